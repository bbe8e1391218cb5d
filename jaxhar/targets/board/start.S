/* Calls main and reports its result. The simulator loads RAM, so nothing is copied or cleared. */
#include "board.h"

    .section .start, "ax"
    .global _start, jaxhar_mark
    .type _start, %function
    .type jaxhar_mark, %function

#ifdef __riscv
_start:
    la sp, __stack_top
    la t0, trap
    .insn i 0x73, 1, x0, t0, 0x305 /* csrw mtvec, t0; by number, so that -march needs no Zicsr */
    call main
    li t0, JAXHAR_EXIT_PORT
    sw a0, 0(t0)
1:  j 1b

    .balign 4
jaxhar_mark:
    li t0, JAXHAR_MARK_PORT
    sw a0, 0(t0)
    ret

    .balign 256 /* as mtvec requires */
trap:
    .insn i 0x73, 2, a0, x0, 0x341 /* csrr a0, mepc */
    li t0, JAXHAR_TRAP_PORT
    sw a0, 0(t0)
1:  j 1b

#elif defined(JAXHAR_AN547)
#include "an547.S"

#else
    .syntax unified
    .thumb
_start:
    ldr r0, =__stack_top
    mov sp, r0
    bl main
    ldr r1, =JAXHAR_EXIT_PORT
    str r0, [r1]
1:  b 1b

jaxhar_mark:
    ldr r1, =JAXHAR_MARK_PORT
    str r0, [r1]
    bx lr
#endif

/* What -finstrument-functions and -fstack-protector need. */
    .weak __cyg_profile_func_enter, __cyg_profile_func_exit, __stack_chk_fail, __stack_chk_guard
    .type __cyg_profile_func_enter, %function
    .type __cyg_profile_func_exit, %function
    .type __stack_chk_fail, %function
__cyg_profile_func_enter:
__cyg_profile_func_exit:
#ifdef __riscv
    ret
__stack_chk_fail:
    ebreak
#else
    bx lr
__stack_chk_fail:
    udf #0
#endif
    .balign 4
__stack_chk_guard:
    .word 0x5ac3e100
