/* LayerNorm of each row of the 16-bit x[row, width], with a table in place of the square root and
 * the division. y may be x. */
#ifndef JAXHAR_NORM_H
#define JAXHAR_NORM_H

#include "jaxhar_base.h"

typedef struct {
    const int16_t *gain; /* [width], and a zero if that is odd */
    const int32_t *bias; /* [width], with the half that rounds the shift */
    const int16_t *inverse_root; /* 2^18 / sqrt(m), for each mantissa m from 64 to 255 */
    int32_t rows, width;
    int32_t width_shift; /* log2(width), or -1 if that is no whole number */
    int32_t drop; /* low bits of x to drop, at least 2, so that the squares' sum fits a word */
    int32_t epsilon, shift, bits;
} jaxhar_norm_layer;

JAXHAR_KERNEL void jaxhar_norm(const jaxhar_norm_layer *layer, const void *x, void *y);

/* A row's standardised values are (((x >> drop) - mean) * multiplier) >> shift. */
typedef struct {
    int32_t mean, multiplier, shift;
} jaxhar_standard;

/* From the sums of a row's x >> drop and of their squares, modulo 2^32. */
JAXHAR_INLINE jaxhar_standard jaxhar_standardise(const jaxhar_norm_layer *layer, int32_t sum,
                                                 uint32_t squares)
{
    const int32_t width = layer->width, rounded = sum + (width >> 1);
    /* Rounded down. A division can take 35 cycles, and most widths are powers of two. */
    const int32_t mean = layer->width_shift < 0
                             ? (rounded < 0 ? rounded - width + 1 : rounded) / width
                             : rounded >> layer->width_shift;
    const uint32_t spread =
        squares + (uint32_t)mean * (uint32_t)(mean * width - 2 * sum) + (uint32_t)layer->epsilon;
    const int32_t exponent = (jaxhar_bit_length(spread) - 7) >> 1; /* mantissa * 4^exponent */
    const jaxhar_standard standard = {mean, layer->inverse_root[(spread >> 2 * exponent) - 64],
                                      4 + exponent};
    return standard;
}

#endif
