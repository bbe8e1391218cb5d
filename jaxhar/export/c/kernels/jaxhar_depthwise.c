#include "jaxhar_depthwise.h"

enum { STEPS_AT_ONCE = 8 };

/* Adds one tap's products to the sums up to `end`. Inlined with constant bits. */
JAXHAR_INLINE void add_tap(const void *x, int32_t bits, int32_t index, int32_t stride,
                           int32_t weight, int32_t *sum, const int32_t *end)
{
    for (; sum != end; index += stride) {
        *sum++ += weight * jaxhar_load(x, bits, index);
    }
}

/* The sums of `count` steps of one column of x, from step `first`. */
JAXHAR_KERNEL void column_sums(const jaxhar_depthwise_layer *layer, const int8_t *weights,
                               const void *x, int32_t first, int32_t count, int32_t *sums)
{
    const int32_t stride = layer->lanes * layer->features;
    for (int32_t i = 0; i < count; i++) {
        sums[i] = 0;
    }
    for (int32_t tap = 0, step = first - (layer->taps >> 1); tap < layer->taps; tap++, step++) {
        const int32_t from = jaxhar_max(-step, 0), to = jaxhar_min(layer->steps - step, count);
        const int32_t weight = weights[tap * layer->features], index = (step + from) * stride;
        if (from < to && layer->input_bits == 8) {
            add_tap(x, 8, index, stride, weight, sums + from, sums + to);
        } else if (from < to) {
            add_tap(x, 16, index, stride, weight, sums + from, sums + to);
        }
    }
}

void jaxhar_depthwise(const jaxhar_depthwise_layer *layer, const void *x, const void *residual,
                      void *y)
{
    const int32_t features = layer->features, stride = layer->lanes * features;
    for (int32_t row = 0; row < layer->rows; row += STEPS_AT_ONCE) {
        const int32_t count = jaxhar_min(STEPS_AT_ONCE, layer->rows - row);
        for (int32_t feature = 0; feature < features; feature++) {
            for (int32_t column = feature; column < stride; column += features) {
                int32_t sums[STEPS_AT_ONCE];
                column_sums(layer, layer->weights + feature,
                            (const int8_t *)x + column * (layer->input_bits >> 3),
                            layer->first + row, count, sums);
                jaxhar_rescale_column(&layer->stage, layer->channels + feature, sums, count,
                                      residual, y, row * stride + column, stride);
            }
        }
    }
}
