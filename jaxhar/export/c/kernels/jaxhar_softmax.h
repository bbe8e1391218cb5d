/* Softmax as weights from 0 to 255, and the one division that turns sums under them into means. */
#ifndef JAXHAR_SOFTMAX_H
#define JAXHAR_SOFTMAX_H

#include "jaxhar_base.h"

typedef struct {
    const uint8_t *exponential; /* [256]: the weight of a score so many 32nds under the best */
    int32_t multiplier, shift; /* from a gap between scores to an index of that table */
    int32_t longest_gap; /* what a fast path may cut a gap of 16 bits to, or 0 if it may not */
    int32_t numerator, output_shift; /* the values' scale over the output's */
} jaxhar_softmax_stage;

/* weights[i] = 255 * exp(scores[i] - best), where `best` is the largest of the `count` scores. */
JAXHAR_KERNEL void jaxhar_softmax(const jaxhar_softmax_stage *stage, const jaxhar_i32 *scores,
                                  int32_t count, int32_t best, uint8_t *weights);

/* Build with -DJAXHAR_SOFTMAX=name to have your function fill the weights instead. One count of a
 * score is worth multiplier / 2^shift. The kernels divide by the weights' total, which must be at
 * least 255. */
#ifdef JAXHAR_SOFTMAX
void JAXHAR_SOFTMAX(const int32_t *scores, uint8_t *weights, int32_t count, int32_t multiplier,
                    int32_t shift);
#endif

/* A mean is round_shift(weighted sum * this, output_shift). */
JAXHAR_INLINE int32_t jaxhar_reciprocal(const jaxhar_softmax_stage *stage, int32_t total)
{
    return (int32_t)((uint32_t)(stage->numerator + (total >> 1)) / (uint32_t)total);
}

/* y[index + i] is the mean of values[row * stride + i] under weights[row], for i up to `width`. */
JAXHAR_KERNEL void jaxhar_weighted_mean(const jaxhar_softmax_stage *stage, const uint8_t *weights,
                                        int32_t count, const int8_t *values, int32_t stride,
                                        int32_t width, void *y, int32_t bits, int32_t index);

#endif
