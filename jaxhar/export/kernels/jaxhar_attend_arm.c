/* Attention with SMLAD. A query stays in registers while the keys go by, and each head's values are
 * laid out like a dense layer's weights, so that the softmax's weights can be its input. */
#include "jaxhar_arm.h"
#include "jaxhar_attend.h"

#if JAXHAR_ARM

#define HELD_WORDS 4 /* of the longest query that is kept widened */

/* Where one head's data is. Rows of keys are word-aligned, with `words` words each. */
typedef struct {
    const jaxhar_i32 *keys;
    int32_t words, key_stride;
    jaxhar_i32 *scores;
    uint8_t *weights;
    const jaxhar_i32 *values; /* [depth / 4][token / 4][4 features][4 tokens] */
    int32_t group_words;      /* of four features */
} head;

JAXHAR_INLINE int32_t add_word(int32_t key, int32_t even, int32_t odd, int32_t sum)
{
    return jaxhar_add_dot(jaxhar_odd(key), odd, jaxhar_add_dot(jaxhar_even(key), even, sum));
}

/* Fills the scores and returns the best. Inlined with a constant `held`, the number of words that
 * stay in registers; the rest, up to `words`, are loaded again for each key. */
JAXHAR_INLINE int32_t score_keys(const jaxhar_i32 *query, const jaxhar_i32 *key, int32_t stride,
                                 jaxhar_i32 *score, int32_t count, int32_t held, int32_t words)
{
    int32_t even[HELD_WORDS], odd[HELD_WORDS], best = INT32_MIN;
    const jaxhar_i32 *const end = score + count;
    JAXHAR_ARM_UNROLLED(4) for (int32_t i = 0; i < held; i++) {
        even[i] = jaxhar_even(query[i]);
        odd[i] = jaxhar_odd(query[i]);
    }
    JAXHAR_ARM_UNROLLED(2) do {
        int32_t sum = jaxhar_dot(jaxhar_even(key[0]), even[0]);
        sum = jaxhar_add_dot(jaxhar_odd(key[0]), odd[0], sum);
        JAXHAR_ARM_UNROLLED(4) for (int32_t i = 1; i < held; i++) {
            sum = add_word(key[i], even[i], odd[i], sum);
        }
        JAXHAR_ARM_ROLLED for (int32_t i = held; i < words; i++) {
            sum = add_word(key[i], jaxhar_even(query[i]), jaxhar_odd(query[i]), sum);
        }
        best = jaxhar_max(best, sum);
        *score++ = sum;
        key += stride;
    } while (score != end);
    return best;
}

static __attribute__((noinline)) int32_t score(const head *h, const jaxhar_i32 *query,
                                               int32_t first, int32_t count)
{
    const int32_t stride = h->key_stride;
    const jaxhar_i32 *key = h->keys + first * stride;
    switch (h->words) {
    case 2: return score_keys(query, key, stride, h->scores, count, 2, 2);
    case 3: return score_keys(query, key, stride, h->scores, count, 3, 3);
    case 4: return score_keys(query, key, stride, h->scores, count, 4, 4);
    default: return score_keys(query, key, stride, h->scores, count, 1, h->words);
    }
}

/* jaxhar_softmax, which also returns the weights' total. */
JAXHAR_INLINE int32_t weigh(const jaxhar_softmax_stage *stage, const jaxhar_i32 *scores,
                            int32_t count, int32_t best, uint8_t *weights)
{
    int32_t total = 0;
#ifdef JAXHAR_SOFTMAX
    jaxhar_softmax(stage, scores, count, best, weights);
    for (int32_t i = 0; i < count; i++) {
        total += weights[i];
    }
#else
    const uint8_t *exponential = stage->exponential;
    const int32_t multiplier = stage->multiplier, shift = stage->shift;
    JAXHAR_ARM_UNROLLED(4) for (int32_t i = 0; i < count; i++) {
        const int32_t gap = (best - scores[i]) * multiplier;
        total += weights[i] = exponential[jaxhar_clamp_unsigned_8(gap >> shift)];
    }
#endif
    return total;
}

