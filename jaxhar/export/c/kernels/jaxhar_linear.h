/* A dense layer: from x[row, input] to y[row, output]. y may be the residual.
 *
 * Scratch: 8 * depth bytes, or 4 * depth if there is only one row. */
#ifndef JAXHAR_LINEAR_H
#define JAXHAR_LINEAR_H

#include "jaxhar_rescale.h"

typedef struct jaxhar_linear jaxhar_linear_layer;

struct jaxhar_linear {
    /* A block for each two outputs: int8_t[depth / 4][2 outputs][4 weights], filled up with zeros,
     * and then their two jaxhar_channel. */
    const void *weights;
    /* jaxhar_product, or its fast path. That takes any multiple of 4 rows, or that and as many
     * more as the whole layer has. */
    void (*product)(const jaxhar_linear_layer *layer, const void *x, const void *residual, void *y,
                    void *scratch, int32_t rows);
    int32_t rows, outputs;
    int32_t depth; /* the values that one row reads, up to a multiple of 4 */
    int32_t pitch; /* the values from the start of one row of x to that of the next */
    int32_t input_bits;
    jaxhar_output_stage stage;
};

JAXHAR_KERNEL void jaxhar_product(const jaxhar_linear_layer *layer, const void *x,
                                  const void *residual, void *y, void *scratch, int32_t rows);

JAXHAR_INLINE void jaxhar_linear(const jaxhar_linear_layer *layer, const void *x,
                                 const void *residual, void *y, void *scratch)
{
    layer->product(layer, x, residual, y, scratch, layer->rows);
}

JAXHAR_INLINE const int8_t *jaxhar_block_of(const jaxhar_linear_layer *layer, int32_t output)
{
    return (const int8_t *)layer->weights + (output >> 1) * (2 * layer->depth + 16);
}

JAXHAR_INLINE const jaxhar_channel *jaxhar_channel_of(const int8_t *block, int32_t depth,
                                                      int32_t output)
{
    return (const jaxhar_channel *)(const void *)(block + 2 * depth) + (output & 1);
}

#endif
