/* The output stage of dense layers and convolutions, from sums of products to activations:
 * y = saturate((sum * multiplier + offset + residual * residual_multiplier) >> shift),
 * then any ReLU, and then any table. */
#ifndef JAXHAR_RESCALE_H
#define JAXHAR_RESCALE_H

#include "jaxhar_base.h"

typedef struct JAXHAR_MAY_ALIAS {
    int32_t multiplier;
    int32_t offset; /* the bias times the multiplier, with the half that rounds the shift */
} jaxhar_channel;

typedef struct {
    int32_t residual_multiplier;
    int32_t residual_bits; /* 0 if there is no residual */
    int32_t shift, relu, bits;
    const int8_t *table; /* NULL, or for 8 bits, the activation of each value from -128 */
} jaxhar_output_stage;

/* Turns one sum into y[index]. The residual has the shape of y, and may be y itself if it has as
 * many bits. */
JAXHAR_INLINE void jaxhar_rescale(const jaxhar_output_stage *stage, const jaxhar_channel *channel,
                                  int32_t sum, const void *residual, void *y, int32_t index)
{
    int32_t value = sum * channel->multiplier + channel->offset;
    if (stage->residual_bits) {
        value += jaxhar_load(residual, stage->residual_bits, index) * stage->residual_multiplier;
    }
    value = stage->relu ? jaxhar_max(value, 0) : value;
    value >>= stage->shift;
    if (stage->table) {
        jaxhar_store(y, 8, index, stage->table[128 + jaxhar_saturate(value, 8)]);
    } else {
        jaxhar_store_saturated(y, stage->bits, index, value);
    }
}

/* The same for `count` sums of one channel, whose places in y are `stride` apart. */
JAXHAR_KERNEL void jaxhar_rescale_column(const jaxhar_output_stage *stage,
                                         const jaxhar_channel *channel, const int32_t *sums,
                                         int32_t count, const void *residual, void *y,
                                         int32_t index, int32_t stride);

#endif
