/* LayerNorm on pairs. Low bits are masked and not shifted out, so the values stay in their halves,
 * 2^drop times too large, and later shifts make up for that. */
#include "jaxhar_arm.h"
#include "jaxhar_norm.h"

#if JAXHAR_ARM

JAXHAR_INLINE void add_pair(int32_t pair, int32_t *sum, uint32_t *low, uint32_t *high)
{
    *sum = jaxhar_add_dot(pair, JAXHAR_ONES, *sum);
    __asm__("smlald %0, %1, %2, %2" : "+r"(*low), "+r"(*high) : "r"(pair));
}

JAXHAR_INLINE jaxhar_standard measure(const jaxhar_norm_layer *layer, const jaxhar_i16 *x,
                                      int32_t mask)
{
    const int32_t width = layer->width, drop = layer->drop;
    int32_t sum = 0;
    uint32_t low = 0, high = 0;
    JAXHAR_ARM_ROLLED for (const jaxhar_i16 *end = x + (width & -8); x != end; x += 8) {
        const int32_t a = jaxhar_word_at(x), b = jaxhar_word_at(x + 2);
        const int32_t c = jaxhar_word_at(x + 4), d = jaxhar_word_at(x + 6);
        add_pair(a & mask, &sum, &low, &high);
        add_pair(b & mask, &sum, &low, &high);
        add_pair(c & mask, &sum, &low, &high);
        add_pair(d & mask, &sum, &low, &high);
    }
    JAXHAR_ARM_ROLLED for (const jaxhar_i16 *end = x + (width & 7); x != end; x++) {
        add_pair((uint16_t)*x & mask, &sum, &low, &high);
    }
    return jaxhar_standardise(layer, sum >> drop, low >> 2 * drop | high << (32 - 2 * drop));
}

/* Inlined with constant bits. */
JAXHAR_INLINE void scale(const jaxhar_norm_layer *layer, const jaxhar_i16 *x, int32_t mask,
                         jaxhar_standard standard, int8_t *y, int32_t bits)
{
    const int32_t multiplier = standard.multiplier, down = standard.shift + layer->drop;
    const int32_t offset = -standard.mean * (1 << layer->drop) * multiplier, shift = layer->shift;
    const int16_t *gain = layer->gain;
    const int32_t *bias = layer->bias;
    const jaxhar_i16 *const end = x + (layer->width & -4);
    JAXHAR_ARM_ROLLED for (; x != end; x += 4, gain += 4, bias += 4, y += bits / 2) {
        JAXHAR_ARM_UNROLLED(2) for (int32_t i = 0; i < 4; i += 2) {
            const int32_t pair = jaxhar_word_at(x + i) & mask, gains = jaxhar_word_at(gain + i);
            int32_t a = jaxhar_add_low_product(pair, multiplier, offset) >> down;
            int32_t b = jaxhar_add_high_product(pair, multiplier, offset) >> down;
            a = jaxhar_add_low_product(gains, a, bias[i]);
            b = jaxhar_add_high_product(gains, b, bias[i + 1]);
            jaxhar_store_clamped(y, bits, i, a >> shift);
            jaxhar_store_clamped(y, bits, i + 1, b >> shift);
        }
    }
    JAXHAR_ARM_ROLLED for (int32_t i = 0; i < (layer->width & 3); i++) {
        const int32_t value = jaxhar_add_low_product(x[i] & mask, multiplier, offset) >> down;
        jaxhar_store_clamped(y, bits, i, (value * gain[i] + bias[i]) >> shift);
    }
}

void jaxhar_norm(const jaxhar_norm_layer *layer, const void *x, void *y)
{
    const int32_t mask = ~(((1 << layer->drop) - 1) * JAXHAR_ONES);
    for (int32_t start = 0; start < layer->rows * layer->width; start += layer->width) {
        const jaxhar_i16 *row = (const jaxhar_i16 *)x + start;
        const jaxhar_standard standard = measure(layer, row, mask);
        if (layer->bits == 8) {
            scale(layer, row, mask, standard, (int8_t *)y + start, 8);
        } else {
            scale(layer, row, mask, standard, (int8_t *)y + 2 * start, 16);
        }
    }
}

#endif
