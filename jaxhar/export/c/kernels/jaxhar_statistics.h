/* From 16-bit x[time, feature] to 16-bit y[3, feature]: the mean, the mean absolute deviation and
 * the mean absolute step. */
#ifndef JAXHAR_STATISTICS_H
#define JAXHAR_STATISTICS_H

#include "jaxhar_base.h"

typedef struct {
    const int32_t *multipliers, *shifts; /* [3] */
    int32_t steps, features;
} jaxhar_statistics_layer;

JAXHAR_KERNEL void jaxhar_statistics(const jaxhar_statistics_layer *layer, const void *x, void *y);

#endif
