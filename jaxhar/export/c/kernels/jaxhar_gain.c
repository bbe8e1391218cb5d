#include "jaxhar_gain.h"

void jaxhar_gain(const jaxhar_gain_layer *layer, const void *x, void *y, void *scratch)
{
    const int32_t channels = layer->channels, count = layer->steps * channels;
    const int32_t bits = layer->mantissa_bits;
    jaxhar_i32 *means = (jaxhar_i32 *)scratch;
    int32_t size = layer->floor, length, index;
    for (int32_t channel = 0; channel < channels; channel++) {
        int32_t total = 0, deviations = 0;
        for (int32_t i = channel; i < count; i += channels) {
            total += jaxhar_load(x, 16, i);
        }
        means[channel] = 4 * total / layer->steps;
        for (int32_t i = channel; i < count; i += channels) {
            const int32_t deviation = 4 * jaxhar_load(x, 16, i) - means[channel];
            deviations += jaxhar_max(deviation, -deviation);
        }
        size += deviations >> 2;
    }
    length = jaxhar_bit_length((uint32_t)size);
    index = (length - jaxhar_bit_length((uint32_t)layer->floor) - 1) * ((int32_t)1 << bits) +
            (size >> (length - 1 - bits));
    for (int32_t channel = 0; channel < channels; channel++) {
        const int32_t mean = means[channel];
        const int32_t multiplier = layer->multipliers[index], shift = layer->shifts[index];
        const int32_t kept = jaxhar_saturate(
            jaxhar_round_shift(mean * layer->mean_multiplier, layer->mean_shift), 16);
        for (int32_t i = channel; i < count; i += channels) {
            const int32_t moved = (4 * jaxhar_load(x, 16, i) - mean) * multiplier;
            jaxhar_store(y, 16, i, jaxhar_saturate(kept + jaxhar_round_shift(moved, shift), 16));
        }
    }
}
