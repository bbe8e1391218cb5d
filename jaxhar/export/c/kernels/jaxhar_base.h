/* The types and the fixed-point arithmetic that all kernels share.
 *
 * A tensor is row-major, holds signed values of 8 or 16 bits, and starts on a 4-byte boundary, as
 * do scratch and weights. The exporter chose every multiplier so that no sum leaves 32 bits. */
#ifndef JAXHAR_BASE_H
#define JAXHAR_BASE_H

#include <stddef.h>
#include <stdint.h>

#include "jaxhar_target.h"

/* The same bytes of the arena hold one type after another. */
typedef int16_t JAXHAR_MAY_ALIAS jaxhar_i16;
typedef int32_t JAXHAR_MAY_ALIAS jaxhar_i32;

/* C leaves it to the compiler that >> rounds a negative value down. This fails where it doesn't. */
typedef char jaxhar_shifts_round_down[(-3 >> 1) == -2 ? 1 : -1];

JAXHAR_INLINE int32_t jaxhar_min(int32_t a, int32_t b) { return a < b ? a : b; }

JAXHAR_INLINE int32_t jaxhar_max(int32_t a, int32_t b) { return a > b ? a : b; }

/* The largest value that `bits` can hold. */
JAXHAR_INLINE int32_t jaxhar_largest(int32_t bits) { return bits == 8 ? INT8_MAX : INT16_MAX; }

JAXHAR_INLINE int32_t jaxhar_saturate(int32_t x, int32_t bits)
{
#if JAXHAR_COREV
    if (bits == 8) {
        __asm__("cv.clip %0, %1, 8" : "=r"(x) : "r"(x));
    } else {
        __asm__("cv.clip %0, %1, 16" : "=r"(x) : "r"(x));
    }
    return x;
#elif JAXHAR_RV32
    const int32_t largest = jaxhar_largest(bits);
    if (JAXHAR_RARELY((uint32_t)x + (uint32_t)largest + 1 > 2 * (uint32_t)largest + 1)) {
        x = (x >> 31) ^ largest;
        __asm__ volatile("" : "+r"(x)); /* keeps the branch, which is quick when not taken */
    }
    return x;
#else
    return jaxhar_max(jaxhar_min(x, jaxhar_largest(bits)), -jaxhar_largest(bits) - 1);
#endif
}

/* x / 2^shift to the nearest integer, halves upwards. */
JAXHAR_INLINE int32_t jaxhar_round_shift(int32_t x, int32_t shift)
{
    return (x + (((int32_t)1 << shift) >> 1)) >> shift;
}

/* The next multiple of 4. */
JAXHAR_INLINE int32_t jaxhar_padded(int32_t count) { return (count + 3) & ~3; }

JAXHAR_INLINE int32_t jaxhar_bit_length(uint32_t x)
{
#if JAXHAR_ARM
    return x ? 32 - __builtin_clz(x) : 0;
#elif JAXHAR_COREV && defined(__riscv_xcvbitmanip)
    int32_t top; /* 32 if no bit is set */
    __asm__("cv.fl1 %0, %1" : "=r"(top) : "r"(x));
    return JAXHAR_RARELY(x == 0) ? 0 : top + 1;
#else
    int32_t length = 0;
    if (x >> 16) { length += 16; x >>= 16; }
    if (x >> 8) { length += 8; x >>= 8; }
    if (x >> 4) { length += 4; x >>= 4; }
    if (x >> 2) { length += 2; x >>= 2; }
    return length + (x >> 1 ? 2 : (int32_t)x);
#endif
}

#if JAXHAR_ARM
/* The word at an address that need not be aligned. */
JAXHAR_INLINE int32_t jaxhar_word_at(const void *address)
{
    typedef struct __attribute__((packed, may_alias)) {
        int32_t value;
    } unaligned;
    return ((const unaligned *)address)->value;
}
#endif

/* A function of a 16-bit x, from its 257 values at every 256th integer from -32768. */
JAXHAR_INLINE int32_t jaxhar_interpolate(const int16_t *table, int32_t x)
{
    const int16_t *below = table + 128 + (x >> 8);
#if JAXHAR_ARM /* both neighbours in one load, and one dot product with their shares of 256 */
    int32_t sum;
    __asm__("smlad %0, %1, %2, %3"
            : "=r"(sum)
            : "r"(jaxhar_word_at(below)), "r"((x & 255) * 0xffff + 256), "r"(128));
    return sum >> 8;
#else
    return below[0] + jaxhar_round_shift(((int32_t)below[1] - below[0]) * (x & 255), 8);
#endif
}

JAXHAR_INLINE int32_t jaxhar_load(const void *tensor, int32_t bits, int32_t index)
{
    return bits == 8 ? ((const int8_t *)tensor)[index] : ((const jaxhar_i16 *)tensor)[index];
}

/* `value` must fit `bits`. */
JAXHAR_INLINE void jaxhar_store(void *tensor, int32_t bits, int32_t index, int32_t value)
{
    if (bits == 8) {
        ((int8_t *)tensor)[index] = (int8_t)value;
    } else {
        ((jaxhar_i16 *)tensor)[index] = (int16_t)value;
    }
}

#endif
