#include "jaxhar_linear.h"

#if !JAXHAR_THUMB1

/* A block's sums[output][row], for one row or two. Inlined with constant bits and rows. */
JAXHAR_INLINE void block_sums(const int8_t *w, int32_t depth, const void *x, int32_t bits,
                              int32_t pitch, int32_t rows, int32_t sums[2][2])
{
    int32_t a = 0, b = 0, c = 0, d = 0;
    for (int32_t first = 0; first < depth; first += 4, w += 8) {
        for (int32_t i = 0; i < 4; i++) {
            const int32_t upper = jaxhar_load(x, bits, first + i);
            const int32_t lower = rows == 2 ? jaxhar_load(x, bits, pitch + first + i) : 0;
            a += upper * w[i], b += lower * w[i];
            c += upper * w[4 + i], d += lower * w[4 + i];
        }
    }
    sums[0][0] = a, sums[0][1] = b, sums[1][0] = c, sums[1][1] = d;
}

JAXHAR_KERNEL void any_block_sums(const jaxhar_linear_layer *layer, const int8_t *block,
                                  const void *x, int32_t rows, int32_t sums[2][2])
{
    const int32_t depth = layer->depth, pitch = layer->pitch;
    if (layer->input_bits == 8 && rows == 2) {
        block_sums(block, depth, x, 8, pitch, 2, sums);
    } else if (layer->input_bits == 8) {
        block_sums(block, depth, x, 8, pitch, 1, sums);
    } else if (rows == 2) {
        block_sums(block, depth, x, 16, pitch, 2, sums);
    } else {
        block_sums(block, depth, x, 16, pitch, 1, sums);
    }
}

void jaxhar_product(const jaxhar_linear_layer *layer, const void *x, const void *residual, void *y,
                    void *scratch, int32_t rows)
{
    const int32_t depth = layer->depth, outputs = layer->outputs;
    (void)scratch;
    for (int32_t row = 0; row < rows; row += 2) {
        const int32_t count = jaxhar_min(2, rows - row);
        const int8_t *from = (const int8_t *)x + row * layer->pitch * (layer->input_bits >> 3);
        int32_t sums[2][2];
        for (int32_t output = 0; output < outputs; output++) {
            const int8_t *block = jaxhar_block_of(layer, output);
            if (output % 2 == 0) {
                any_block_sums(layer, block, from, count, sums);
            }
            jaxhar_rescale_column(&layer->stage, jaxhar_channel_of(block, depth, output),
                                  sums[output % 2], count, residual, y, row * outputs + output,
                                  outputs);
        }
    }
}

#endif
