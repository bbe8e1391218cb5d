/* A convolution along the time of x[time, lane, input], as a dense layer on patches of x.
 * A patch is `taps` steps of one lane, with zeros past both ends. y may be the residual.
 *
 * Scratch: 8 * depth bytes for the dense layer, and then room for the steps that four patches
 * span or, with several lanes, for four patches. */
#ifndef JAXHAR_CONVOLVE_H
#define JAXHAR_CONVOLVE_H

#include "jaxhar_linear.h"

typedef struct {
    jaxhar_linear_layer dense;
    int32_t steps, lanes; /* of x */
    int32_t tap_bytes; /* one step of one lane */
    int32_t taps, stride;
    int32_t pad; /* the steps of zeros before x */
} jaxhar_convolve_layer;

JAXHAR_KERNEL void jaxhar_convolve(const jaxhar_convolve_layer *layer, const void *x,
                                   const void *residual, void *y, void *scratch);

#endif
