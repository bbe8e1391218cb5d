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
    csrw mtvec, t0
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
    csrr a0, mepc
    li t0, JAXHAR_TRAP_PORT
    sw a0, 0(t0)
1:  j 1b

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
    mov r1, #JAXHAR_MARK_PORT
    str r0, [r1]
    bx lr
#endif
