#include "jaxhar_softmax.h"

#ifdef JAXHAR_SOFTMAX

void jaxhar_softmax(const jaxhar_softmax_stage *stage, const jaxhar_i32 *scores, int32_t count,
                    int32_t best, uint8_t *weights)
{
    (void)best;
    /* The table has 2^5 steps to a unit of score. */
    JAXHAR_SOFTMAX((const int32_t *)scores, weights, count, stage->multiplier, stage->shift + 5);
}

#elif !JAXHAR_RISCV

void jaxhar_softmax(const jaxhar_softmax_stage *stage, const jaxhar_i32 *scores, int32_t count,
                    int32_t best, uint8_t *weights)
{
    const uint8_t *exponential = stage->exponential;
    const int32_t multiplier = stage->multiplier, shift = stage->shift;
    for (int32_t i = 0; i < count; i++) {
        weights[i] = exponential[jaxhar_min(((best - scores[i]) * multiplier) >> shift, 255)];
    }
}

#endif

void jaxhar_weighted_mean(const jaxhar_softmax_stage *stage, const uint8_t *weights, int32_t count,
                          const int8_t *values, int32_t stride, int32_t width, void *y,
                          int32_t bits, int32_t index)
{
    int32_t total = 0;
    for (int32_t row = 0; row < count; row++) {
        total += weights[row];
    }
    const int32_t reciprocal = jaxhar_reciprocal(stage, total), shift = stage->output_shift;
    for (int32_t i = 0; i < width; i++) {
        int32_t sum = 0;
        for (int32_t row = 0; row < count; row++) {
            sum += (int32_t)weights[row] * values[row * stride + i];
        }
        const int32_t mean = jaxhar_round_shift(sum * reciprocal, shift);
        jaxhar_store(y, bits, index + i, jaxhar_saturate(mean, bits));
    }
}
