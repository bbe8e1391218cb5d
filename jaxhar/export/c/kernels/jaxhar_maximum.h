/* Max pooling: y[step, feature] is the largest of `size` steps of x. y may be x. */
#ifndef JAXHAR_MAXIMUM_H
#define JAXHAR_MAXIMUM_H

#include "jaxhar_base.h"

typedef struct {
    int32_t steps; /* of y */
    int32_t size, features, bits;
} jaxhar_maximum_layer;

JAXHAR_KERNEL void jaxhar_maximum(const jaxhar_maximum_layer *layer, const void *x, void *y);

#endif
