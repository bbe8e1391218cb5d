/* Channels that no turn of the sensor changes, against the vertical of the window's mean
 * acceleration. x and y have 16 bits and one scale.
 *
 * From x[time, 3] of an accelerometer to y[time, 3], which may be x: the part along the vertical,
 * the length of the rest, and the whole length. With a gyroscope, from x[time, 6] to y[time, 7]:
 * its first two as well, and the dot and cross products of the two rests over their lengths. */
#ifndef JAXHAR_INVARIANTS_H
#define JAXHAR_INVARIANTS_H

#include "jaxhar_base.h"

typedef struct {
    int32_t steps, channels;
    int32_t softness; /* is added to those lengths */
} jaxhar_invariants_layer;

JAXHAR_KERNEL void jaxhar_invariants(const jaxhar_invariants_layer *layer, const void *x, void *y);

#endif
