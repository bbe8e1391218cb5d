/* Which fast path to build, from the compiler's own macros. At most one of them is 1.
 * Define JAXHAR_PORTABLE to build the plain C on any processor, or JAXHAR_NO_HELIUM to keep the
 * routines out of the vector registers. */
#ifndef JAXHAR_TARGET_H
#define JAXHAR_TARGET_H

/* The routines are GNU assembly, and have no landing pads for branch protection. */
#if defined(__GNUC__) && defined(__ELF__) && !defined(JAXHAR_PORTABLE) && \
    __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && !defined(__ARM_FEATURE_BTI_DEFAULT) && \
    !defined(__riscv_landing_pad)
#if defined(__riscv) && __riscv_xlen == 32 && defined(__riscv_div) && !defined(__riscv_32e) && \
    !defined(__riscv_abi_rve)
#if defined(__riscv_xcvsimd) && defined(__riscv_xcvmem) && defined(__riscv_xcvalu) && \
    defined(__riscv_xcvmac)
#define JAXHAR_COREV 1
#else
#define JAXHAR_RV32 1
#endif
#elif defined(__thumb2__) && defined(__ARM_FEATURE_IDIV)
#if !defined(__ARM_FEATURE_SIMD32) || !defined(__ARM_FEATURE_UNALIGNED)
#define JAXHAR_THUMB2 1
#elif defined(__ARM_FEATURE_MVE) && !defined(JAXHAR_NO_HELIUM)
#define JAXHAR_HELIUM 1
#else
#define JAXHAR_DSP 1
#endif
#elif defined(__thumb__) && defined(__ARM_ARCH_PROFILE) && __ARM_ARCH_PROFILE == 'M'
#define JAXHAR_THUMB1 1
#endif
#endif

#ifndef JAXHAR_COREV
#define JAXHAR_COREV 0
#endif
#ifndef JAXHAR_RV32
#define JAXHAR_RV32 0
#endif
#ifndef JAXHAR_HELIUM
#define JAXHAR_HELIUM 0
#endif
#ifndef JAXHAR_DSP
#define JAXHAR_DSP 0
#endif
#ifndef JAXHAR_THUMB2
#define JAXHAR_THUMB2 0
#endif
#ifndef JAXHAR_THUMB1
#define JAXHAR_THUMB1 0
#endif
#define JAXHAR_ASSEMBLY \
    (JAXHAR_COREV || JAXHAR_RV32 || JAXHAR_HELIUM || JAXHAR_DSP || JAXHAR_THUMB2 || JAXHAR_THUMB1)

/* At link time, clang assembles without the extensions of -march or -mcpu. */
#if defined(__clang__) && JAXHAR_COREV
#define JAXHAR_BEGIN ".option push; .option arch, +m, +xcvsimd, +xcvmem, +xcvalu, +xcvmac\n"
#define JAXHAR_END ".option pop\n"
#elif defined(__clang__) && JAXHAR_RV32
#define JAXHAR_BEGIN ".option push; .option arch, +m\n"
#define JAXHAR_END ".option pop\n"
#elif defined(__clang__) && JAXHAR_HELIUM
#define JAXHAR_BEGIN ".cpu cortex-m55\n"
#define JAXHAR_END ""
#elif defined(__clang__) && JAXHAR_DSP && __ARM_ARCH >= 8
#define JAXHAR_BEGIN ".cpu cortex-m33\n"
#define JAXHAR_END ""
#else
#define JAXHAR_BEGIN ""
#define JAXHAR_END ""
#endif

/* A function in assembly, with the type of `kernel`. Outside any C function, no flag can add code
 * to it. It is global so that link-time optimisation may put its callers anywhere. */
#define JAXHAR_ROUTINE(name, kernel, code)                                                       \
    __attribute__((visibility("hidden"))) __typeof__(kernel) name;                               \
    __asm__(".pushsection .text." #name ", \"ax\", %progbits; .balign 4\n"                       \
            ".global " #name "; .type " #name ", %function\n" JAXHAR_BEGIN code JAXHAR_END       \
            ".size " #name ", . - " #name "; .popsection\n")

/* Tracing calls and the counters of --coverage would double the stack, and the assembly has none.
 * GCC inlines only between functions that agree in this, so every function of the model has it. */
#if defined(__GNUC__) && __GNUC__ >= 7
#define JAXHAR_UNTRACED __attribute__((no_instrument_function, no_profile_instrument_function))
#else
#define JAXHAR_UNTRACED
#endif

/* For the innermost loops. GCC unrolls a loop of four turns only when told to. It would then put
 * off each sum's additions until after all the loads, which runs out of registers. */
#if defined(__GNUC__) && __GNUC__ >= 8 && defined(__OPTIMIZE__)
#define JAXHAR_UNROLLED _Pragma("GCC unroll 4")
#define JAXHAR_IN_ORDER __attribute__((optimize("no-tree-ter", "no-schedule-insns")))
#else
#define JAXHAR_UNROLLED
#define JAXHAR_IN_ORDER
#endif

/* Each kernel has a stack frame of its own. So has each helper in a debug build, where the frames
 * of inlined functions would add up. */
#ifdef __GNUC__
#define JAXHAR_KERNEL static JAXHAR_UNTRACED __attribute__((noinline, unused))
#ifdef __OPTIMIZE__
#define JAXHAR_INLINE static inline JAXHAR_UNTRACED __attribute__((always_inline, unused))
#else
#define JAXHAR_INLINE static inline JAXHAR_UNTRACED __attribute__((unused))
#endif
#define JAXHAR_MAY_ALIAS __attribute__((may_alias))
#define JAXHAR_UNUSED __attribute__((unused))
#else
#define JAXHAR_KERNEL static
#define JAXHAR_INLINE static inline
#define JAXHAR_MAY_ALIAS
#define JAXHAR_UNUSED
#endif

#endif
