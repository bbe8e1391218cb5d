/* Runs `main` on a Cortex-M in QEMU, then prints "returned R with S bytes of stack", or "fault". */
#include <stdint.h>

#define PAINT 0xa5a5a5a5u
#define CPACR (*(volatile uint32_t *)0xe000ed88)
#define CCR (*(volatile uint32_t *)0xe000ed14)

enum { WRITE_TEXT = 4, EXIT = 0x18, APPLICATION_EXIT = 0x20026 }; /* of Arm's semihosting */

extern uint32_t stack_bottom[], stack_top[], data_source[], data_start[], data_end[];
extern uint32_t bss_start[], bss_end[];
int main(void);

static void ask_host(int request, uintptr_t argument)
{
    register int r0 __asm__("r0") = request;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

void print_text(const char *text) { ask_host(WRITE_TEXT, (uintptr_t)text); }

void print_number(uint32_t number)
{
    const char digit[2] = {(char)('0' + number % 10), 0};
    if (number > 9) {
        print_number(number / 10);
    }
    print_text(digit);
}

static void fault(void)
{
    print_text("fault\n");
    ask_host(EXIT, APPLICATION_EXIT);
}

static void reset(void)
{
    volatile uint32_t *word, *top;
    const uint32_t *from = data_source;
#if defined(__ARM_FP) || defined(__ARM_FEATURE_MVE)
    CPACR |= 0xfu << 20;
#endif
#if defined(__thumb2__) && !defined(__ARM_FEATURE_UNALIGNED)
    CCR |= 8; /* trap on an unaligned access */
#endif
    for (word = data_start; word < data_end;) *word++ = *from++;
    for (word = bss_start; word < bss_end;) *word++ = 0;
    __asm__ volatile("mov %0, sp" : "=r"(top));
    for (word = stack_bottom; word < top;) *word++ = PAINT;
    const int result = main();
    for (word = stack_bottom; word < top && *word == PAINT;) word++;
    print_text("returned ");
    print_number((uint32_t)result);
    print_text(" with ");
    print_number(4 * (uint32_t)(top - word));
    print_text(" bytes of stack\n");
    ask_host(EXIT, APPLICATION_EXIT);
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[6])(void);
} vectors = {stack_top, {reset, fault, fault, fault, fault, fault}};
