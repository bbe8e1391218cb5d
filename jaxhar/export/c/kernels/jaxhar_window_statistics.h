/* From 16-bit x[time, channel] to 16-bit statistics of each channel, and then of each filter: the
 * highest value, the lowest, a channel's mean, the logarithm of the mean absolute deviation, and for
 * each lag that of the mean absolute change, less the deviation's.
 *
 * It works on one signal at a time, which it lays out after the statistics that are done. So y must
 * have room for `steps` values from channel_place on, and `filter_steps` from filter_place on. */
#ifndef JAXHAR_WINDOW_STATISTICS_H
#define JAXHAR_WINDOW_STATISTICS_H

#include "jaxhar_base.h"

typedef struct {
    /* [filter][depth], filled up with zeros. Each four weights lie in the order 0, 2, 1, 3. */
    const int8_t *weights;
    const int16_t *channel_lags, *filter_lags; /* each list ends with 0 */
    int32_t steps, channels, channel_place;
    int32_t filter_steps, filters, filter_place;
    int32_t depth; /* the values that a filter reads at one step, up to a multiple of 4 */
    int32_t pitch; /* the values of x from one such step to the next */
    int32_t fraction_bits, floor, offset; /* of the logarithms */
    int32_t multiplier, shift; /* of the other statistics */
} jaxhar_window_statistics_layer;

JAXHAR_KERNEL void jaxhar_window_statistics(const jaxhar_window_statistics_layer *layer,
                                            const void *x, void *y);

#endif
