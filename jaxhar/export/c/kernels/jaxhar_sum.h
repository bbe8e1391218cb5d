/* y = saturate(round_shift(a * a_multiplier + b * b_multiplier)). To give one tensor a new format,
 * pass it twice. y may be a or b, if it has no more bits. */
#ifndef JAXHAR_SUM_H
#define JAXHAR_SUM_H

#include "jaxhar_base.h"

typedef struct {
    int32_t count;
    int32_t a_multiplier, a_bits, b_multiplier, b_bits;
    int32_t shift, bits;
} jaxhar_sum_layer;

JAXHAR_KERNEL void jaxhar_sum(const jaxhar_sum_layer *layer, const void *a, const void *b, void *y);

#endif
