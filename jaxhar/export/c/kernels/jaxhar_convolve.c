#include "jaxhar_convolve.h"
#include "jaxhar_copy.h"

/* Puts `count` steps of a lane next to each other, from step `first`, which may be negative. */
JAXHAR_KERNEL void gather_steps(const jaxhar_convolve_layer *layer, const int8_t *lane,
                                int32_t first, int32_t count, int8_t *to)
{
    const int32_t bytes = layer->tap_bytes;
    for (int32_t step = first; step < first + count; step++, to += bytes) {
        if (step >= 0 && step < layer->steps) {
            jaxhar_copy(to, lane + step * layer->lanes * bytes, bytes);
        } else {
            for (int32_t i = 0; i < bytes; i++) {
                to[i] = 0;
            }
        }
    }
}

/* The dense layer on `count` patches, which give the rows from `row` on. */
JAXHAR_INLINE void multiply_patches(const jaxhar_linear_layer *dense, const int8_t *patches,
                                    int32_t row, int32_t count, const void *residual, void *y,
                                    void *scratch)
{
    const int32_t done = row * dense->outputs;
    if (residual) {
        residual = (const int8_t *)residual + done * (dense->stage.residual_bits >> 3);
    }
    dense->product(dense, patches, residual, (int8_t *)y + done * (dense->stage.bits >> 3), scratch,
                   count);
}

void jaxhar_convolve(const jaxhar_convolve_layer *layer, const void *x, const void *residual,
                     void *y, void *scratch)
{
    const int32_t taps = layer->taps, stride = layer->stride, bytes = layer->tap_bytes;
    const int32_t rows = layer->dense.rows;
    const int8_t *const steps = (const int8_t *)x;
    int8_t *const spare = (int8_t *)scratch + 8 * layer->dense.depth;
    int32_t first = -layer->pad, lane = 0;
    for (int32_t row = 0, count; row < rows; row += count) {
        const int8_t *patches = spare;
        count = jaxhar_min(4, rows - row);
        if (layer->lanes > 1) {
            for (int32_t i = 0; i < count; i++) {
                gather_steps(layer, steps + lane * bytes, first, taps, spare + i * taps * bytes);
                if (++lane == layer->lanes) {
                    lane = 0, first += stride;
                }
            }
        } else if (first < 0 || first + (count - 1) * stride + taps > layer->steps) {
            gather_steps(layer, steps, first, (count - 1) * stride + taps, spare);
            first += count * stride;
        } else { /* these patches overlap in x itself, as may the next fours */
            while (row + count + 4 <= rows && first + (count + 3) * stride + taps <= layer->steps) {
                count += 4;
            }
            patches = steps + first * bytes;
            first += count * stride;
        }
        multiply_patches(&layer->dense, patches, row, count, residual, y, scratch);
    }
}
