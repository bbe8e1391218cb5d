/* A dense layer of x[row, input] that stores only the weights that are not 0, and a bit for each
 * weight. Scratch: 2 * inputs bytes. */
#ifndef JAXHAR_SPARSE_H
#define JAXHAR_SPARSE_H

#include "jaxhar_rescale.h"

typedef struct {
    const int8_t *weights;
    const uint8_t *present; /* [output, (inputs + 7) / 8], from the lowest bit */
    const jaxhar_channel *channels;
    int32_t rows, inputs, outputs, input_bits;
    jaxhar_output_stage stage;
} jaxhar_sparse_layer;

JAXHAR_KERNEL void jaxhar_sparse(const jaxhar_sparse_layer *layer, const void *x,
                                 const void *residual, void *y, void *scratch);

#endif
