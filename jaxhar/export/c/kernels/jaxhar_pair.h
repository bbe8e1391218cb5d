/* What both RISC-V attention kernels share. They take two neighbouring queries at once, which see
 * the same keys, but for the upper one's first and the lower one's last. */
#ifndef JAXHAR_PAIR_H
#define JAXHAR_PAIR_H

#include "jaxhar_attend.h"
#include "jaxhar_riscv.h"

#if JAXHAR_RISCV

typedef struct {
    const int8_t *query;
    int32_t first, end; /* the keys that it sees */
    int32_t best;
    jaxhar_i32 *scores; /* from key `first` */
    int8_t *weights; /* from key `upper.first & ~3`, and zero for keys that it does not see */
} jaxhar_query;

typedef struct {
    jaxhar_query upper, lower;
} jaxhar_pair;

/* Lays out the pair's part of scratch, and returns where that ends. */
JAXHAR_INLINE int8_t *jaxhar_place_pair(const jaxhar_attend_layer *layer, jaxhar_pair *pair,
                                        void *scratch)
{
    const int32_t span = jaxhar_min(layer->tokens, 2 * layer->radius + 1);
    pair->upper.scores = (jaxhar_i32 *)scratch;
    pair->lower.scores = pair->upper.scores + span;
    pair->upper.weights = (int8_t *)(pair->lower.scores + span);
    pair->lower.weights = pair->upper.weights + jaxhar_padded(span) + 4;
    return pair->lower.weights + jaxhar_padded(span) + 4;
}

JAXHAR_INLINE void jaxhar_aim(const jaxhar_attend_layer *layer, jaxhar_query *query,
                              const int8_t *queries, int32_t width, int32_t token)
{
    query->query = queries + token * width;
    query->first = jaxhar_max(token - layer->radius, 0);
    query->end = jaxhar_min(token + layer->radius + 1, layer->tokens);
    query->best = INT32_MIN;
}

JAXHAR_INLINE void jaxhar_keep_score(jaxhar_query *query, int8_t **to, int32_t score)
{
    jaxhar_write32(to, 4, score);
    query->best = jaxhar_at_least(query->best, score);
}

/* From scores to weights, which fill the words of the keys from `start` to `stop`. */
JAXHAR_INLINE void jaxhar_weigh(const jaxhar_attend_layer *layer, const jaxhar_query *query,
                                int32_t start, int32_t stop)
{
    *(jaxhar_i32 *)(void *)query->weights = 0;
    *(jaxhar_i32 *)(void *)(query->weights + stop - start - 4) = 0;
    jaxhar_softmax(&layer->softmax, query->scores, query->end - query->first, query->best,
                   (uint8_t *)query->weights + query->first - start);
}

/* Writes the first `count` of 8 means. */
JAXHAR_INLINE void jaxhar_write_means(const jaxhar_softmax_stage *stage, jaxhar_quad front,
                                      jaxhar_quad back, int32_t total, int8_t *y, int32_t count)
{
    const int32_t shift = stage->output_shift, half = ((int32_t)1 << shift) >> 1;
    const int32_t reciprocal = jaxhar_reciprocal(stage, total);
    int8_t spare[8], *to = JAXHAR_RARELY(count < 8) ? spare : y;
    JAXHAR_EACH(front, jaxhar_multiply, reciprocal);
    JAXHAR_EACH(back, jaxhar_multiply, reciprocal);
    JAXHAR_EACH(front, jaxhar_add_shift, half, shift);
    JAXHAR_EACH(back, jaxhar_add_shift, half, shift);
    JAXHAR_EACH(front, jaxhar_saturate, 8);
    JAXHAR_EACH(back, jaxhar_saturate, 8);
    jaxhar_write_quad(&to, 8, 1, front);
    jaxhar_write_quad(&to, 8, 1, back);
    if (JAXHAR_RARELY(count < 8)) {
        for (const int8_t *from = spare; count; count--) {
            jaxhar_write8(&y, 1, jaxhar_read8(&from, 1));
        }
    }
}

#endif
#endif
