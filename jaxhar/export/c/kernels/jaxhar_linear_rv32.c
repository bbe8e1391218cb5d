/* Plain RV32IM: tiles of 4 rows by 4 outputs, whose sums stay in registers.
 *
 * With 8-bit inputs, two rows share a word, as low + high * 2^16, so one multiplication gives two
 * products. Weights are within 127 of zero, so two such products add up within 16 bits. The high
 * row's sum is taken from each such pair; the low row's is what remains of the words' total. */
#include "jaxhar_tile.h"

#if JAXHAR_RV32

/* Fills `to` with [depth][4 rows] of 16 bits; or, from 8 bits, with [depth][2 shared words]. */
static __attribute__((noinline)) void gather(const jaxhar_linear_layer *layer, const void *x,
                                             int32_t row, int8_t *to)
{
    const int32_t depth = layer->depth, plain = jaxhar_rows_are_patches(layer);
    int8_t *const spare = to + 8 * depth, *const end = spare;
    for (int32_t i = 0; layer->input_bits == 16 && i < 4; i++) {
        const int8_t *from = (const int8_t *)jaxhar_patch(layer, x, row + i, spare);
        for (int8_t *column = to + 2 * i; column < end;) {
            jaxhar_write_quad(&column, 16, 8, jaxhar_read_quad(&from, 16, 2));
        }
    }
    for (int32_t i = 0; layer->input_bits == 8 && i < 4; i += 2) {
        const int8_t *low = (const int8_t *)x + (row + i) * depth, *high = low + depth;
        if (!plain) {
            low = (const int8_t *)jaxhar_patch(layer, x, row + i, spare);
            high = (const int8_t *)jaxhar_patch(layer, x, row + i + 1, spare + depth);
        }
        for (int8_t *column = to + 2 * i; column < end;) {
            const jaxhar_quad upper = jaxhar_read_quad(&high, 8, 1);
            jaxhar_quad words = jaxhar_read_quad(&low, 8, 1);
            JAXHAR_ZIP(words, jaxhar_multiply_add, upper, 65536);
            jaxhar_write_quad(&column, 32, 8, words);
        }
    }
}

/* Two steps of depth for one output. In `sums`, a and c are totals of words, and b and d the sums
 * of their high halves. x is the first two rows and the last two, at one step and then the next. */
JAXHAR_INLINE void add_shared(jaxhar_quad *sums, int32_t i, jaxhar_quad x, const int8_t *w)
{
    int32_t first, second, pair, other;
    __asm__ volatile("lb %[first], %[w0]\n\t"
                     "lb %[second], %[w1]\n\t"
                     "mul %[pair], %[xa], %[first]\n\t"
                     "mul %[other], %[xc], %[second]\n\t"
                     "add %[pair], %[pair], %[other]\n\t"
                     "add %[a], %[a], %[pair]\n\t"
                     "add %[pair], %[pair], %[half]\n\t"
                     "srai %[pair], %[pair], 16\n\t"
                     "add %[b], %[b], %[pair]\n\t"
                     "mul %[first], %[xb], %[first]\n\t"
                     "mul %[second], %[xd], %[second]\n\t"
                     "add %[first], %[first], %[second]\n\t"
                     "add %[c], %[c], %[first]\n\t"
                     "add %[first], %[first], %[half]\n\t"
                     "srai %[first], %[first], 16\n\t"
                     "add %[d], %[d], %[first]"
                     : [a] "+r"(sums->a), [b] "+r"(sums->b), [c] "+r"(sums->c), [d] "+r"(sums->d),
                       [first] "=&r"(first), [second] "=&r"(second), [pair] "=&r"(pair),
                       [other] "=&r"(other)
                     : [xa] "r"(x.a), [xb] "r"(x.b), [xc] "r"(x.c), [xd] "r"(x.d),
                       [half] "r"(32768), [w0] "m"(w[4 * i]), [w1] "m"(w[4 * i + 1]));
}

JAXHAR_INLINE void separate(jaxhar_quad *sums, int32_t i, int32_t bits)
{
    (void)i;
    sums->a = (int32_t)((uint32_t)sums->a - ((uint32_t)sums->b << bits));
    sums->c = (int32_t)((uint32_t)sums->c - ((uint32_t)sums->d << bits));
}

JAXHAR_INLINE void advance_shared(jaxhar_tile *tile, const int8_t **x, const int8_t *w)
{
    const jaxhar_quad words = jaxhar_read_quad(x, 32, 4);
    JAXHAR_EACH_OUTPUT(*tile, add_shared, words, w);
}

