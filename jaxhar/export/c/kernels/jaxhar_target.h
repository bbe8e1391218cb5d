/* Which fast path to build, from the compiler's own macros. At most one of these is 1.
 * Define JAXHAR_PORTABLE to build the plain C on any processor. */
#ifndef JAXHAR_TARGET_H
#define JAXHAR_TARGET_H

#if defined(__GNUC__) && defined(__OPTIMIZE__) && !defined(JAXHAR_PORTABLE) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#if defined(__riscv) && __riscv_xlen == 32 && defined(__riscv_mul) && !defined(__riscv_32e)
#if defined(__riscv_xcvsimd) && defined(__riscv_xcvmem) && defined(__riscv_xcvalu) && \
    defined(__riscv_xcvmac)
#define JAXHAR_COREV 1
#else
#define JAXHAR_RV32 1
#endif
#elif defined(__thumb2__) && defined(__ARM_FEATURE_DSP) && defined(__ARM_FEATURE_SIMD32)
#define JAXHAR_ARM 1
#endif
#endif

#ifndef JAXHAR_COREV
#define JAXHAR_COREV 0
#endif
#ifndef JAXHAR_RV32
#define JAXHAR_RV32 0
#endif
#ifndef JAXHAR_ARM
#define JAXHAR_ARM 0
#endif
#define JAXHAR_RISCV (JAXHAR_COREV || JAXHAR_RV32)

/* Each kernel has a stack frame of its own. So has each helper in a debug build, where the frames
 * of inlined functions would add up. */
#ifdef __GNUC__
#define JAXHAR_KERNEL static __attribute__((noinline, unused))
#ifdef __OPTIMIZE__
#define JAXHAR_INLINE static inline __attribute__((always_inline, unused))
#else
#define JAXHAR_INLINE static inline __attribute__((unused))
#endif
#define JAXHAR_MAY_ALIAS __attribute__((may_alias))
#define JAXHAR_RARELY(condition) __builtin_expect(!!(condition), 0)
#else
#define JAXHAR_KERNEL static
#define JAXHAR_INLINE static inline
#define JAXHAR_MAY_ALIAS
#define JAXHAR_RARELY(condition) (condition)
#endif

#endif
