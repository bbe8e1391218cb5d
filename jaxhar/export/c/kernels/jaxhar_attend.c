#include "jaxhar_attend.h"

#if !JAXHAR_ARM && !JAXHAR_RISCV

static void attend_head(const jaxhar_attend_layer *layer, const int8_t *queries, const int8_t *keys,
                        const int8_t *values, int8_t *y, void *scratch)
{
    jaxhar_i32 *scores = (jaxhar_i32 *)scratch;
    const int32_t tokens = layer->tokens, depth = layer->depth, width = layer->heads * depth;
    for (int32_t token = 0; token < tokens; token++) {
        const int32_t first = jaxhar_max(token - layer->radius, 0);
        const int32_t count = jaxhar_min(token + layer->radius + 1, tokens) - first;
        const int8_t *query = queries + token * width;
        uint8_t *weights = (uint8_t *)(scores + count);
        int32_t best = INT32_MIN;
        for (int32_t seen = 0; seen < count; seen++) {
            const int8_t *key = keys + (first + seen) * width;
            int32_t score = 0;
            for (int32_t i = 0; i < depth; i++) {
                score += query[i] * key[i];
            }
            scores[seen] = score;
            best = jaxhar_max(best, score);
        }
        jaxhar_softmax(&layer->softmax, scores, count, best, weights);
        jaxhar_weighted_mean(&layer->softmax, weights, count, values + first * width, width, depth,
                             y, 8, token * width);
    }
}

void jaxhar_attend(const jaxhar_attend_layer *layer, const void *queries, const void *keys,
                   const void *values, void *y, void *scratch)
{
    jaxhar_each_head(attend_head, layer, queries, keys, values, y, scratch);
}

#endif
