/* A dense layer on 8-bit spikes x[row, input], each 0 or 1. It adds one row of weights for each
 * spike, so its time follows their number. y may be the residual.
 *
 * Scratch: 4 * (columns + inputs) bytes. */
#ifndef JAXHAR_SYNAPSES_H
#define JAXHAR_SYNAPSES_H

#include "jaxhar_rescale.h"

typedef struct jaxhar_synapses jaxhar_synapses_layer;

struct jaxhar_synapses {
    const uint32_t *weights; /* [input][columns / 4]: bytes of weight + 128, the first lowest */
    const jaxhar_channel *channels; /* [output] */
    /* jaxhar_synapses_rescale, or its fast path. */
    void (*rescale)(const jaxhar_synapses_layer *layer, const jaxhar_i32 *sums,
                    const void *residual, void *y);
    int32_t rows, inputs, outputs;
    int32_t columns; /* outputs, up to a multiple of 16 */
    jaxhar_output_stage stage;
};

JAXHAR_KERNEL void jaxhar_synapses(const jaxhar_synapses_layer *layer, const void *x,
                                   const void *residual, void *y, void *scratch);

/* The output stage of one row. */
JAXHAR_KERNEL void jaxhar_synapses_rescale(const jaxhar_synapses_layer *layer,
                                           const jaxhar_i32 *sums, const void *residual, void *y);

#endif
