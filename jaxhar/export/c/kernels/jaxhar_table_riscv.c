/* RISC-V: four values at a time, so that no load is waited for. */
#include "jaxhar_riscv.h"
#include "jaxhar_table.h"

#if JAXHAR_RISCV

/* `at_zero` is the table's entry for 0. */
JAXHAR_INLINE int32_t activate(int32_t x, const int8_t *at_zero, int32_t bits)
{
    if (bits == 8) {
        return jaxhar_look_up(at_zero, x);
    }
    const volatile int16_t *entry = (const int16_t *)(const void *)at_zero + (x >> 8);
    const int32_t below = entry[0], above = entry[1], fraction = x & 255;
    __asm__ volatile("" : : "r"(fraction)); /* computed while the loads finish */
    return below + jaxhar_round_shift((above - below) * fraction, 8);
}

JAXHAR_INLINE void activate_four(const int8_t **from, int8_t **to, const int8_t *at_zero,
                                 int32_t bits)
{
    jaxhar_quad four = jaxhar_read_quad(from, bits, bits >> 3);
    JAXHAR_EACH(four, activate, at_zero, bits);
    jaxhar_write_quad(to, bits, bits >> 3, four);
}

JAXHAR_INLINE void activate_all(const jaxhar_table_layer *layer, const int8_t *from, int8_t *to,
                                int32_t bits)
{
    const int32_t bytes = bits >> 3, run = bits == 8 ? 16 : 4;
    const int8_t *const at_zero = (const int8_t *)layer->values + 128 * bytes;
    const int8_t *const end = from + layer->count * bytes;
    for (int32_t odd = layer->count & (run - 1); odd; odd--) {
        jaxhar_write(&to, bits, bytes, activate(jaxhar_read(&from, bits, bytes), at_zero, bits));
    }
    while (from != end) {
        activate_four(&from, &to, at_zero, bits);
        if (bits == 8) {
            activate_four(&from, &to, at_zero, bits);
            activate_four(&from, &to, at_zero, bits);
            activate_four(&from, &to, at_zero, bits);
        }
    }
}

void jaxhar_table(const jaxhar_table_layer *layer, const void *x, void *y)
{
    if (layer->bits == 8) {
        activate_all(layer, (const int8_t *)x, (int8_t *)y, 8);
    } else {
        activate_all(layer, (const int8_t *)x, (int8_t *)y, 16);
    }
}

#endif
