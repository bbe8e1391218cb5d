#include "jaxhar_spectrum.h"

/* From a filter's two sums. The table is indexed by the power as a float with 4 fraction bits. */
JAXHAR_KERNEL int32_t jaxhar_magnitude(const int16_t *magnitudes, int32_t real, int32_t imaginary)
{
    const int32_t a = jaxhar_saturate(jaxhar_round_shift(real, 14), 16);
    const int32_t b = jaxhar_saturate(jaxhar_round_shift(imaginary, 14), 16);
    const uint32_t power = (uint32_t)(a * a) + (uint32_t)(b * b);
    const int32_t exponent = jaxhar_bit_length(power >> 5);
    return magnitudes[(exponent << 4) + (int32_t)(power >> exponent)];
}

/* The real and the imaginary sum over every second one of the samples, up to `end`. */
JAXHAR_KERNEL void filter_half(const jaxhar_i16 *samples, const jaxhar_i16 *end,
                               const int16_t *taps, int32_t *sums)
{
    int32_t real = 0, imaginary = 0;
    do {
        real += (int32_t)samples[0] * taps[0], imaginary += (int32_t)samples[0] * taps[2];
        real += (int32_t)samples[2] * taps[1], imaginary += (int32_t)samples[2] * taps[3];
        samples += 4, taps += 4;
    } while (samples != end);
    sums[0] = real, sums[1] = imaginary;
}

void jaxhar_spectrum(const jaxhar_spectrum_layer *layer, const void *x, void *y, void *scratch)
{
    const int32_t channels = layer->channels, size = layer->padded_size, bits = layer->bits;
    jaxhar_i16 *const samples = (jaxhar_i16 *)scratch;
    const int32_t taken = layer->size;
    int32_t index = 0;
    for (int32_t frame = 0; frame < layer->frames; frame++) {
        const jaxhar_i16 *start = (const jaxhar_i16 *)x + frame * layer->hop * channels;
        for (int32_t channel = 0; channel < channels; channel++) {
            const int16_t *taps = layer->filters;
            int32_t sum = 0, even[2], odd[2];
            for (int32_t i = 0; i < taken; i++) { /* any more meet taps of zero */
                sum += samples[i] = start[i * channels + channel];
            }
            for (int32_t left = layer->filter_count; left; left--, taps += 2 * size + 2) {
                const int32_t bin = taps[2 * size], mirror = taps[2 * size + 1];
                filter_half(samples, samples + size, taps, even);
                filter_half(samples + 1, samples + 1 + size, taps + size, odd);
                jaxhar_store(y, bits, index + bin,
                             jaxhar_magnitude(layer->magnitudes, even[0] + odd[0], odd[1] + even[1]));
                if (mirror) {
                    jaxhar_store(y, bits, index + mirror,
                                 jaxhar_magnitude(layer->magnitudes, even[0] - odd[0],
                                                  odd[1] - even[1]));
                }
            }
            index += layer->bins;
            if (layer->has_mean) {
                sum = jaxhar_round_shift(sum * layer->mean_multiplier, layer->mean_shift);
                jaxhar_store_saturated(y, bits, index++, sum);
            }
        }
    }
}
