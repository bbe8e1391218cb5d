/* One filter for each feature, along the time of x[time, lane, feature], with zeros past both ends.
 * y may be the residual unless that is x; with one tap, it may be x if it has as many bits.
 *
 * Scratch: 4 * features bytes. */
#ifndef JAXHAR_DEPTHWISE_H
#define JAXHAR_DEPTHWISE_H

#include "jaxhar_rescale.h"

typedef struct {
    const int8_t *weights; /* [tap][feature] */
    int32_t steps, lanes, features, input_bits;
    int32_t taps; /* odd */
    jaxhar_output_stage stage;
} jaxhar_depthwise_layer;

JAXHAR_KERNEL void jaxhar_depthwise(const jaxhar_depthwise_layer *layer, const void *x, const void *residual,
                      void *y, void *scratch);

/* A fast path, for the usual filters. It returns 0, having done nothing, for the others. */
#if JAXHAR_ARM
JAXHAR_KERNEL int jaxhar_depthwise_arm(const jaxhar_depthwise_layer *layer, const void *x, const void *residual,
                         void *y);
#elif JAXHAR_RISCV
JAXHAR_KERNEL int jaxhar_depthwise_riscv(const jaxhar_depthwise_layer *layer, const void *x, const void *residual,
                           void *y);
#endif

#endif
