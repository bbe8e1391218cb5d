/* Attention along the tokens of [sequence, token, head, depth]. All four tensors have 8 bits.
 * y may be the queries, unless they are also the keys or the values.
 *
 * Scratch, with span = min(tokens, 2 * radius + 1), and P() rounding up to a multiple of 4:
 *   2 * 4 * span              two queries' scores
 *   2 * (P(span) + 4)         their weights
 *   depth * P(tokens)         one head's values, transposed, with depth up to a multiple of 8
 *   P(depth) * tokens         one head's keys, unless depth is a multiple of 4
 *   P(depth)                  one query */
#ifndef JAXHAR_ATTEND_H
#define JAXHAR_ATTEND_H

#include "jaxhar_softmax.h"

typedef struct {
    int32_t sequences, tokens, heads, depth;
    int32_t radius; /* a query sees the keys up to so many tokens away; at most tokens - 1 */
    jaxhar_softmax_stage softmax;
} jaxhar_attend_layer;

JAXHAR_KERNEL void jaxhar_attend(const jaxhar_attend_layer *layer, const void *queries, const void *keys,
                   const void *values, void *y, void *scratch);

/* A path's work on one head of one sequence. The four tensors start at its first feature. */
typedef void jaxhar_head(const jaxhar_attend_layer *layer, const int8_t *queries,
                         const int8_t *keys, const int8_t *values, int8_t *y, void *scratch);

JAXHAR_INLINE void jaxhar_each_head(jaxhar_head *attend, const jaxhar_attend_layer *layer,
                                    const void *queries, const void *keys, const void *values,
                                    void *y, void *scratch)
{
    for (int32_t sequence = 0; sequence < layer->sequences; sequence++) {
        for (int32_t head = 0; head < layer->heads; head++) {
            const int32_t start = (sequence * layer->tokens * layer->heads + head) * layer->depth;
            attend(layer, (const int8_t *)queries + start, (const int8_t *)keys + start,
                   (const int8_t *)values + start, (int8_t *)y + start, scratch);
        }
    }
}

#endif
