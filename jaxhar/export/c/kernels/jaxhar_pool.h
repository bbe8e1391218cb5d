/* The mean over time of the 8-bit values[time, feature], under the softmax of 16-bit scores[time].
 *
 * Scratch: 5 * steps bytes. */
#ifndef JAXHAR_POOL_H
#define JAXHAR_POOL_H

#include "jaxhar_softmax.h"

typedef struct {
    int32_t steps, features, bits;
    jaxhar_softmax_stage softmax;
} jaxhar_pool_layer;

JAXHAR_KERNEL void jaxhar_pool(const jaxhar_pool_layer *layer, const void *values,
                               const void *scores, void *y, void *scratch);

#endif
