#include "jaxhar_normalise.h"

#if !JAXHAR_ARM

void jaxhar_normalise(const jaxhar_normalise_layer *layer, const int16_t *counts, void *y)
{
    const int32_t channels = layer->channels, size = layer->steps * channels;
    for (int32_t channel = 0; channel < channels; channel++) {
        const int32_t multiplier = layer->multiplier[channel], bias = layer->bias[channel];
        const int32_t shift = layer->shift[channel];
        for (int32_t i = channel; i < size; i += channels) {
            jaxhar_store(y, 16, i, jaxhar_saturate((counts[i] * multiplier + bias) >> shift, 16));
        }
    }
}

#endif
