/* Runs `main` on an Xtensa in QEMU's simulator, then prints "returned R with S bytes of stack".
 * QEMU loads every section in its place. */
#include <stdint.h>

#define PAINT 0xa5a5a5a5u
#define STACK_WORDS 512

enum { EXIT = 1, WRITE = 4, STANDARD_OUTPUT = 1 }; /* of the simulator's calls */

__attribute__((used, aligned(16))) static uint32_t stack[STACK_WORDS];
int main(void);

static void ask_host(int request, int first, const void *second, int third)
{
    register int a2 __asm__("a2") = request, a3 __asm__("a3") = first, a5 __asm__("a5") = third;
    register const void *a4 __asm__("a4") = second;
    __asm__ volatile("simcall" : "+r"(a2), "+r"(a3) : "r"(a4), "r"(a5) : "memory");
}

static void print_text(const char *text)
{
    for (; *text; text++) ask_host(WRITE, STANDARD_OUTPUT, text, 1);
}

static void print_number(uint32_t number)
{
    const char digit[2] = {(char)('0' + number % 10), 0};
    if (number > 9) {
        print_number(number / 10);
    }
    print_text(digit);
}

__attribute__((used)) static void reset(void)
{
    volatile uint32_t *word, *top;
    __asm__ volatile("mov %0, sp" : "=r"(top));
    for (word = stack; word < top;) *word++ = PAINT;
    const int result = main();
    for (word = stack; word < top && *word == PAINT;) word++;
    print_text("returned ");
    print_number((uint32_t)result);
    print_text(" with ");
    print_number(4 * (uint32_t)(top - word));
    print_text(" bytes of stack\n");
    ask_host(EXIT, 0, 0, 0);
}

__asm__(".text; .literal_position; .align 4; .global _start\n"
        "_start: movi sp, stack + 4 * 512; call0 reset");

/* The compiler leaves division to the ESP8266's ROM. The simulated core has instructions for it,
 * which this assembler does not know: a2 = a2 / a3, or the remainder. */
#define DIVISION(name, opcode) \
    __asm__(".text; .align 4; .global " name "\n" name ": .byte 0x30, 0x22, " opcode "; ret")
DIVISION("__udivsi3", "0xc2");
DIVISION("__divsi3", "0xd2");
DIVISION("__umodsi3", "0xe2");
DIVISION("__modsi3", "0xf2");
