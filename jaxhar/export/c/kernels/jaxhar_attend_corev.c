/* CORE-V: a head's values are transposed first, so that a dot product takes four keys at once. */
#include "jaxhar_pair.h"

#if JAXHAR_COREV

/* Fills `to` with [depth / 8][tokens / 4][8 features][4 tokens]. The padding can hold anything. */
static void transpose(const int8_t *values, int32_t tokens, int32_t depth, int32_t width,
                      int8_t *transposed)
{
    for (int32_t feature = 0; feature < depth; feature++) {
        const int8_t *from = values + feature;
        int8_t *to = transposed + (feature & ~7) * jaxhar_padded(tokens) + (feature & 7) * 4;
        for (const int8_t *end = to + (tokens & ~3) * 8; to != end;) {
            const jaxhar_quad four = jaxhar_read_quad(&from, 8, width);
            jaxhar_write8(&to, 1, four.a);
            jaxhar_write8(&to, 1, four.b);
            jaxhar_write8(&to, 1, four.c);
            jaxhar_write8(&to, 29, four.d);
        }
        for (int32_t left = tokens & 3; left; left--) {
            jaxhar_write8(&to, 1, jaxhar_read8(&from, width));
        }
    }
}

/* Scores at any depth. */
static __attribute__((noinline)) int32_t score(const int8_t *query, const int8_t *key,
                                               int32_t count, int32_t depth, int32_t width,
                                               jaxhar_i32 *scores)
{
    int32_t best = INT32_MIN;
    for (; count; count--, key += width) {
        const int8_t *q = query, *k = key;
        int32_t sum = 0;
        while (q != query + (depth & ~3)) {
            const int32_t left = jaxhar_read32(&q, 4);
            sum = jaxhar_add_dot4(sum, left, jaxhar_read32(&k, 4));
        }
        while (JAXHAR_RARELY(q != query + depth)) {
            sum += *q++ * *k++;
        }
        best = jaxhar_max(best, *scores++ = sum);
    }
    return best;
}

/* At depth 8, both queries stay in registers: the upper in a and b, the lower in c and d. */
JAXHAR_INLINE void score_key(jaxhar_pair *pair, jaxhar_quad q, const int8_t **key, int32_t rest,
                             int8_t **upper, int8_t **lower)
{
    const int32_t front = jaxhar_read32(key, 4), back = jaxhar_read32(key, rest);
    const int32_t above = upper ? jaxhar_dot4(q.a, front) : 0;
    const int32_t below = lower ? jaxhar_dot4(q.c, front) : 0;
    if (upper) {
        jaxhar_keep_score(&pair->upper, upper, jaxhar_add_dot4(above, q.b, back));
    }
    if (lower) {
        jaxhar_keep_score(&pair->lower, lower, jaxhar_add_dot4(below, q.d, back));
    }
}

JAXHAR_INLINE void score_pair(jaxhar_pair *pair, const int8_t *keys, int32_t width)
{
    const int8_t *key = keys + pair->upper.first * width;
    int8_t *upper = (int8_t *)pair->upper.scores, *lower = (int8_t *)pair->lower.scores;
    const int32_t shared = pair->upper.end - pair->lower.first, rest = width - 4;
    const int8_t *const end = lower + 4 * shared;
    jaxhar_quad q;
    q.a = jaxhar_read32(&pair->upper.query, 4), q.b = jaxhar_read32(&pair->upper.query, 4);
    q.c = jaxhar_read32(&pair->lower.query, 4), q.d = jaxhar_read32(&pair->lower.query, 4);
    if (pair->upper.first != pair->lower.first) {
        score_key(pair, q, &key, rest, &upper, NULL);
    }
    if (JAXHAR_RARELY(shared & 1)) {
        score_key(pair, q, &key, rest, &upper, &lower);
    }
    if (JAXHAR_RARELY(shared & 2)) {
        score_key(pair, q, &key, rest, &upper, &lower);
        score_key(pair, q, &key, rest, &upper, &lower);
    }
    while (lower != end) {
        score_key(pair, q, &key, rest, &upper, &lower);
        score_key(pair, q, &key, rest, &upper, &lower);
        score_key(pair, q, &key, rest, &upper, &lower);
        score_key(pair, q, &key, rest, &upper, &lower);
    }
    if (pair->upper.end != pair->lower.end) {
        score_key(pair, q, &key, rest, NULL, &lower);
    }
}

