/* The Arm DSP instructions that the fast paths share. A pair is two 16-bit halves of a word. */
#ifndef JAXHAR_ARM_H
#define JAXHAR_ARM_H

#include "jaxhar_base.h"

#if JAXHAR_ARM

#define JAXHAR_ARM_UNARY(name, code)                 \
    JAXHAR_INLINE int32_t name(int32_t a)            \
    {                                                \
        int32_t result;                              \
        __asm__(code : "=r"(result) : "r"(a));       \
        return result;                               \
    }

#define JAXHAR_ARM_BINARY(name, code)                    \
    JAXHAR_INLINE int32_t name(int32_t a, int32_t b)     \
    {                                                    \
        int32_t result;                                  \
        __asm__(code : "=r"(result) : "r"(a), "r"(b));   \
        return result;                                   \
    }

#define JAXHAR_ARM_ACCUMULATE(name, mnemonic)                                              \
    JAXHAR_INLINE int32_t name(int32_t a, int32_t b, int32_t sum)                          \
    {                                                                                      \
        int32_t result;                                                                    \
        __asm__(mnemonic " %0, %1, %2, %3" : "=r"(result) : "r"(a), "r"(b), "r"(sum));     \
        return result;                                                                     \
    }

/* Bytes 0 and 2 of a word as a pair, or bytes 1 and 3. */
JAXHAR_ARM_UNARY(jaxhar_even, "sxtb16 %0, %1")
JAXHAR_ARM_UNARY(jaxhar_odd, "sxtb16 %0, %1, ror #8")
JAXHAR_ARM_UNARY(jaxhar_even_unsigned, "uxtb16 %0, %1")
JAXHAR_ARM_UNARY(jaxhar_odd_unsigned, "uxtb16 %0, %1, ror #8")

JAXHAR_ARM_UNARY(jaxhar_clamp_8, "ssat %0, #8, %1")
JAXHAR_ARM_UNARY(jaxhar_clamp_16, "ssat %0, #16, %1")
JAXHAR_ARM_UNARY(jaxhar_clamp_unsigned_8, "usat %0, #8, %1")

/* The low halves of a and b as a pair, or their high halves. */
JAXHAR_ARM_BINARY(jaxhar_lows, "pkhbt %0, %1, %2, lsl #16")
JAXHAR_ARM_BINARY(jaxhar_highs, "pkhtb %0, %2, %1, asr #16")

/* The dot product of two pairs, alone or added to a sum. */
JAXHAR_ARM_BINARY(jaxhar_dot, "smuad %0, %1, %2")
JAXHAR_ARM_ACCUMULATE(jaxhar_add_dot, "smlad")

/* sum + one half of a, times one half of b. */
JAXHAR_ARM_ACCUMULATE(jaxhar_add_low_low, "smlabb")
JAXHAR_ARM_ACCUMULATE(jaxhar_add_low_high, "smlabt")
JAXHAR_ARM_ACCUMULATE(jaxhar_add_high_high, "smlatt")

/* a >> the low byte of b, whose other bytes are free to hold something else. */
JAXHAR_ARM_BINARY(jaxhar_shift_by_byte, "asr %0, %1, %2")

/* Its dot product with a pair is the pair's sum. */
#define JAXHAR_ONES 0x00010001

JAXHAR_INLINE void jaxhar_store_clamped(void *y, int32_t bits, int32_t index, int32_t value)
{
    jaxhar_store(y, bits, index, bits == 8 ? jaxhar_clamp_8(value) : jaxhar_clamp_16(value));
}

/* Adds the products of four values, given as their even and odd pairs, with the four bytes of each
 * of the four words at `*block`, to the four sums. Moves `*block` on. */
JAXHAR_INLINE void jaxhar_add_block(const jaxhar_i32 **block, int32_t even, int32_t odd,
                                    int32_t *sums)
{
#define JAXHAR_ARM_COLUMN(word, sum)                                             \
    "sxtb16 %[pair], " word "\n smlad " sum ", %[pair], %[even], " sum "\n"      \
    "sxtb16 " word ", " word ", ror #8\n smlad " sum ", " word ", %[odd], " sum "\n"
    int32_t a, b, pair;
    __asm__("ldrd %[a], %[b], [%[block]], #8\n" JAXHAR_ARM_COLUMN("%[a]", "%[s0]")
            JAXHAR_ARM_COLUMN("%[b]", "%[s1]")
            "ldrd %[a], %[b], [%[block]], #8\n" JAXHAR_ARM_COLUMN("%[a]", "%[s2]")
            JAXHAR_ARM_COLUMN("%[b]", "%[s3]")
            : [s0] "+&r"(sums[0]), [s1] "+&r"(sums[1]), [s2] "+&r"(sums[2]), [s3] "+&r"(sums[3]),
              [block] "+&r"(*block), [a] "=&r"(a), [b] "=&r"(b), [pair] "=&r"(pair)
            : [even] "r"(even), [odd] "r"(odd)
            : "memory");
}

/* A function with registers and a stack frame of its own. */
#define JAXHAR_ARM_APART static __attribute__((noinline))

/* A function that is all assembly. The tiles need all 14 registers, which no compiler gives to
 * inline assembly at every level of optimisation. */
#define JAXHAR_ARM_NAKED static __attribute__((naked, noinline, aligned(4), no_instrument_function))
#define JAXHAR_ARM_ARGUMENT __attribute__((unused))
#define JAXHAR_ARM_TEXT(words) #words
#define JAXHAR_ARM_NUMBER(macro) JAXHAR_ARM_TEXT(macro)

/* Put before a loop. Left alone, clang unrolls most loops and GCC none. */
#define JAXHAR_ARM_UNROLLED(times) _Pragma(JAXHAR_ARM_TEXT(GCC unroll times))
#define JAXHAR_ARM_ROLLED JAXHAR_ARM_UNROLLED(1)

/* Hides a value's history. Otherwise the compiler splits a loop's few counters into many, and
 * runs out of registers. */
#define JAXHAR_ARM_OPAQUE(variable) __asm__("" : "+r"(variable))

/* How many of a loop's `unrolled` steps its first pass must skip, to make `steps` in all. */
JAXHAR_INLINE int32_t jaxhar_steps_to_skip(int32_t steps, int32_t unrolled)
{
    return steps ? unrolled - 1 - (steps - 1) % unrolled : unrolled;
}

#endif

#endif
