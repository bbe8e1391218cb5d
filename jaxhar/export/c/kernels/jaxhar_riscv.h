/* Single operations for the fast paths of both RISC-V targets.
 *
 * Those paths are scheduled by hand for an in-order core on which a load's result comes one cycle
 * late. So accesses are volatile, which keeps the compiler from moving a load next to its use.
 * Each access moves its pointer on by `step` bytes, which is free with CORE-V. */
#ifndef JAXHAR_RISCV_H
#define JAXHAR_RISCV_H

#include "jaxhar_base.h"

#if JAXHAR_RISCV

/* Four values that stay in registers. */
typedef struct {
    int32_t a, b, c, d;
} jaxhar_quad;

#if JAXHAR_COREV

#define JAXHAR_READER(name, type, mnemonic)                                                      \
    JAXHAR_INLINE int32_t name(const int8_t **from, int32_t step)                                \
    {                                                                                            \
        int32_t value;                                                                           \
        __asm__ volatile("cv." mnemonic " %0, (%1), %2"                                          \
                         : "=r"(value), "+r"(*from) : "rI"(step) : "memory");                    \
        return value;                                                                            \
    }
#define JAXHAR_WRITER(name, type, mnemonic)                                                      \
    JAXHAR_INLINE void name(int8_t **to, int32_t step, int32_t value)                            \
    {                                                                                            \
        __asm__ volatile("cv." mnemonic " %1, (%0), %2"                                          \
                         : "+r"(*to) : "r"(value), "rI"(step) : "memory");                       \
    }
/* name(a, b), and name(accumulator, a, b) */
#define JAXHAR_BINARY(name, mnemonic)                                                            \
    JAXHAR_INLINE int32_t name(int32_t a, int32_t b)                                             \
    {                                                                                            \
        int32_t y;                                                                               \
        __asm__ volatile(mnemonic " %0, %1, %2" : "=r"(y) : "r"(a), "r"(b));                     \
        return y;                                                                                \
    }
#define JAXHAR_TERNARY(name, mnemonic)                                                           \
    JAXHAR_INLINE int32_t name(int32_t y, int32_t a, int32_t b)                                  \
    {                                                                                            \
        __asm__ volatile(mnemonic " %0, %1, %2" : "+r"(y) : "r"(a), "r"(b));                     \
        return y;                                                                                \
    }

JAXHAR_BINARY(jaxhar_multiply, "mul")
JAXHAR_TERNARY(jaxhar_multiply_add, "cv.mac")
JAXHAR_TERNARY(jaxhar_add_shift, "cv.addnr")
JAXHAR_BINARY(jaxhar_at_most, "cv.min")
JAXHAR_BINARY(jaxhar_at_least, "cv.max")

/* Dot products of 4 bytes or of 2 halves. In the `unsigned` ones, only a's bytes are. */
JAXHAR_BINARY(jaxhar_dot4, "cv.dotsp.b")
JAXHAR_TERNARY(jaxhar_add_dot4, "cv.sdotsp.b")
JAXHAR_TERNARY(jaxhar_add_dot4_unsigned, "cv.sdotusp.b")
JAXHAR_TERNARY(jaxhar_add_dot2, "cv.sdotsp.h")

JAXHAR_INLINE int32_t jaxhar_look_up(const void *table, int32_t index)
{
    int32_t value;
    __asm__ volatile("cv.lbu %0, %2(%1)" : "=r"(value) : "r"(table), "r"(index) : "memory");
    return value;
}

#else

#define JAXHAR_READER(name, type, mnemonic)                                                      \
    JAXHAR_INLINE int32_t name(const int8_t **from, int32_t step)                                \
    {                                                                                            \
        const int32_t value = *(const volatile type *)(const void *)*from;                       \
        *from += step;                                                                           \
        return value;                                                                            \
    }
#define JAXHAR_WRITER(name, type, mnemonic)                                                      \
    JAXHAR_INLINE void name(int8_t **to, int32_t step, int32_t value)                            \
    {                                                                                            \
        *(volatile type *)(void *)*to = (type)value;                                             \
        *to += step;                                                                             \
    }

JAXHAR_INLINE int32_t jaxhar_multiply(int32_t a, int32_t b)
{
    int32_t y;
    __asm__ volatile("mul %0, %1, %2" : "=r"(y) : "r"(a), "r"(b));
    return y;
}

