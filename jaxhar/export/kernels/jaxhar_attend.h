/* Attention along the tokens of [sequence, token, head, depth]. All four tensors have 8 bits.
 * y may be the queries, unless they are also the keys or the values.
 *
 * Scratch, with span = min(tokens, 2 * radius + 1), and P() rounding up to a multiple of 4:
 *   4 * span                  one query's scores
 *   P(span) + 8               its weights
 *   P(depth)                  the query
 *   P(depth) * P(tokens)      one head's values, transposed
 *   P(depth) * tokens         one head's keys, unless depth is a multiple of 4 */
#ifndef JAXHAR_ATTEND_H
#define JAXHAR_ATTEND_H

#include "jaxhar_softmax.h"

typedef struct {
    int32_t sequences, tokens, heads, depth;
    int32_t radius; /* a query sees the keys up to so many tokens away; at most tokens - 1 */
    jaxhar_softmax_stage softmax;
} jaxhar_attend_layer;

void jaxhar_attend(const jaxhar_attend_layer *layer, const void *queries, const void *keys,
                   const void *values, void *y, void *scratch);

#endif
