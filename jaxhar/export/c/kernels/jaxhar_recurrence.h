/* A GRU or an LSTM: from the 16-bit drives[time, direction, gate, hidden] to
 * y[time, direction, hidden]. The state starts at 0, and the second direction runs backwards.
 * Drives and the LSTM's cell have 11 fractional bits, the output 14 (or 7 in 8 bits), gates 15.
 *
 * Scratch: 2 * (2 + gates) * P(hidden) bytes, P() rounding up to a multiple of 4, and then that of
 * a feedback layer. */
#ifndef JAXHAR_RECURRENCE_H
#define JAXHAR_RECURRENCE_H

#include "jaxhar_linear.h"

typedef struct {
    const jaxhar_linear_layer *feedback; /* [direction]: from the state to 16-bit drives */
    const int16_t *sigmoid; /* for jaxhar_interpolate */
    int32_t steps, directions, hidden;
    int32_t gates; /* 3 for a GRU, 4 for an LSTM */
    int32_t bits;
} jaxhar_recurrence_layer;

JAXHAR_KERNEL void jaxhar_recurrence(const jaxhar_recurrence_layer *layer, const void *drives, void *y,
                       void *scratch);

#endif
