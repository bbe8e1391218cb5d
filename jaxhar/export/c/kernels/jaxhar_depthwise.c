#include "jaxhar_depthwise.h"

/* A place is one lane of one step. Those of a feature are evenly spaced, whatever their lane. */
enum { PLACES_AT_ONCE = 16 };

/* Adds one tap's products to the sums up to `end`. Inlined with constant bits. */
JAXHAR_INLINE void add_tap(const void *x, int32_t bits, int32_t index, int32_t stride,
                           int32_t weight, int32_t *sum, const int32_t *end)
{
    for (; sum != end; index += stride) {
        *sum++ += weight * jaxhar_load(x, bits, index);
    }
}

/* The sums of `count` places of one feature of x, from place `first`. */
JAXHAR_KERNEL void feature_sums(const jaxhar_depthwise_layer *layer, const int8_t *weights,
                                const void *x, int32_t first, int32_t count, int32_t *sums)
{
    const int32_t stride = layer->features, lanes = layer->lanes, places = layer->steps * lanes;
    int32_t place = first - (layer->taps >> 1) * lanes;
    for (int32_t i = 0; i < count; i++) {
        sums[i] = 0;
    }
    for (int32_t left = layer->taps; left; left--, place += lanes, weights += stride) {
        const int32_t from = jaxhar_max(-place, 0), to = jaxhar_min(places - place, count);
        if (from < to && layer->input_bits == 8) {
            add_tap(x, 8, (place + from) * stride, stride, *weights, sums + from, sums + to);
        } else if (from < to) {
            add_tap(x, 16, (place + from) * stride, stride, *weights, sums + from, sums + to);
        }
    }
}

void jaxhar_depthwise(const jaxhar_depthwise_layer *layer, const void *x, const void *residual,
                      void *y)
{
    const int32_t features = layer->features, places = layer->rows * layer->lanes;
    for (int32_t place = 0; place < places; place += PLACES_AT_ONCE) {
        const int32_t count = jaxhar_min(PLACES_AT_ONCE, places - place);
        for (int32_t feature = 0; feature < features; feature++) {
            int32_t sums[PLACES_AT_ONCE];
            feature_sums(layer, layer->weights + feature,
                         (const int8_t *)x + feature * (layer->input_bits >> 3),
                         layer->first * layer->lanes + place, count, sums);
            jaxhar_rescale_column(&layer->stage, layer->channels + feature, sums, count, residual,
                                  y, place * features + feature, features);
        }
    }
}
