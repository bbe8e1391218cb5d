/* Plain RV32IM: each key and value is loaded once for two queries. */
#include "jaxhar_pair.h"

#if JAXHAR_RV32

JAXHAR_INLINE int32_t add_dot(int32_t sum, jaxhar_quad left, jaxhar_quad right)
{
    sum = jaxhar_multiply_add(sum, left.b, right.b);
    sum = jaxhar_multiply_add(sum, left.c, right.c);
    return jaxhar_multiply_add(sum, left.d, right.d);
}

/* Scores at any depth, from key `first` up to `end`. */
static __attribute__((noinline)) void score(jaxhar_query *query, const int8_t *keys, int32_t first,
                                            int32_t end, int32_t depth, int32_t width)
{
    const int8_t *const start = query->query;
    int8_t *to = (int8_t *)(query->scores + first - query->first);
    for (const int8_t *key = keys + first * width; first < end; first++, key += width) {
        const int8_t *q = start, *k = key;
        int32_t sum = 0;
        while (q != start + (depth & ~3)) {
            const jaxhar_quad left = jaxhar_read_quad(&q, 8, 1), right = jaxhar_read_quad(&k, 8, 1);
            sum = add_dot(jaxhar_multiply_add(sum, left.a, right.a), left, right);
        }
        while (JAXHAR_RARELY(q != start + depth)) {
            sum += *q++ * *k++;
        }
        jaxhar_keep_score(query, &to, sum);
    }
}

