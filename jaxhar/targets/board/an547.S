/* For start.S: QEMU's Cortex-M55 board, which has no ports for a simulator to watch.
 *
 * Semihosting writes two files. "log" gets a label and the counter for each mark; then main's
 * result or the faulting address, the counter, the fault status and the faulting instruction's
 * address. "ram" gets the memory from the stack on. */
#define OPEN 1
#define WRITE 5
#define EXIT 0x18
#define COUNTER 0x49302018
#define CPACR 0xe000ed88
#define CFSR 0xe000ed28
#define MPU_CTRL 0xe000ed94
/* In a memory of its own, so that it is no part of the program's RAM: semihosting's three
 * arguments, and then the event to write. */
#define REQUEST 0x20000000

    .syntax unified
    .thumb

/* Lets the program reach the addresses from `start` up to `end`. */
.macro region number, start, end, access
    movs r1, #\number
    ldr r2, =\start + \access
    ldr r3, =\end - 32 + 1
    stm r0, {r1-r3}
.endm

/* Puts the new file's handle first in the request, whose address is in r1. */
.macro open name
    ldr r1, =REQUEST
    adr r0, \name
    movs r2, #5 /* "wb" */
    movs r3, #3 /* the name's length */
    str r0, [r1]
    strd r2, r3, [r1, #4]
    movs r0, #OPEN
    bkpt 0xab
    str r0, [r1]
.endm

_start:
    ldr r0, =CPACR /* switches the vector unit on */
    mov r1, #0xf << 20
    str r1, [r0]
    ldr r0, =MPU_CTRL + 4
    region 0, origin + 0x1000, __stack_bottom, 4 /* read only */
    region 1, __stack_bottom, __ram_end, 1 /* no execution */
    region 2, REQUEST, REQUEST + 32, 1
    region 3, COUNTER - 0x18, COUNTER + 8, 1
    movs r1, #0x44 /* normal memory */
    str r1, [r0, #0x28]
    movs r1, #1
    str r1, [r0, #-4]
    isb
    open log_name
    adds r2, r1, #12
    movs r3, #8
    strd r2, r3, [r1, #4]
    bl jaxhar_mark /* around 2^13 instructions, which show how fast the counter runs */
    mov r2, #1 << 12
1:  subs r2, #1
    bne 1b
    bl jaxhar_mark
    bl main
    movs r4, #0
    b finish

    .type fault, %function
fault:
    ldr r0, =CFSR
    ldr r4, [r0]
    ldr r0, [r0, #12]
    ldr r5, [sp, #24]
finish:
    bl jaxhar_mark
    strd r4, r5, [r1, #12]
    movs r0, #WRITE
    bkpt 0xab
    open ram_name
    ldr r2, =__stack_bottom
    ldr r3, =__ram_end
    subs r3, r2
    strd r2, r3, [r1, #4]
    movs r0, #WRITE
    bkpt 0xab
    movs r0, #EXIT
    ldr r1, =0x20026 /* with success */
    bkpt 0xab

jaxhar_mark:
    ldr r2, =COUNTER
    ldr r2, [r2]
    ldr r1, =REQUEST
    strd r0, r2, [r1, #12]
    movs r0, #WRITE
    bkpt 0xab
    bx lr

    .balign 4
log_name:
    .asciz "log"
ram_name:
    .asciz "ram"