/* One step of depth, for 16-bit inputs. */
JAXHAR_INLINE void advance_wide(jaxhar_tile *tile, const int8_t **x, const int8_t *w)
{
    const int32_t w0 = jaxhar_read8(&w, 4);
    const jaxhar_quad rows = jaxhar_read_quad(x, 16, 2);
    const int32_t w1 = jaxhar_read8(&w, 4);
    JAXHAR_ZIP(tile->first, jaxhar_multiply_add, rows, w0);
    const int32_t w2 = jaxhar_read8(&w, 4);
    JAXHAR_ZIP(tile->second, jaxhar_multiply_add, rows, w1);
    const int32_t w3 = jaxhar_read8(&w, 4);
    JAXHAR_ZIP(tile->third, jaxhar_multiply_add, rows, w2);
    JAXHAR_ZIP(tile->fourth, jaxhar_multiply_add, rows, w3);
}

static __attribute__((noinline)) void four_rows(const jaxhar_linear_layer *layer,
                                                const int8_t *rows, const void *residual, void *y,
                                                int32_t index)
{
    const int32_t quick = jaxhar_quick_outputs(layer);
    const int8_t *const end = rows + 8 * layer->depth, *w = layer->weights;
    for (int32_t output = 0; output < layer->outputs; output += 4) {
        const int8_t *x = rows;
        jaxhar_tile tile = {{0, 0, 0, 0}, {0, 0, 0, 0}, {0, 0, 0, 0}, {0, 0, 0, 0}};
        if (layer->input_bits == 8) {
            do {
                advance_shared(&tile, &x, w);
                advance_shared(&tile, &x, w + 2);
                w += 16;
            } while (x != end);
            JAXHAR_EACH_OUTPUT(tile, separate, 16);
        } else {
            do {
                advance_wide(&tile, &x, w);
                advance_wide(&tile, &x, w + 1);
                advance_wide(&tile, &x, w + 2);
                advance_wide(&tile, &x, w + 3);
                w += 16;
            } while (x != end);
        }
        if (JAXHAR_RARELY(output >= quick)) {
            jaxhar_finish_any_tile(layer, tile, output, index + output, residual, y);
        } else {
            jaxhar_finish_tile(layer, tile, output, index + output, residual, y);
        }
    }
}

JAXHAR_INLINE int32_t add_row_dot(int32_t sum, jaxhar_quad x, const int8_t **w)
{
    const jaxhar_quad weights = jaxhar_read_quad(w, 8, 1);
    sum = jaxhar_multiply_add(sum, x.a, weights.a);
    sum = jaxhar_multiply_add(sum, x.b, weights.b);
    sum = jaxhar_multiply_add(sum, x.c, weights.c);
    return jaxhar_multiply_add(sum, x.d, weights.d);
}

static __attribute__((noinline)) void one_row(const jaxhar_linear_layer *layer, const void *x,
                                              int32_t row, const void *residual, void *y,
                                              jaxhar_i16 *values)
{
    const int32_t depth = layer->depth, outputs = layer->outputs, bits = layer->input_bits;
    const void *patch = jaxhar_patch(layer, x, row, values + depth);
    const int8_t *w = layer->weights;
    for (int32_t i = 0; i < depth; i++) {
        values[i] = (int16_t)jaxhar_load(patch, bits, i);
    }
    for (int32_t output = 0; output < outputs; output += 16) {
        const int32_t count = jaxhar_min(16, outputs - output);
        int32_t sums[16];
        for (int8_t *to = (int8_t *)sums; to < (int8_t *)(sums + count);) {
            const int8_t *from = (const int8_t *)values;
            jaxhar_quad four = {0, 0, 0, 0};
            do {
                const jaxhar_quad inputs = jaxhar_read_quad(&from, 16, 2);
                JAXHAR_EACH(four, add_row_dot, inputs, &w);
            } while (from != (const int8_t *)(values + depth));
            jaxhar_write_quad(&to, 32, 4, four);
        }
        jaxhar_rescale(&layer->stage, sums, output, count, residual, y, row * outputs + output);
    }
}

void jaxhar_linear(const jaxhar_linear_layer *layer, const void *x, const void *residual, void *y,
                   void *scratch)
{
    int32_t row = 0;
    for (; row + 4 <= layer->rows; row += 4) {
        gather(layer, x, row, (int8_t *)scratch);
        four_rows(layer, (const int8_t *)scratch, residual, y, row * layer->outputs);
    }
    for (; row < layer->rows; row++) {
        one_row(layer, x, row, residual, y, (jaxhar_i16 *)scratch);
    }
}

#endif
