#include "jaxhar_sum.h"

/* Inlined with constant bits, so that the usual loops do not have to test them. */
JAXHAR_INLINE void sum(const jaxhar_sum_layer *layer, const void *a, int32_t a_bits, const void *b,
                       int32_t b_bits, void *y, int32_t bits)
{
    const int32_t a_multiplier = layer->a_multiplier, b_multiplier = layer->b_multiplier;
    const int32_t count = layer->count, shift = layer->shift;
    for (int32_t i = 0; i < count; i++) {
        const int32_t total =
            jaxhar_load(a, a_bits, i) * a_multiplier + jaxhar_load(b, b_bits, i) * b_multiplier;
        jaxhar_store(y, bits, i, jaxhar_saturate(jaxhar_round_shift(total, shift), bits));
    }
}

void jaxhar_sum(const jaxhar_sum_layer *layer, const void *a, const void *b, void *y)
{
    const int32_t a_bits = layer->a_bits, b_bits = layer->b_bits, bits = layer->bits;
    if (a_bits == 8 && b_bits == 8 && bits == 8) {
        sum(layer, a, 8, b, 8, y, 8);
    } else if (a_bits == 16 && b_bits == 16 && bits == 8) {
        sum(layer, a, 16, b, 16, y, 8);
    } else if (a_bits == 16 && b_bits == 16) {
        sum(layer, a, 16, b, 16, y, 16);
    } else {
        sum(layer, a, a_bits, b, b_bits, y, bits);
    }
}
