#include "jaxhar_spectrum.h"

#if !JAXHAR_ARM /* whose path gathers the samples in an order of its own */

#if !JAXHAR_RISCV

void jaxhar_filter_frame(const jaxhar_spectrum_layer *layer, const jaxhar_i16 *samples, void *y)
{
    const int32_t size = layer->padded_size, features = layer->bins + layer->has_mean;
    for (int32_t channel = 0; channel < layer->channels; channel++, samples += size) {
        const int16_t *taps = layer->filters;
        for (int32_t bin = 0; bin < layer->bins; bin++) {
            int32_t real = 0, imaginary = 0;
            for (int32_t i = 0; i < size; i += 2, taps += 4) {
                const int32_t first = samples[i], second = samples[i + 1];
                real += first * taps[0] + second * taps[1];
                imaginary += first * taps[2] + second * taps[3];
            }
            jaxhar_store(y, layer->bits, channel * features + bin,
                         jaxhar_magnitude(layer->magnitudes, real, imaginary));
        }
    }
}

#endif

void jaxhar_spectrum(const jaxhar_spectrum_layer *layer, const void *x, void *y, void *scratch)
{
    const int32_t channels = layer->channels, size = layer->size, bits = layer->bits;
    const int32_t features = layer->bins + layer->has_mean;
    for (int32_t frame = 0; frame < layer->frames; frame++) {
        const jaxhar_i16 *start = (const jaxhar_i16 *)x + frame * layer->hop * channels;
        void *out = (int8_t *)y + frame * channels * features * (bits >> 3);
        for (int32_t channel = 0; channel < channels; channel++) {
            jaxhar_i16 *samples = (jaxhar_i16 *)scratch + channel * layer->padded_size;
            int32_t sum = 0;
            for (int32_t i = 0; i < size; i++) {
                sum += samples[i] = start[i * channels + channel];
            }
            if (layer->has_mean) {
                sum = jaxhar_round_shift(sum * layer->mean_multiplier, layer->mean_shift);
                jaxhar_store(out, bits, (channel + 1) * features - 1, jaxhar_saturate(sum, bits));
            }
        }
        jaxhar_filter_frame(layer, (const jaxhar_i16 *)scratch, out);
    }
}

#endif
