#include "jaxhar_norm.h"

/* Inlined with constant bits, so that the loop does not test them. */
JAXHAR_INLINE void scale_row(const jaxhar_norm_layer *layer, jaxhar_standard standard,
                             const jaxhar_i16 *row, void *y, int32_t bits)
{
    const int16_t *const gain = layer->gain;
    const int32_t *const bias = layer->bias;
    const int32_t width = layer->width, drop = layer->drop, shift = layer->shift;
    for (int32_t i = 0; i < width; i++) {
        const int32_t centred = (row[i] >> drop) - standard.mean;
        const int32_t standardised = (centred * standard.multiplier) >> standard.shift;
        jaxhar_store_saturated(y, bits, i, (standardised * gain[i] + bias[i]) >> shift);
    }
}

void jaxhar_norm(const jaxhar_norm_layer *layer, const void *x, void *y)
{
    const int32_t width = layer->width, drop = layer->drop;
    for (int32_t start = 0; start < layer->rows * width; start += width) {
        const jaxhar_i16 *row = (const jaxhar_i16 *)x + start;
        int32_t sum = 0;
        uint32_t squares = 0;
        for (int32_t i = 0; i < width; i++) {
            const int32_t value = row[i] >> drop;
            sum += value;
            squares += (uint32_t)(value * value);
        }
        const jaxhar_standard standard = jaxhar_standardise(layer, sum, squares);
        if (layer->bits == 8) {
            scale_row(layer, standard, row, (int8_t *)y + start, 8);
        } else {
            scale_row(layer, standard, row, (jaxhar_i16 *)y + start, 16);
        }
    }
}
