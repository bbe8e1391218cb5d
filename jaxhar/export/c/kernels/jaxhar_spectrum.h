/* The STFT, or any bank of complex filters: from the 16-bit x[time, channel] to
 * y[frame, channel, feature]. The features are one magnitude for each bin, from a table of the
 * power, and then the frame's mean if `has_mean`.
 *
 * Most of a Fourier bank's bins have a mirror about a quarter of the rate: the same taps, with the
 * real part's odd ones and the imaginary part's even ones negated. One filter then gives both.
 *
 * Scratch: 6 * padded_size + 24 bytes. */
#ifndef JAXHAR_SPECTRUM_H
#define JAXHAR_SPECTRUM_H

#include "jaxhar_base.h"

typedef struct {
    /* Each is [even, odd samples][padded_size / 4][real, imaginary][2 taps], then its bin, and then
     * its mirror's, or 0 for none. */
    const int16_t *filters;
    const int16_t *magnitudes; /* [449]: the output for each code of a power */
    int32_t frames, channels, bins, filter_count, hop, size;
    int32_t padded_size; /* up to a multiple of 4, with taps of zero */
    int32_t has_mean, mean_multiplier, mean_shift;
    int32_t bits;
} jaxhar_spectrum_layer;

JAXHAR_KERNEL void jaxhar_spectrum(const jaxhar_spectrum_layer *layer, const void *x, void *y,
                                   void *scratch);

#endif
