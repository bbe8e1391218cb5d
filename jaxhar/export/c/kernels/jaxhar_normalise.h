/* From sensor counts [time, channel] to standardised 16-bit values:
 * y = saturate((counts[source] * multiplier + bias) >> shift). `source` turns the sensor's axes.
 * `counts` need only be 2-byte aligned. */
#ifndef JAXHAR_NORMALISE_H
#define JAXHAR_NORMALISE_H

#include "jaxhar_base.h"

typedef struct {
    int32_t steps, channels;
    const int32_t *multiplier, *bias, *shift, *source; /* [channel] */
} jaxhar_normalise_layer;

JAXHAR_KERNEL void jaxhar_normalise(const jaxhar_normalise_layer *layer, const int16_t *counts,
                                    void *y);

#endif
