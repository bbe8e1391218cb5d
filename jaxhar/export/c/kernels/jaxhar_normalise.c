#include "jaxhar_normalise.h"

void jaxhar_normalise(const jaxhar_normalise_layer *layer, const int16_t *counts, void *y)
{
    const int32_t channels = layer->channels, size = layer->steps * channels;
    for (int32_t channel = 0; channel < channels; channel++) {
        const int32_t multiplier = layer->multiplier[channel], bias = layer->bias[channel];
        const int32_t shift = layer->shift[channel];
        const int16_t *from = counts + layer->source[channel];
        for (int32_t i = 0; i < size; i += channels) {
            const int32_t value = (from[i] * multiplier + bias) >> shift;
            jaxhar_store(y, 16, channel + i, jaxhar_saturate(value, 16));
        }
    }
}
