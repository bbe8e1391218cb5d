#include "jaxhar_window_statistics.h"

/* 256 * log2 of the mean of |a - b| plus the floor, by a parabola between the powers of two.
 * b moves on by b_step, so it may be a constant. */
JAXHAR_KERNEL int32_t log_distance(const jaxhar_window_statistics_layer *layer, const jaxhar_i16 *a,
                                   const jaxhar_i16 *b, int32_t b_step, int32_t count)
{
    uint32_t value = 0;
    int32_t exponent, fraction;
    for (const jaxhar_i16 *end = a + count; a != end; a++, b += b_step) {
        const int32_t gap = (int32_t)*a - *b;
        value += (uint32_t)(gap < 0 ? -gap : gap);
    }
    value = (value << layer->fraction_bits) / (uint32_t)count + (uint32_t)layer->floor;
    exponent = jaxhar_bit_length(value) - 1;
    fraction = (int32_t)(value << 8 >> exponent) - 256;
    return 256 * exponent + fraction + (fraction * (256 - fraction) * 88 >> 16);
}

/* Returns the end of the statistics that it wrote. */
JAXHAR_KERNEL jaxhar_i16 *describe_signal(const jaxhar_window_statistics_layer *layer,
                                          const jaxhar_i16 *signal, int is_channel, jaxhar_i16 *y)
{
    const int32_t steps = is_channel ? layer->steps : layer->filter_steps;
    int32_t highest = signal[0], lowest = signal[0], total = steps / 2, deviation;
    jaxhar_i16 levels[3];
    for (int32_t step = 0; step < steps; step++) {
        highest = jaxhar_max(highest, signal[step]);
        lowest = jaxhar_min(lowest, signal[step]);
        total += signal[step];
    }
    levels[0] = (int16_t)highest;
    levels[1] = (int16_t)lowest;
    /* Moved above 0, where a division rounds down. */
    levels[2] = (int16_t)((int32_t)((uint32_t)(total + 32768 * steps) / (uint32_t)steps) - 32768);
    for (int level = 0; level < (is_channel ? 3 : 2); level++) {
        const int32_t scaled = jaxhar_round_shift(levels[level] * layer->multiplier, layer->shift);
        *y++ = (int16_t)jaxhar_saturate(scaled, 16);
    }
    deviation = log_distance(layer, signal, &levels[2], 0, steps);
    *y++ = (int16_t)(deviation + layer->offset);
    for (const int16_t *lag = is_channel ? layer->channel_lags : layer->filter_lags; *lag; lag++) {
        *y++ = (int16_t)(log_distance(layer, signal, signal + *lag, 1, steps - *lag) - deviation);
    }
    return y;
}

JAXHAR_KERNEL void apply_filter(const jaxhar_window_statistics_layer *layer, const int8_t *weights,
                                const jaxhar_i16 *x, jaxhar_i16 *signal)
{
    for (int32_t step = 0; step < layer->filter_steps; step++, x += layer->pitch) {
        const jaxhar_i16 *v = x;
        int32_t sum = 0;
        for (const int8_t *w = weights, *end = w + layer->depth; w != end; w += 4, v += 4) {
            sum += (int32_t)v[0] * w[0] + (int32_t)v[1] * w[2];
            sum += (int32_t)v[2] * w[1] + (int32_t)v[3] * w[3];
        }
        signal[step] = (int16_t)jaxhar_saturate(sum >> 8, 16);
    }
}

void jaxhar_window_statistics(const jaxhar_window_statistics_layer *layer, const void *x, void *y)
{
    jaxhar_i16 *next = (jaxhar_i16 *)y, *signal = next + layer->channel_place;
    for (int32_t channel = 0; channel < layer->channels; channel++) {
        for (int32_t step = 0; step < layer->steps; step++) {
            signal[step] = ((const jaxhar_i16 *)x)[step * layer->channels + channel];
        }
        next = describe_signal(layer, signal, 1, next);
    }
    signal = (jaxhar_i16 *)y + layer->filter_place;
    for (int32_t filter = 0; filter < layer->filters; filter++) {
        apply_filter(layer, layer->weights + filter * layer->depth, (const jaxhar_i16 *)x, signal);
        next = describe_signal(layer, signal, 0, next);
    }
}