/* The means of the values from token 4 * `first` on, under `words` words of weights. */
static __attribute__((noinline)) void mix(const jaxhar_attend_layer *layer, const head *h,
                                          int32_t first, int32_t words, int32_t total, int8_t *y)
{
    const int32_t reciprocal = jaxhar_reciprocal(&layer->softmax, total);
    const int32_t shift = layer->softmax.output_shift, half = ((int32_t)1 << shift) >> 1;
    const jaxhar_i32 *const weights = (const jaxhar_i32 *)(const void *)h->weights;
    const jaxhar_i32 *group = h->values + 4 * first;
    for (int32_t left = layer->depth; left > 0; left -= 4, y += 4, group += h->group_words) {
        const jaxhar_i32 *block = group, *word = weights;
        int32_t sums[4] = {0, 0, 0, 0};
        JAXHAR_ARM_ROLLED do {
            jaxhar_add_block(&block, jaxhar_even_unsigned(*word), jaxhar_odd_unsigned(*word), sums);
        } while (++word != weights + words);
        JAXHAR_ARM_UNROLLED(4) for (int32_t i = 0; i < 4; i++) {
            if (!JAXHAR_RARELY(i >= left)) {
                jaxhar_store_clamped(y, 8, i, (sums[i] * reciprocal + half) >> shift);
            }
        }
    }
}

/* Copies a row that is not whole words, and fills it up with zeros. */
static void pad_row(const int8_t *from, int32_t depth, jaxhar_i32 *to)
{
    to[depth / 4] = 0;
    JAXHAR_ARM_ROLLED for (int32_t i = 0; i < depth; i++) {
        ((int8_t *)to)[i] = from[i];
    }
}

static void transpose(const int8_t *values, int32_t tokens, int32_t width, int32_t depth, int8_t *to)
{
    for (int32_t i = 0; i < depth; i++) {
        const int8_t *from = values + i;
        int8_t *word = to + (i >> 2) * 4 * jaxhar_padded(tokens) + (i & 3) * 4;
        int32_t left = tokens;
        JAXHAR_ARM_ROLLED for (; left >= 4; left -= 4, from += 4 * width, word += 16) {
            const int8_t a = from[0], b = from[width], c = from[2 * width], d = from[3 * width];
            word[0] = a, word[1] = b, word[2] = c, word[3] = d;
        }
        JAXHAR_ARM_ROLLED for (; left; left--, from += width) {
            *word++ = *from;
        }
    }
}

static __attribute__((noinline)) void attend_head(const jaxhar_attend_layer *layer, const head *h,
                                                  const int8_t *query, jaxhar_i32 *spare, int8_t *y)
{
    const int32_t width = layer->heads * layer->depth;
    for (int32_t token = 0; token < layer->tokens; token++, query += width, y += width) {
        const int32_t first = jaxhar_max(token - layer->radius, 0), skew = first & 3;
        const int32_t count = jaxhar_min(token + layer->radius + 1, layer->tokens) - first;
        const int32_t words = (skew + count + 3) >> 2;
        const jaxhar_i32 *row = (const jaxhar_i32 *)(const void *)query;
        if (JAXHAR_RARELY(layer->depth & 3)) {
            pad_row(query, layer->depth, spare);
            row = spare;
        }
        const int32_t best = score(h, row, first, count);
        /* Tokens that share a word with those seen get no weight. */
        jaxhar_i32 *weight_words = (jaxhar_i32 *)(void *)h->weights;
        weight_words[0] = weight_words[words - 1] = 0;
        const int32_t total = weigh(&layer->softmax, h->scores, count, best, h->weights + skew);
        mix(layer, h, first >> 2, words, total, y);
    }
}

void jaxhar_attend(const jaxhar_attend_layer *layer, const void *queries, const void *keys,
                   const void *values, void *y, void *scratch)
{
    const int32_t tokens = layer->tokens, depth = layer->depth, width = layer->heads * depth;
    const int32_t span = jaxhar_min(tokens, 2 * layer->radius + 1), words = (depth + 3) >> 2;
    jaxhar_i32 *const scores = (jaxhar_i32 *)scratch;
    jaxhar_i32 *const query = scores + span + jaxhar_padded(span) / 4 + 2;
    jaxhar_i32 *const transposed = query + words;
    jaxhar_i32 *const padded_keys = transposed + words * jaxhar_padded(tokens);
    head h = {
        padded_keys, words, depth & 3 ? words : width / 4, scores, (uint8_t *)(scores + span),
        transposed, jaxhar_padded(tokens),
    };
    for (int32_t sequence = 0; sequence < layer->sequences; sequence++) {
        for (int32_t index = 0; index < layer->heads; index++) {
            const int32_t start = sequence * tokens * width + index * depth;
            const int8_t *key = (const int8_t *)keys + start;
            if (depth & 3) {
                JAXHAR_ARM_ROLLED for (int32_t token = 0; token < tokens; token++) {
                    pad_row(key + token * width, depth, padded_keys + token * words);
                }
            } else {
                h.keys = (const jaxhar_i32 *)(const void *)key;
            }
            transpose((const int8_t *)values + start, tokens, width, depth, (int8_t *)transposed);
            attend_head(layer, &h, (const int8_t *)queries + start, query, (int8_t *)y + start);
        }
    }
}

#endif
