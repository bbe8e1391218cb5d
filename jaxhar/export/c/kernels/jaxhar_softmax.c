#include "jaxhar_softmax.h"

#ifdef JAXHAR_SOFTMAX

void jaxhar_softmax(const jaxhar_softmax_stage *stage, const jaxhar_i32 *scores, int32_t count,
                    int32_t best, uint8_t *weights)
{
    (void)best;
    /* The table has 2^5 steps to a unit of score. */
    JAXHAR_SOFTMAX((const int32_t *)scores, weights, count, stage->multiplier, stage->shift + 5);
}

#else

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
    for (int32_t first = 0; first < width; first += 4) {
        /* Four features share each weight's load. Any past the last are read and ignored. */
        const int32_t last = jaxhar_min(3, width - 1 - first);
        int32_t a = 0, b = 0, c = 0, d = 0;
        for (int32_t row = 0; row < count; row++) {
            const int8_t *const value = values + row * stride + first;
            const int32_t weight = weights[row];
            a += weight * value[0], b += weight * value[1];
            c += weight * value[2], d += weight * value[3];
        }
        const int32_t sums[4] = {a, b, c, d};
        for (int32_t i = 0; i <= last; i++) {
            const int32_t mean = jaxhar_round_shift(sums[i] * reciprocal, shift);
            jaxhar_store_saturated(y, bits, index + first + i, mean);
        }
    }
}
