#include "jaxhar_norm.h"

void jaxhar_norm(const jaxhar_norm_layer *layer, const void *x, void *y)
{
    const int32_t width = layer->width, drop = layer->drop, bits = layer->bits;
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
        for (int32_t i = 0; i < width; i++) {
            const int32_t centred = (row[i] >> drop) - standard.mean;
            const int32_t standardised = (centred * standard.multiplier) >> standard.shift;
            const int32_t value = (standardised * layer->gain[i] + layer->bias[i]) >> layer->shift;
            jaxhar_store_saturated(y, bits, start + i, value);
        }
    }
}
