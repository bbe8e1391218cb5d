/* Attention along the tokens of [sequence, token, head, depth]. All four tensors have 8 bits.
 * y may be the queries, unless they are also the keys or the values.
 *
 * Scratch: 5 bytes for each key that a query sees. The fast paths take what `attention_scratch`
 * in sizes.py lays out. */
#ifndef JAXHAR_ATTEND_H
#define JAXHAR_ATTEND_H

#include "jaxhar_softmax.h"

typedef struct {
    int32_t sequences, tokens, heads, depth;
    /* The queries and y are so many of the tokens, from token `first`; of several sequences, all. */
    int32_t queries, first;
    int32_t radius; /* a query sees the keys up to so many tokens away */
    jaxhar_softmax_stage softmax;
} jaxhar_attend_layer;

JAXHAR_KERNEL void jaxhar_attend(const jaxhar_attend_layer *layer, const void *queries,
                                 const void *keys, const void *values, void *y, void *scratch);

#endif
