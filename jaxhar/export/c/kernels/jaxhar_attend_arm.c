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
    int32_t pair; /* in one statement, or the compiler widens every word first and spills */
    __asm__("sxtb16 %1, %2\n smlad %0, %1, %3, %0\n sxtb16 %1, %2, ror #8\n smlad %0, %1, %4, %0"
            : "+&r"(sum), "=&r"(pair)
            : "r"(key), "r"(even), "r"(odd));
    return sum;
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
    JAXHAR_ARM_ROLLED do {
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
        JAXHAR_ARM_OPAQUE(score);
    } while (score != end);
    return best;
}

JAXHAR_ARM_APART int32_t score(const head *h, const jaxhar_i32 *query, int32_t first, int32_t count)
{
    const int32_t stride = h->key_stride;
    const jaxhar_i32 *key = h->keys + first * stride;
    switch (h->words) {
    case 1: return score_keys(query, key, stride, h->scores, count, 1, 1);
    case 2: return score_keys(query, key, stride, h->scores, count, 2, 2);
    case 3: return score_keys(query, key, stride, h->scores, count, 3, 3);
    case 4: return score_keys(query, key, stride, h->scores, count, 4, 4);
    default: return score_keys(query, key, stride, h->scores, count, HELD_WORDS, h->words);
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
    /* (best - score) * multiplier in one instruction; only its two terms may wrap. */
    const uint32_t top = (uint32_t)best * (uint32_t)multiplier;
#define INDEX(score) \
    jaxhar_clamp_unsigned_8((int32_t)(top - (uint32_t)(score) * (uint32_t)multiplier) >> shift)
    JAXHAR_ARM_ROLLED for (int32_t left = count >> 2; left; left--, scores += 4, weights += 4) {
        JAXHAR_ARM_OPAQUE(scores);
        JAXHAR_ARM_OPAQUE(weights);
        const int32_t a = INDEX(scores[0]), b = INDEX(scores[1]);
        const int32_t c = INDEX(scores[2]), d = INDEX(scores[3]);
        const uint8_t four[4] = {exponential[a], exponential[b], exponential[c], exponential[d]};
        JAXHAR_ARM_UNROLLED(4) for (int32_t i = 0; i < 4; i++) {
            total += weights[i] = four[i];
        }
    }
    JAXHAR_ARM_ROLLED for (int32_t left = count & 3; left; left--) {
        total += *weights++ = exponential[INDEX(*scores++)];
    }
#endif
    return total;
}

/* The means of the values from token 4 * `first` on, under `words` words of weights. */
JAXHAR_ARM_APART void mix(const jaxhar_attend_layer *layer, const head *h, int32_t first,
                          int32_t words, int32_t total, int8_t *y)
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
        int8_t last[4];
        int8_t *to = JAXHAR_RARELY(left < 4) ? last : y;
        JAXHAR_ARM_UNROLLED(4) for (int32_t i = 0; i < 4; i++) {
            jaxhar_store_clamped(to, 8, i, (sums[i] * reciprocal + half) >> shift);
        }
        if (JAXHAR_RARELY(left < 4)) {
            JAXHAR_ARM_ROLLED while (left--) {
                y[left] = last[left];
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

static void transpose(const int8_t *values, int32_t tokens, int32_t width, int32_t depth,
                      int8_t *to)
{
    JAXHAR_ARM_ROLLED for (int32_t i = 0; i < depth; i++) {
        const int8_t *from = values + i;
        int8_t *word = to + (i >> 2) * 4 * jaxhar_padded(tokens) + (i & 3) * 4;
        int32_t left = tokens;
        JAXHAR_ARM_ROLLED for (; left >= 4; left -= 4, from += 4 * width, word += 16) {
            JAXHAR_ARM_OPAQUE(from);
            const int8_t a = from[0], b = from[width], c = from[2 * width], d = from[3 * width];
            word[0] = a, word[1] = b, word[2] = c, word[3] = d;
        }
        JAXHAR_ARM_ROLLED for (; left; left--, from += width) {
            *word++ = *from;
        }
    }
}

/* Lays out a head's keys and values. `scratch` is the space for them. */
JAXHAR_ARM_APART void prepare(const jaxhar_attend_layer *layer, const int8_t *keys,
                              const int8_t *values, head *h, jaxhar_i32 *scratch)
{
    const int32_t tokens = layer->tokens, depth = layer->depth, width = layer->heads * depth;
    h->values = scratch;
    h->group_words = jaxhar_padded(tokens);
    transpose(values, tokens, width, depth, (int8_t *)scratch);
    h->keys = (const jaxhar_i32 *)(const void *)keys;
    h->key_stride = width >> 2;
    if (depth & 3) {
        h->keys = scratch += h->words * h->group_words;
        h->key_stride = h->words;
        JAXHAR_ARM_ROLLED for (int32_t token = 0; token < tokens; token++) {
            pad_row(keys + token * width, depth, scratch + token * h->words);
        }
    }
}

static void attend_head(const jaxhar_attend_layer *layer, const int8_t *query, const int8_t *keys,
                        const int8_t *values, int8_t *y, void *scratch)
{
    const int32_t span = jaxhar_min(layer->tokens, 2 * layer->radius + 1);
    const int32_t width = layer->heads * layer->depth;
    head storage, *const h = &storage;
    h->words = (layer->depth + 3) >> 2;
    h->scores = (jaxhar_i32 *)scratch;
    h->weights = (uint8_t *)(h->scores + span);
    jaxhar_i32 *const spare = h->scores + span + jaxhar_padded(span) / 4 + 1;
    prepare(layer, keys, values, h, spare + h->words);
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
    jaxhar_each_head(attend_head, layer, queries, keys, values, y, scratch);
}

#endif
