/* The STFT, or any bank of complex filters: from the 16-bit x[time, channel] to
 * y[frame, channel, feature]. The features are one magnitude for each bin, from a table of the
 * power, and then the frame's mean if `has_mean`.
 *
 * Scratch: 2 * padded_size bytes for each channel, their number rounded up to a multiple of 3. */
#ifndef JAXHAR_SPECTRUM_H
#define JAXHAR_SPECTRUM_H

#include "jaxhar_base.h"

typedef struct {
    const int16_t *filters; /* [bin][padded_size / 2][real, imaginary][2 taps] */
    const int16_t *magnitudes; /* [449]: the output for each code of a power */
    int32_t frames, channels, bins, hop, size;
    int32_t padded_size; /* up to a multiple of 4, with taps of zero */
    int32_t has_mean, mean_multiplier, mean_shift;
    int32_t bits;
} jaxhar_spectrum_layer;

JAXHAR_KERNEL void jaxhar_spectrum(const jaxhar_spectrum_layer *layer, const void *x, void *y, void *scratch);

/* The part that each path has its own of. From one frame's samples[channel][padded_size], it
 * writes the magnitudes of y[channel, feature], where y starts at that frame. */
JAXHAR_KERNEL void jaxhar_filter_frame(const jaxhar_spectrum_layer *layer, const jaxhar_i16 *samples, void *y);

/* From a filter's two sums. The table is indexed by the power as a float with 4 fraction bits. */
JAXHAR_INLINE int32_t jaxhar_magnitude(const int16_t *magnitudes, int32_t real, int32_t imaginary)
{
    const int32_t a = jaxhar_saturate(jaxhar_round_shift(real, 14), 16);
    const int32_t b = jaxhar_saturate(jaxhar_round_shift(imaginary, 14), 16);
    const uint32_t power = (uint32_t)(a * a) + (uint32_t)(b * b);
    const int32_t exponent = jaxhar_bit_length(power >> 5);
    return magnitudes[(exponent << 4) + (int32_t)(power >> exponent)];
}

#endif
