#include "jaxhar_attend.h"

#if 1 /* no fast path */

/* One head of one sequence. The four tensors start at its first feature. */
static void attend_head(const jaxhar_attend_layer *layer, const int8_t *queries, const int8_t *keys,
                        const int8_t *values, int8_t *y, jaxhar_i32 *scores)
{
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
    for (int32_t sequence = 0; sequence < layer->sequences; sequence++) {
        for (int32_t head = 0; head < layer->heads; head++) {
            const int32_t start = (sequence * layer->tokens * layer->heads + head) * layer->depth;
            attend_head(layer, (const int8_t *)queries + start, (const int8_t *)keys + start,
                        (const int8_t *)values + start, (int8_t *)y + start, (jaxhar_i32 *)scratch);
        }
    }
}

#endif
