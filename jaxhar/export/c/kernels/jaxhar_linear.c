#include "jaxhar_linear.h"

const void *jaxhar_patch(const jaxhar_linear_layer *layer, const void *x, int32_t row, void *spare)
{
    const int32_t lanes = layer->lanes, taps = layer->taps, steps = layer->steps;
    const int32_t value_bytes = layer->input_bits >> 3, tap_bytes = layer->inputs * value_bytes;
    const int32_t bytes = layer->depth * value_bytes;
    const int32_t lane = lanes == 1 ? 0 : row % lanes;
    const int32_t first = (lanes == 1 ? row : row / lanes) * layer->stride - layer->pad;
    const int32_t start = (first * lanes + lane) * tap_bytes;
    int8_t *to = (int8_t *)spare;

    /* Values past the last tap meet weights of zero, so they need only be there to read. */
    if ((lanes == 1 || taps == 1) && first >= 0 && start + bytes <= steps * lanes * tap_bytes) {
        return (const int8_t *)x + start;
    }
    for (int32_t i = 0; i < bytes / 4; i++) {
        ((jaxhar_i32 *)spare)[i] = 0;
    }
    for (int32_t step = first; step < first + taps; step++, to += tap_bytes) {
        if (step >= 0 && step < steps) {
            const int8_t *from = (const int8_t *)x + (step * lanes + lane) * tap_bytes;
            for (int32_t i = 0; i < tap_bytes; i++) {
                to[i] = from[i];
            }
        }
    }
    return spare;
}

#if !JAXHAR_ARM && !JAXHAR_RISCV

void jaxhar_linear(const jaxhar_linear_layer *layer, const void *x, const void *residual, void *y,
                   void *scratch)
{
    const int32_t depth = layer->depth, outputs = layer->outputs, bits = layer->input_bits;
    jaxhar_i16 *values = (jaxhar_i16 *)scratch;
    for (int32_t row = 0; row < layer->rows; row++) {
        const void *patch = jaxhar_patch(layer, x, row, values + depth);
        const int8_t *w = layer->weights;
        for (int32_t i = 0; i < depth; i++) {
            values[i] = (int16_t)jaxhar_load(patch, bits, i);
        }
        for (int32_t output = 0; output < outputs; output += 4) {
            int32_t sums[4] = {0, 0, 0, 0};
            for (const jaxhar_i16 *v = values; v < values + depth; v += 4) {
                const int32_t v0 = v[0], v1 = v[1], v2 = v[2], v3 = v[3];
                for (int32_t i = 0; i < 4; i++, w += 4) {
                    sums[i] += v0 * w[0] + v1 * w[1] + v2 * w[2] + v3 * w[3];
                }
            }
            jaxhar_rescale(&layer->stage, sums, output, jaxhar_min(4, outputs - output), residual,
                           y, row * outputs + output);
        }
    }
}

#endif