/* Two features of a key, against both queries. */
#define ADD_FEATURES(half, one, two)                                                             \
    first = jaxhar_read8(&k, 1), second = jaxhar_read8(&k, 1);                                   \
    above = jaxhar_multiply_add(above, upper_##half.one, first);                                 \
    below = jaxhar_multiply_add(below, lower_##half.one, first);                                 \
    above = jaxhar_multiply_add(above, upper_##half.two, second);                                \
    below = jaxhar_multiply_add(below, lower_##half.two, second)

/* The keys that both queries see, at depth 8, where the queries fit in registers. */
static __attribute__((noinline)) void score_shared(jaxhar_pair *pair, const int8_t *keys,
                                                   int32_t width)
{
    jaxhar_query upper = pair->upper, lower = pair->lower;
    const int8_t *key = keys + lower.first * width;
    int8_t *upper_to = (int8_t *)(upper.scores + lower.first - upper.first);
    int8_t *lower_to = (int8_t *)lower.scores;
    const int8_t *const end = lower_to + 4 * (upper.end - lower.first);
    const jaxhar_quad upper_front = jaxhar_read_quad(&upper.query, 8, 1);
    const jaxhar_quad upper_back = jaxhar_read_quad(&upper.query, 8, 1);
    const jaxhar_quad lower_front = jaxhar_read_quad(&lower.query, 8, 1);
    const jaxhar_quad lower_back = jaxhar_read_quad(&lower.query, 8, 1);
    do {
        const int8_t *k = key;
        int32_t first = jaxhar_read8(&k, 1), second = jaxhar_read8(&k, 1);
        int32_t above = jaxhar_multiply(upper_front.a, first);
        int32_t below = jaxhar_multiply(lower_front.a, first);
        above = jaxhar_multiply_add(above, upper_front.b, second);
        below = jaxhar_multiply_add(below, lower_front.b, second);
        ADD_FEATURES(front, c, d);
        ADD_FEATURES(back, a, b);
        ADD_FEATURES(back, c, d);
        jaxhar_keep_score(&upper, &upper_to, above);
        jaxhar_keep_score(&lower, &lower_to, below);
        key += width;
    } while (lower_to != end);
    pair->upper.best = upper.best, pair->lower.best = lower.best;
}

JAXHAR_INLINE void add_values(int32_t *upper_one, int32_t *upper_two, int32_t *lower_one,
                              int32_t *lower_two, const int8_t **from, int32_t above, int32_t below)
{
    const int32_t one = jaxhar_read8(from, 1), two = jaxhar_read8(from, 1);
    *upper_one = jaxhar_multiply_add(*upper_one, one, above);
    *lower_one = jaxhar_multiply_add(*lower_one, one, below);
    *upper_two = jaxhar_multiply_add(*upper_two, two, above);
    *lower_two = jaxhar_multiply_add(*lower_two, two, below);
}

/* Eight features for both queries. */
static __attribute__((noinline)) void mix(const jaxhar_softmax_stage *stage,
                                          const jaxhar_pair *pair, const int8_t *values,
                                          int32_t width, int8_t *upper_y, int8_t *lower_y)
{
    const int32_t first = pair->upper.first;
    const int8_t *upper = pair->upper.weights + (first & 3);
    const int8_t *lower = pair->lower.weights + (first & 3);
    const int8_t *const end = upper + pair->lower.end - first;
    jaxhar_quad upper_front = {0, 0, 0, 0}, upper_back = {0, 0, 0, 0};
    jaxhar_quad lower_front = {0, 0, 0, 0}, lower_back = {0, 0, 0, 0};
    int32_t upper_total = 0, lower_total = 0;
    values += first * width;
    do {
        const int32_t above = jaxhar_read8_unsigned(&upper, 1);
        const int32_t below = jaxhar_read8_unsigned(&lower, 1);
        const int8_t *v = values;
        add_values(&upper_front.a, &upper_front.b, &lower_front.a, &lower_front.b, &v, above,
                   below);
        add_values(&upper_front.c, &upper_front.d, &lower_front.c, &lower_front.d, &v, above,
                   below);
        add_values(&upper_back.a, &upper_back.b, &lower_back.a, &lower_back.b, &v, above, below);
        add_values(&upper_back.c, &upper_back.d, &lower_back.c, &lower_back.d, &v, above, below);
        upper_total += above, lower_total += below;
        values += width;
    } while (upper != end);
    jaxhar_write_means(stage, upper_front, upper_back, upper_total, upper_y, 8);
    jaxhar_write_means(stage, lower_front, lower_back, lower_total, lower_y, 8);
}

/* The last `count` features, fewer than 8, for one query. */
static void mix_rest(const jaxhar_softmax_stage *stage, const jaxhar_query *query, int32_t start,
                     const int8_t *values, int32_t width, int32_t count, int8_t *y)
{
    jaxhar_weighted_mean(stage, (const uint8_t *)query->weights + query->first - start,
                         query->end - query->first, values + query->first * width, width, count, y,
                         8, 0);
}

static void attend_head(const jaxhar_attend_layer *layer, const int8_t *queries, const int8_t *keys,
                        const int8_t *values, int8_t *y, void *scratch)
{
    const int32_t tokens = layer->tokens, depth = layer->depth, width = layer->heads * depth;
    jaxhar_pair pair;
    jaxhar_query *const upper = &pair.upper, *const lower = &pair.lower;
    jaxhar_place_pair(layer, &pair, scratch);
    for (int32_t token = 0; token < tokens; token += 2) {
        const int32_t next = jaxhar_min(token + 1, tokens - 1);
        jaxhar_aim(layer, upper, queries, width, token);
        jaxhar_aim(layer, lower, queries, width, next);
        if (depth == 8) {
            score_shared(&pair, keys, width);
        }
        score(upper, keys, upper->first, depth == 8 ? lower->first : upper->end, depth, width);
        score(lower, keys, depth == 8 ? upper->end : lower->first, lower->end, depth, width);
        const int32_t start = upper->first & ~3, stop = jaxhar_padded(lower->end);
        jaxhar_weigh(layer, upper, start, stop);
        jaxhar_weigh(layer, lower, start, stop);
        int8_t *const upper_y = y + token * width, *const lower_y = y + next * width;
        int32_t i = 0;
        for (; i + 8 <= depth; i += 8) {
            mix(&layer->softmax, &pair, values + i, width, upper_y + i, lower_y + i);
        }
        if (i < depth) {
            mix_rest(&layer->softmax, upper, start, values + i, width, depth - i, upper_y + i);
            mix_rest(&layer->softmax, lower, start, values + i, width, depth - i, lower_y + i);
        }
    }
}

void jaxhar_attend(const jaxhar_attend_layer *layer, const void *queries, const void *keys,
                   const void *values, void *y, void *scratch)
{
    jaxhar_each_head(attend_head, layer, queries, keys, values, y, scratch);
}

#endif
