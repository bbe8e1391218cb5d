#include "jaxhar_denoise.h"

void jaxhar_denoise(const jaxhar_denoise_layer *layer, const void *x, void *y, void *scratch)
{
    const int32_t steps = layer->steps, channels = layer->channels, reach = layer->taps >> 1;
    jaxhar_i16 *medians = (jaxhar_i16 *)scratch;
    for (int32_t channel = 0; channel < channels; channel++) {
        int32_t a = jaxhar_load(x, 16, channel), b = a;
        for (int32_t step = 0; step < steps; step++) {
            const int32_t c = jaxhar_load(x, 16, jaxhar_min(step + 1, steps - 1) * channels + channel);
            medians[step] = (int16_t)jaxhar_max(jaxhar_min(a, b), jaxhar_min(jaxhar_max(a, b), c));
            a = b, b = c;
        }
        for (int32_t step = 0; step < steps; step++) {
            const int32_t row =
                jaxhar_max(jaxhar_min(step, layer->count >> 1), step - steps + layer->count);
            const int32_t first = jaxhar_max(step - reach, 0);
            const int32_t end = jaxhar_min(step + reach + 1, steps);
            const int16_t *tap = layer->filters + row * layer->taps + (first - step + reach);
            int32_t sum = 0;
            for (int32_t other = first; other < end; other++) {
                sum += (int32_t)medians[other] * *tap++;
            }
            sum = jaxhar_round_shift(sum, layer->shift);
            jaxhar_store(y, 16, step * channels + channel, jaxhar_saturate(sum, 16));
        }
    }
}
