/* Division for a core that has no such instruction, one bit at a time. GCC brings its own. */
#include <stdint.h>

/* The Arm ABI returns the quotient in r0 and the remainder in r1, which is a 64-bit result. */
static uint64_t both(uint32_t quotient, uint32_t remainder) {
    return (uint64_t)remainder << 32 | quotient;
}

uint64_t __aeabi_uidivmod(uint32_t left, uint32_t divisor) {
    uint32_t quotient = 0, bit = 1;
    while (divisor && divisor <= left >> 1) divisor <<= 1, bit <<= 1;
    for (; bit; divisor >>= 1, bit >>= 1) {
        if (left >= divisor) left -= divisor, quotient |= bit;
    }
    return both(quotient, left);
}

uint64_t __aeabi_idivmod(int32_t a, int32_t b) {
    const uint32_t top = (uint32_t)a, bottom = (uint32_t)b;
    const uint64_t result = __aeabi_uidivmod(a < 0 ? -top : top, b < 0 ? -bottom : bottom);
    const uint32_t quotient = (uint32_t)result, remainder = (uint32_t)(result >> 32);
    return both((a ^ b) < 0 ? -quotient : quotient, a < 0 ? -remainder : remainder);
}

uint32_t __aeabi_uidiv(uint32_t a, uint32_t b) { return (uint32_t)__aeabi_uidivmod(a, b); }

int32_t __aeabi_idiv(int32_t a, int32_t b) { return (int32_t)(uint32_t)__aeabi_idivmod(a, b); }
