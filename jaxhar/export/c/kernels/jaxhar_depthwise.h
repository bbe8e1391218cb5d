/* One filter for each feature, along the time of x[time, lane, feature], with zeros past both ends.
 * y may be the residual unless that is x; with one tap, it may be x if it has as many bits. */
#ifndef JAXHAR_DEPTHWISE_H
#define JAXHAR_DEPTHWISE_H

#include "jaxhar_rescale.h"

typedef struct {
    const int8_t *weights; /* [tap][feature] */
    const jaxhar_channel *channels; /* [feature] */
    int32_t steps, lanes, features, input_bits;
    int32_t first, rows; /* y and the residual are `rows` steps, from step `first` of x */
    int32_t taps; /* odd */
    jaxhar_output_stage stage;
} jaxhar_depthwise_layer;

JAXHAR_KERNEL void jaxhar_depthwise(const jaxhar_depthwise_layer *layer, const void *x,
                                    const void *residual, void *y);

#endif
