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

/* Inlined with constant bits. To fit in registers, the multiplier shares one with its shift, and
 * the count of passes with the last shift. */
JAXHAR_INLINE void scale(const jaxhar_norm_layer *layer, const jaxhar_i16 *x, int32_t mask,
                         jaxhar_standard standard, int8_t *y, int32_t bits)
{
    const int32_t factor = standard.multiplier << 16 | (standard.shift + layer->drop);
    const int32_t offset = -standard.mean * (1 << layer->drop) * standard.multiplier;
    const int16_t *gain = layer->gain;
    const int32_t *bias = layer->bias;
    int32_t shift = (layer->width >> 2) << 8 | layer->shift;
    JAXHAR_ARM_ROLLED for (; (shift -= 256) >= 0; x += 4, gain += 4, bias += 4, y += bits / 2) {
        JAXHAR_ARM_OPAQUE(x);
        JAXHAR_ARM_OPAQUE(y);
        JAXHAR_ARM_OPAQUE(gain);
        JAXHAR_ARM_OPAQUE(bias);
        JAXHAR_ARM_UNROLLED(2) for (int32_t i = 0; i < 4; i += 2) {
            const int32_t pair = jaxhar_word_at(x + i) & mask, gains = jaxhar_word_at(gain + i);
            int32_t a = jaxhar_shift_by_byte(jaxhar_add_low_high(pair, factor, offset), factor);
            int32_t b = jaxhar_shift_by_byte(jaxhar_add_high_high(pair, factor, offset), factor);
            a = jaxhar_shift_by_byte(jaxhar_add_low_low(a, gains, bias[i]), shift);
            b = jaxhar_shift_by_byte(jaxhar_add_low_high(b, gains, bias[i + 1]), shift);
            jaxhar_store_clamped(y, bits, i, a);
            jaxhar_store_clamped(y, bits, i + 1, b);
        }
    }
    JAXHAR_ARM_ROLLED for (int32_t i = 0; i < (layer->width & 3); i++) {
        const int32_t centred = jaxhar_add_low_high(x[i] & mask, factor, offset);
        const int32_t a = jaxhar_shift_by_byte(centred, factor);
        jaxhar_store_clamped(y, bits, i, (a * gain[i] + bias[i]) >> layer->shift);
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
