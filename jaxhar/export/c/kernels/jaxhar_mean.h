/* The mean over the time of x[time, feature]: y = saturate(round_shift(sum * multiplier)).
 *
 * Time may come in parts. Until the last, y holds the sums so far, in 32 bits. */
#ifndef JAXHAR_MEAN_H
#define JAXHAR_MEAN_H

#include "jaxhar_base.h"

typedef struct {
    int32_t steps, features, input_bits;
    int32_t multiplier, shift, bits;
    int32_t is_first, is_last; /* of the parts */
} jaxhar_mean_layer;

JAXHAR_KERNEL void jaxhar_mean(const jaxhar_mean_layer *layer, const void *x, void *y);

#endif
