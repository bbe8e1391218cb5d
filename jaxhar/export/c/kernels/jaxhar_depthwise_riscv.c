/* RISC-V: up to three taps, one feature at a time, so that each input is loaded once. The weights
 * take in the output's multiplier, and the middle one a residual that is the input itself. */
#include "jaxhar_depthwise.h"
#include "jaxhar_riscv.h"

#if JAXHAR_RISCV

typedef struct {
    int32_t before, middle, after, offset, shift, least;
} filter;

JAXHAR_INLINE int32_t output_of(filter f, int32_t before, int32_t middle, int32_t after,
                                int32_t bits)
{
    int32_t sum = jaxhar_multiply_add(jaxhar_multiply(before, f.before), middle, f.middle);
    sum = jaxhar_add_shift(jaxhar_multiply_add(sum, after, f.after), f.offset, f.shift);
    return jaxhar_at_most(jaxhar_at_least(sum, f.least), jaxhar_largest(bits));
}

JAXHAR_INLINE void filter_column(filter f, const int8_t *from, int32_t input_bits, int8_t *to,
                                 int32_t bits, int32_t steps, int32_t stride)
{
    const int32_t from_step = stride * (input_bits >> 3), to_step = stride * (bits >> 3);
    int32_t before = 0, middle = jaxhar_read(&from, input_bits, from_step);
    for (const int8_t *end = to + ((steps - 1) & ~1) * to_step; to != end;) {
        const int32_t next = jaxhar_read(&from, input_bits, from_step);
        jaxhar_write(&to, bits, to_step, output_of(f, before, middle, next, bits));
        const int32_t last = jaxhar_read(&from, input_bits, from_step);
        jaxhar_write(&to, bits, to_step, output_of(f, middle, next, last, bits));
        before = next, middle = last;
    }
    if (steps % 2 == 0) {
        const int32_t next = jaxhar_read(&from, input_bits, from_step);
        jaxhar_write(&to, bits, to_step, output_of(f, before, middle, next, bits));
        before = middle, middle = next;
    }
    jaxhar_write(&to, bits, to_step, output_of(f, before, middle, 0, bits));
}

JAXHAR_INLINE void filter_all(const jaxhar_depthwise_layer *layer, const int8_t *x,
                              int32_t input_bits, int32_t carried, int8_t *y, int32_t bits)
{
    const int32_t features = layer->features, stride = layer->lanes * features;
    const int32_t steps = layer->steps, reach = layer->taps >> 1;
    for (int32_t feature = 0; feature < features; feature++) {
        const jaxhar_channel channel = layer->stage.channels[feature];
        const int8_t *const middle = layer->weights + reach * features + feature;
        const filter f = {
            reach * middle[-reach * features] * channel.multiplier,
            *middle * channel.multiplier + carried,
            reach * middle[reach * features] * channel.multiplier,
            channel.offset,
            layer->stage.shift,
            layer->stage.relu ? 0 : -jaxhar_largest(bits) - 1,
        };
        for (int32_t i = feature; i < stride; i += features) {
            filter_column(f, x + i * (input_bits >> 3), input_bits, y + i * (bits >> 3), bits,
                          steps, stride);
        }
    }
}

int jaxhar_depthwise_riscv(const jaxhar_depthwise_layer *layer, const void *x, const void *residual,
                           void *y)
{
    const int32_t carried = residual ? layer->stage.residual_multiplier : 0;
    if (layer->taps > 3 || (residual && residual != x)) {
        return 0;
    }
    if (layer->input_bits == 16 && layer->stage.bits == 16) {
        filter_all(layer, (const int8_t *)x, 16, carried, (int8_t *)y, 16);
    } else if (layer->input_bits == 16) {
        filter_all(layer, (const int8_t *)x, 16, carried, (int8_t *)y, 8);
    } else if (layer->stage.bits == 8) {
        filter_all(layer, (const int8_t *)x, 8, carried, (int8_t *)y, 8);
    } else {
        return 0;
    }
    return 1;
}

#endif