JAXHAR_INLINE int32_t add_weighted(int32_t sum, int32_t values, int32_t weights)
{
    return jaxhar_add_dot4_unsigned(sum, weights, values);
}

JAXHAR_INLINE int32_t add_bytes(int32_t total, int32_t bytes)
{
    __asm__ volatile("cv.sdotup.sci.b %0, %1, 1" : "+r"(total) : "r"(bytes));
    return total;
}

/* Eight features for both queries, from `keys` keys. */
JAXHAR_INLINE void mix(const jaxhar_softmax_stage *stage, const int8_t *upper, const int8_t *lower,
                       const int8_t *values, int32_t keys, int8_t *upper_y, int8_t *lower_y,
                       int32_t count)
{
    const int8_t *const end = upper + keys;
    jaxhar_quad upper_front = {0, 0, 0, 0}, upper_back = {0, 0, 0, 0};
    jaxhar_quad lower_front = {0, 0, 0, 0}, lower_back = {0, 0, 0, 0};
    int32_t upper_total = 0, lower_total = 0;
    do {
        const int32_t above = jaxhar_read32(&upper, 4), below = jaxhar_read32(&lower, 4);
        const jaxhar_quad front = jaxhar_read_quad(&values, 32, 4);
        JAXHAR_ZIP(upper_front, add_weighted, front, above);
        JAXHAR_ZIP(lower_front, add_weighted, front, below);
        const jaxhar_quad back = jaxhar_read_quad(&values, 32, 4);
        JAXHAR_ZIP(upper_back, add_weighted, back, above);
        JAXHAR_ZIP(lower_back, add_weighted, back, below);
        upper_total = add_bytes(upper_total, above), lower_total = add_bytes(lower_total, below);
    } while (upper != end);
    jaxhar_write_means(stage, upper_front, upper_back, upper_total, upper_y, count);
    jaxhar_write_means(stage, lower_front, lower_back, lower_total, lower_y, count);
}

static void attend_head(const jaxhar_attend_layer *layer, const int8_t *queries, const int8_t *keys,
                        const int8_t *values, int8_t *y, void *scratch)
{
    const int32_t tokens = layer->tokens, depth = layer->depth, width = layer->heads * depth;
    jaxhar_pair pair;
    jaxhar_query *const upper = &pair.upper, *const lower = &pair.lower;
    int8_t *const transposed = jaxhar_place_pair(layer, &pair, scratch);
    transpose(values, tokens, depth, width, transposed);
    for (int32_t token = 0; token < tokens; token += 2) {
        const int32_t next = jaxhar_min(token + 1, tokens - 1);
        jaxhar_aim(layer, upper, queries, width, token);
        jaxhar_aim(layer, lower, queries, width, next);
        if (JAXHAR_RARELY(depth != 8)) {
            upper->best = score(upper->query, keys + upper->first * width,
                                upper->end - upper->first, depth, width, upper->scores);
            lower->best = score(lower->query, keys + lower->first * width,
                                lower->end - lower->first, depth, width, lower->scores);
        } else {
            score_pair(&pair, keys, width);
        }
        const int32_t start = upper->first & ~3, stop = jaxhar_padded(lower->end);
        jaxhar_weigh(layer, upper, start, stop);
        jaxhar_weigh(layer, lower, start, stop);
        for (int32_t feature = 0; feature < depth; feature += 8) {
            mix(&layer->softmax, upper->weights, lower->weights,
                transposed + feature * jaxhar_padded(tokens) + 8 * start, stop - start,
                y + token * width + feature, y + next * width + feature, depth - feature);
        }
    }
}

void jaxhar_attend(const jaxhar_attend_layer *layer, const void *queries, const void *keys,
                   const void *values, void *y, void *scratch)
{
    jaxhar_each_head(attend_head, layer, queries, keys, values, y, scratch);
}

#endif