/* As one piece, or the compiler regroups the sums and runs out of registers. */
JAXHAR_INLINE int32_t jaxhar_multiply_add(int32_t y, int32_t a, int32_t b)
{
    int32_t product;
    __asm__ volatile("mul %1, %2, %3\n\tadd %0, %0, %1" : "+r"(y), "=&r"(product) : "r"(a), "r"(b));
    return y;
}

JAXHAR_INLINE int32_t jaxhar_add_shift(int32_t y, int32_t a, int32_t b) { return (y + a) >> b; }

/* These two take one cycle if x is within the limit. The empty statement keeps the branch. */
JAXHAR_INLINE int32_t jaxhar_at_most(int32_t x, int32_t limit)
{
    if (JAXHAR_RARELY(x > limit)) {
        x = limit;
        __asm__ volatile("" : "+r"(x));
    }
    return x;
}

JAXHAR_INLINE int32_t jaxhar_at_least(int32_t x, int32_t limit)
{
    if (JAXHAR_RARELY(x < limit)) {
        x = limit;
        __asm__ volatile("" : "+r"(x));
    }
    return x;
}

JAXHAR_INLINE int32_t jaxhar_look_up(const void *table, int32_t index)
{
    return ((const volatile uint8_t *)table)[index];
}

#endif

/* Only CORE-V may read at an unaligned address. */
JAXHAR_READER(jaxhar_read8, int8_t, "lb")
JAXHAR_READER(jaxhar_read8_unsigned, uint8_t, "lbu")
JAXHAR_READER(jaxhar_read16, jaxhar_i16, "lh")
JAXHAR_READER(jaxhar_read32, jaxhar_i32, "lw")
JAXHAR_WRITER(jaxhar_write8, int8_t, "sb")
JAXHAR_WRITER(jaxhar_write16, jaxhar_i16, "sh")
JAXHAR_WRITER(jaxhar_write32, jaxhar_i32, "sw")

JAXHAR_INLINE int32_t jaxhar_read(const int8_t **from, int32_t bits, int32_t step)
{
    return bits == 8    ? jaxhar_read8(from, step)
           : bits == 16 ? jaxhar_read16(from, step)
                        : jaxhar_read32(from, step);
}

JAXHAR_INLINE void jaxhar_write(int8_t **to, int32_t bits, int32_t step, int32_t value)
{
    if (bits == 8) {
        jaxhar_write8(to, step, value);
    } else if (bits == 16) {
        jaxhar_write16(to, step, value);
    } else {
        jaxhar_write32(to, step, value);
    }
}

JAXHAR_INLINE jaxhar_quad jaxhar_read_quad(const int8_t **from, int32_t bits, int32_t step)
{
    jaxhar_quad quad;
    quad.a = jaxhar_read(from, bits, step);
    quad.b = jaxhar_read(from, bits, step);
    quad.c = jaxhar_read(from, bits, step);
    quad.d = jaxhar_read(from, bits, step);
    return quad;
}

JAXHAR_INLINE void jaxhar_write_quad(int8_t **to, int32_t bits, int32_t step, jaxhar_quad quad)
{
    jaxhar_write(to, bits, step, quad.a);
    jaxhar_write(to, bits, step, quad.b);
    jaxhar_write(to, bits, step, quad.c);
    jaxhar_write(to, bits, step, quad.d);
}

/* quad = function(quad, ...), and quad = function(quad, other, ...), one member after another. */
#define JAXHAR_EACH(quad, function, ...)                                                         \
    ((quad).a = function((quad).a, __VA_ARGS__), (quad).b = function((quad).b, __VA_ARGS__),     \
     (quad).c = function((quad).c, __VA_ARGS__), (quad).d = function((quad).d, __VA_ARGS__))
#define JAXHAR_ZIP(quad, function, other, ...)                                                   \
    ((quad).a = function((quad).a, (other).a, __VA_ARGS__),                                      \
     (quad).b = function((quad).b, (other).b, __VA_ARGS__),                                      \
     (quad).c = function((quad).c, (other).c, __VA_ARGS__),                                      \
     (quad).d = function((quad).d, (other).d, __VA_ARGS__))

#endif
#endif
