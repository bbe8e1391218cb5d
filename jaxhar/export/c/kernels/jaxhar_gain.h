/* Scales the movement of 16-bit x[time, channel] about each channel's mean, by a gain that the
 * movement's size looks up. Means and deviations are in quarter counts.
 * Scratch: 4 * channels bytes. y may be x. */
#ifndef JAXHAR_GAIN_H
#define JAXHAR_GAIN_H

#include "jaxhar_base.h"

typedef struct {
    const int16_t *multipliers; /* by the size's bit length from the floor's, and its next bits */
    const uint8_t *shifts;
    int32_t floor, mantissa_bits, mean_multiplier, mean_shift;
    int32_t steps, channels;
} jaxhar_gain_layer;

JAXHAR_KERNEL void jaxhar_gain(const jaxhar_gain_layer *layer, const void *x, void *y,
                               void *scratch);

#endif
