#include "jaxhar_linear.h"

#if !JAXHAR_THUMB1

/* One sum or value for each of four rows. */
typedef struct {
    int32_t a, b, c, d;
} four_rows;

/* Copies a row to every `lanes`th of the inputs, so that one loop serves rows of either size. */
JAXHAR_KERNEL void widen_row(const jaxhar_linear_layer *layer, const void *x, int32_t row,
                             int32_t lanes, jaxhar_i16 *inputs)
{
    const int32_t start = row * layer->pitch, end = start + layer->depth;
    if (layer->input_bits == 8) {
        for (int32_t i = start; i != end; i += 2, inputs += 2 * lanes) {
            inputs[0] = ((const int8_t *)x)[i], inputs[lanes] = ((const int8_t *)x)[i + 1];
        }
    } else {
        for (int32_t i = start; i != end; i++, inputs += lanes) {
            *inputs = ((const jaxhar_i16 *)x)[i];
        }
    }
}

/* A block's two outputs, from inputs[input][4 rows]. Eight sums about fill 16 registers. */
JAXHAR_KERNEL JAXHAR_IN_ORDER void sum_four_rows(const jaxhar_i16 *inputs, const int8_t *weights,
                                                 const int8_t *end, four_rows sums[2])
{
    four_rows first = {0, 0, 0, 0}, second = {0, 0, 0, 0};
    do {
        JAXHAR_UNROLLED
        for (int32_t i = 0; i < 4; i++, inputs += 4) {
            const int32_t one = weights[i], other = weights[4 + i];
            first.a += inputs[0] * one, second.a += inputs[0] * other;
            first.b += inputs[1] * one, second.b += inputs[1] * other;
            first.c += inputs[2] * one, second.c += inputs[2] * other;
            first.d += inputs[3] * one, second.d += inputs[3] * other;
        }
        weights += 8;
    } while (weights != end);
    sums[0] = first, sums[1] = second;
}

/* Few values need it, so one test serves all four. */
JAXHAR_INLINE four_rows saturate_four(four_rows v, int32_t bits)
{
    const uint32_t half = (uint32_t)jaxhar_largest(bits) + 1;
    if ((((uint32_t)v.a + half) | ((uint32_t)v.b + half) | ((uint32_t)v.c + half) |
         ((uint32_t)v.d + half)) >= 2 * half) {
        v.a = jaxhar_saturate(v.a, bits), v.b = jaxhar_saturate(v.b, bits);
        v.c = jaxhar_saturate(v.c, bits), v.d = jaxhar_saturate(v.d, bits);
    }
    return v;
}

/* As jaxhar_rescale, for y[index] and for the same output of the next three rows. */
JAXHAR_KERNEL void rescale_four(const jaxhar_linear_layer *layer, const jaxhar_channel *channel,
                                const four_rows *sums, int32_t index, const void *residual, void *y)
{
    const jaxhar_output_stage *const stage = &layer->stage;
    const int32_t b = layer->outputs, c = 2 * b, d = 3 * b;
    four_rows v = *sums;
    const int32_t multiplier = channel->multiplier, offset = channel->offset, shift = stage->shift;
    v.a = v.a * multiplier + offset, v.b = v.b * multiplier + offset;
    v.c = v.c * multiplier + offset, v.d = v.d * multiplier + offset;
    if (stage->residual_bits) {
        const int32_t bits = stage->residual_bits, carried = stage->residual_multiplier;
        v.a += jaxhar_load(residual, bits, index) * carried;
        v.b += jaxhar_load(residual, bits, index + b) * carried;
        v.c += jaxhar_load(residual, bits, index + c) * carried;
        v.d += jaxhar_load(residual, bits, index + d) * carried;
    }
    v.a >>= shift, v.b >>= shift, v.c >>= shift, v.d >>= shift;
    if (stage->relu) {
        v.a = jaxhar_max(v.a, 0), v.b = jaxhar_max(v.b, 0);
        v.c = jaxhar_max(v.c, 0), v.d = jaxhar_max(v.d, 0);
    }
    if (stage->bits == 16) {
        jaxhar_i16 *const to = (jaxhar_i16 *)y + index;
        v = saturate_four(v, 16);
        to[0] = (int16_t)v.a, to[b] = (int16_t)v.b, to[c] = (int16_t)v.c, to[d] = (int16_t)v.d;
    } else {
        int8_t *const to = (int8_t *)y + index;
        v = saturate_four(v, 8);
        if (stage->table) {
            const int8_t *const at_zero = stage->table + 128;
            v.a = at_zero[v.a], v.b = at_zero[v.b], v.c = at_zero[v.c], v.d = at_zero[v.d];
        }
        to[0] = (int8_t)v.a, to[b] = (int8_t)v.b, to[c] = (int8_t)v.c, to[d] = (int8_t)v.d;
    }
}

/* Every output of four rows, from y[index] on. */
JAXHAR_INLINE void multiply_four_rows(const jaxhar_linear_layer *layer, const jaxhar_i16 *inputs,
                                      const void *residual, void *y, int32_t index)
{
    const int32_t outputs = layer->outputs;
    const jaxhar_channel *channel = (const jaxhar_channel *)layer->weights;
    four_rows sums[2];
    for (int32_t output = 0; output < outputs; output++, channel++) {
        if (output % 2 == 0) {
            const int8_t *const weights = (const int8_t *)channel;
            channel = jaxhar_channel_of(weights, layer->depth, 0);
            sum_four_rows(inputs, weights, (const int8_t *)channel, sums);
        }
        rescale_four(layer, channel, sums + output % 2, index + output, residual, y);
    }
}

JAXHAR_KERNEL JAXHAR_IN_ORDER void multiply_one_row(const jaxhar_linear_layer *layer,
                                                    const jaxhar_i16 *inputs, const void *residual,
                                                    void *y, int32_t index)
{
    const jaxhar_i16 *const end = inputs + layer->depth;
    const int8_t *w = (const int8_t *)layer->weights;
    for (const int32_t stop = index + layer->outputs; index < stop; index += 2) {
        const jaxhar_i16 *x = inputs;
        int32_t first = 0, second = 0;
        do {
            JAXHAR_UNROLLED
            for (int32_t i = 0; i < 4; i++) {
                first += (int32_t)x[i] * w[i], second += (int32_t)x[i] * w[4 + i];
            }
            x += 4, w += 8;
        } while (x != end);
        jaxhar_rescale(&layer->stage, jaxhar_channel_of(w, 0, 0), first, residual, y, index);
        if (index + 1 < stop) {
            jaxhar_rescale(&layer->stage, jaxhar_channel_of(w, 0, 1), second, residual, y,
                           index + 1);
        }
        w += 2 * sizeof(jaxhar_channel);
    }
}

void jaxhar_product(const jaxhar_linear_layer *layer, const void *x, const void *residual, void *y,
                    void *scratch, int32_t rows)
{
    jaxhar_i16 *const inputs = (jaxhar_i16 *)scratch;
    const int32_t in_fours = rows & ~3;
    for (int32_t row = 0; row < in_fours; row += 4) {
        for (int32_t lane = 0; lane < 4; lane++) {
            widen_row(layer, x, row + lane, 4, inputs + lane);
        }
        multiply_four_rows(layer, inputs, residual, y, row * layer->outputs);
    }
    for (int32_t row = in_fours; row < rows; row++) {
        widen_row(layer, x, row, 1, inputs);
        multiply_one_row(layer, inputs, residual, y, row * layer->outputs);
    }
}

#endif
