/* Adds fixed 8-bit values to a 16-bit tensor:
 * y = saturate(round_shift(x * x_multiplier + values * values_multiplier)). y may be x. */
#ifndef JAXHAR_OFFSET_H
#define JAXHAR_OFFSET_H

#include "jaxhar_base.h"

typedef struct {
    const int8_t *values;
    int32_t count, x_multiplier, values_multiplier, shift;
} jaxhar_offset_layer;

JAXHAR_KERNEL void jaxhar_offset(const jaxhar_offset_layer *layer, const void *x, void *y);

#endif
