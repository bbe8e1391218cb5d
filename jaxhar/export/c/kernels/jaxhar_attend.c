#include "jaxhar_attend.h"

/* Adds four features' products to the scores up to `end`, whose keys are `width` apart. Only `left`
 * features remain in the query, so any others are read and ignored. */
JAXHAR_KERNEL void add_features(const int8_t *query, int32_t left, const int8_t *key, int32_t width,
                                jaxhar_i32 *score, const jaxhar_i32 *end)
{
    const int32_t a = query[0], b = left > 1 ? query[1] : 0;
    const int32_t c = left > 2 ? query[2] : 0, d = left > 3 ? query[3] : 0;
    int32_t at = 0;
    do {
        *score = *score + a * key[at] + b * key[at + 1] + c * key[at + 2] + d * key[at + 3];
        at += width;
    } while (++score != end);
}

/* Fills the scores of `count` keys, and returns the best. */
JAXHAR_INLINE int32_t score_keys(const int8_t *query, const int8_t *keys, int32_t depth,
                                 int32_t width, int32_t count, jaxhar_i32 *scores)
{
    int32_t best = INT32_MIN;
    for (int32_t seen = 0; seen < count; seen++) {
        scores[seen] = 0;
    }
    for (int32_t first = 0; first < depth; first += 4) {
        add_features(query + first, depth - first, keys + first, width, scores, scores + count);
    }
    for (int32_t seen = 0; seen < count; seen++) {
        best = jaxhar_max(best, scores[seen]);
    }
    return best;
}

void jaxhar_attend(const jaxhar_attend_layer *layer, const void *queries, const void *keys,
                   const void *values, void *y, void *scratch)
{
    const int32_t tokens = layer->tokens, depth = layer->depth, width = layer->heads * depth;
    jaxhar_i32 *scores = (jaxhar_i32 *)scratch;
    int32_t index = 0;
    for (int32_t sequence = 0; sequence < layer->sequences; sequence++) {
        for (int32_t token = layer->first; token < layer->first + layer->queries; token++) {
            const int32_t first = jaxhar_max(token - layer->radius, 0);
            const int32_t count = jaxhar_min(token + layer->radius + 1, tokens) - first;
            const int32_t start = (sequence * tokens + first) * width;
            uint8_t *weights = (uint8_t *)(scores + count);
            for (int32_t head = start; head < start + width; head += depth, index += depth) {
                const int32_t best = score_keys((const int8_t *)queries + index,
                                                (const int8_t *)keys + head, depth, width, count,
                                                scores);
                jaxhar_softmax(&layer->softmax, scores, count, best, weights);
                jaxhar_weighted_mean(&layer->softmax, weights, count, (const int8_t *)values + head,
                                     width, depth, y, 8, index);
            }
        }
    }
}
