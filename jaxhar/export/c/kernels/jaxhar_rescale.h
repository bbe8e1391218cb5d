/* The output stage of dense layers and convolutions, from sums of products to activations:
 * y = saturate((sum * multiplier + offset + residual * residual_multiplier) >> shift),
 * then any ReLU. */
#ifndef JAXHAR_RESCALE_H
#define JAXHAR_RESCALE_H

#include "jaxhar_base.h"

typedef struct {
    int32_t multiplier;
    int32_t offset; /* the bias times the multiplier, with the half that rounds the shift */
} jaxhar_channel;

typedef struct {
    const jaxhar_channel *channels; /* one for each output, and zeros up to a multiple of 4 */
    int32_t residual_multiplier;
    int32_t residual_bits; /* 0 if there is no residual */
    int32_t shift, relu, bits;
} jaxhar_output_stage;

/* Turns `count` sums, of the outputs from `channel` on, into the values of y from `index` on.
 * The residual has the shape of y, and may be y itself if it has as many bits. */
JAXHAR_KERNEL void jaxhar_rescale(const jaxhar_output_stage *stage, const jaxhar_i32 *sums, int32_t channel,
                    int32_t count, const void *residual, void *y, int32_t index);

#if JAXHAR_RISCV
/* A fast path, for a multiple of 4 sums with no residual and no ReLU. */
JAXHAR_KERNEL void jaxhar_rescale_fours(const jaxhar_output_stage *stage, const jaxhar_i32 *sums,
                          const jaxhar_channel *first, int32_t count, void *y, int32_t index);
#endif

#endif
