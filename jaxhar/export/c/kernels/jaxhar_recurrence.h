/* A GRU or an LSTM: from the 16-bit drives[time, direction, gate, hidden] to
 * y[time, direction, hidden]. The state starts at 0, and the second direction runs backwards.
 * Drives and the LSTM's cell have 11 fractional bits, the output 14 (or 7 in 8 bits), gates 15.
 *
 * Scratch: the state, which is `padded` values of 16 bits for the output, as many for the cell, and
 * as many for each gate's feedback. Then that of a feedback layer. */
#ifndef JAXHAR_RECURRENCE_H
#define JAXHAR_RECURRENCE_H

#include "jaxhar_linear.h"

typedef struct jaxhar_recurrence jaxhar_recurrence_layer;

struct jaxhar_recurrence {
    const jaxhar_linear_layer *feedback; /* [direction]: from the output to 16-bit drives */
    /* One of the two below, or its fast path. */
    void (*step)(const jaxhar_recurrence_layer *layer, const jaxhar_i16 *drives, jaxhar_i16 *state,
                 void *y);
    const int16_t *sigmoid; /* for jaxhar_interpolate */
    int32_t steps, directions, hidden;
    int32_t padded; /* hidden, up to a multiple of 4 */
    int32_t gates; /* 3 for a GRU, 4 for an LSTM */
    int32_t starts_quiet; /* a state of zeros gives no feedback */
    int32_t bits;
};

JAXHAR_KERNEL void jaxhar_recurrence(const jaxhar_recurrence_layer *layer, const void *drives,
                                     void *y, void *scratch);

/* From one step's drives and the feedback in the state, to a new state and that step of y. */
JAXHAR_KERNEL void jaxhar_gru_step(const jaxhar_recurrence_layer *layer, const jaxhar_i16 *drives,
                                   jaxhar_i16 *state, void *y);
JAXHAR_KERNEL void jaxhar_lstm_step(const jaxhar_recurrence_layer *layer, const jaxhar_i16 *drives,
                                    jaxhar_i16 *state, void *y);

#endif
