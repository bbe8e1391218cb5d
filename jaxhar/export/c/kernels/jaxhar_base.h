/* The types and the fixed-point arithmetic that all kernels share.
 *
 * A tensor is row-major and holds signed values of 8 or 16 bits. Scratch and weights start on a
 * 4-byte boundary, and so does a tensor whose rows are whole words. A kernel may read 8 bytes past
 * a tensor or its scratch. The exporter chose every multiplier so that no sum leaves 32 bits. */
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
    return jaxhar_max(jaxhar_min(x, jaxhar_largest(bits)), -jaxhar_largest(bits) - 1);
}

/* x / 2^shift to the nearest integer, halves upwards. */
JAXHAR_INLINE int32_t jaxhar_round_shift(int32_t x, int32_t shift)
{
    return (x + (((int32_t)1 << shift) >> 1)) >> shift;
}

JAXHAR_INLINE int32_t jaxhar_bit_length(uint32_t x)
{
    int32_t length = 0;
    if (x >> 16) { length += 16; x >>= 16; }
    if (x >> 8) { length += 8; x >>= 8; }
    if (x >> 4) { length += 4; x >>= 4; }
    if (x >> 2) { length += 2; x >>= 2; }
    return length + (x >> 1 ? 2 : (int32_t)x);
}

/* A function of a 16-bit x, from its 257 values at every 256th integer from -32768. */
JAXHAR_INLINE int32_t jaxhar_interpolate(const int16_t *table, int32_t x)
{
    const int16_t *below = table + 128 + (x >> 8);
    return below[0] + jaxhar_round_shift(((int32_t)below[1] - below[0]) * (x & 255), 8);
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

JAXHAR_INLINE void jaxhar_store_saturated(void *tensor, int32_t bits, int32_t index, int32_t value)
{
    if (bits == 8) {
        jaxhar_store(tensor, 8, index, jaxhar_saturate(value, 8));
    } else {
        jaxhar_store(tensor, 16, index, jaxhar_saturate(value, 16));
    }
}

#endif
