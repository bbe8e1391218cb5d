/* The mean over the time of x[time, feature]: y = saturate(round_shift(sum * multiplier)). */
#ifndef JAXHAR_MEAN_H
#define JAXHAR_MEAN_H

#include "jaxhar_base.h"

typedef struct {
    int32_t steps, features, input_bits;
    int32_t multiplier, shift, bits;
} jaxhar_mean_layer;

JAXHAR_KERNEL void jaxhar_mean(const jaxhar_mean_layer *layer, const void *x, void *y);

#endif
