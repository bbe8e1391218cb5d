/* Along the time of 16-bit x[time, channel]: a median of three, then a low-pass filter.
 * Scratch: 2 * steps bytes. y may be x. */
#ifndef JAXHAR_DENOISE_H
#define JAXHAR_DENOISE_H

#include "jaxhar_base.h"

typedef struct {
    const int16_t *filters; /* [count, taps]: the middle one serves every step far from the ends */
    int32_t count, taps, steps, channels, shift;
} jaxhar_denoise_layer;

JAXHAR_KERNEL void jaxhar_denoise(const jaxhar_denoise_layer *layer, const void *x, void *y,
                                  void *scratch);

#endif
