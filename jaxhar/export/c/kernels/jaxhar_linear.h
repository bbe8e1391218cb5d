/* A convolution along the time of x[time, lane, input]; with one tap, a dense layer.
 *
 * Each row of y[row, output] comes from one patch of x: `taps` steps of one lane, then zeros up to
 * `depth`. Up to 4 patches are gathered into scratch before their rows are written. So y may be x
 * in a dense layer whose rows do not grow, and it may be the residual.
 *
 * Scratch: 10 * depth bytes, or 4 * depth if there is only one row. */
#ifndef JAXHAR_LINEAR_H
#define JAXHAR_LINEAR_H

#include "jaxhar_rescale.h"

typedef struct {
    /* [output / 4][depth / 4][4 outputs][4 weights], filled up with zeros */
    const int8_t *weights;
    int32_t rows, outputs;
    int32_t depth; /* taps * inputs, up to a multiple of 4 */
    int32_t steps, lanes, inputs, input_bits;
    int32_t taps, stride, pad;
    jaxhar_output_stage stage;
} jaxhar_linear_layer;

JAXHAR_KERNEL void jaxhar_linear(const jaxhar_linear_layer *layer, const void *x, const void *residual, void *y,
                   void *scratch);

/* For every path: the patch of `row`, as `depth` values of `input_bits` each, aligned to one value.
 * It is in x where it can be, and is otherwise put together in `spare`, of that size. */
JAXHAR_KERNEL const void *jaxhar_patch(const jaxhar_linear_layer *layer, const void *x, int32_t row, void *spare);

#endif
