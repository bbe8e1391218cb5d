/* RISC-V: two rows at a time, which share the loads of gain and bias. */
#include "jaxhar_norm.h"
#include "jaxhar_riscv.h"

#if JAXHAR_RISCV

typedef struct {
    int32_t sum, squares;
} moments;

/* A row's standardised values are ((x >> drop) * multiplier + offset) >> shift. */
typedef struct {
    const int8_t *from;
    int8_t *to;
    int32_t multiplier, offset, shift;
} row_state;

typedef struct {
    int32_t first, second;
} two;

#if JAXHAR_COREV

JAXHAR_BINARY(shift_halves, "cv.sra.sc.h")

JAXHAR_INLINE moments add_halves(moments m, int32_t word, int32_t drop)
{
    const int32_t halves = shift_halves(word, drop);
    __asm__ volatile("cv.sdotsp.sci.h %0, %1, 1" : "+r"(m.sum) : "r"(halves));
    m.squares = jaxhar_add_dot2(m.squares, halves, halves);
    return m;
}

JAXHAR_INLINE moments add_eight(moments m, const int8_t **from, int32_t drop)
{
    const jaxhar_quad words = jaxhar_read_quad(from, 32, 4);
    m = add_halves(add_halves(m, words.a, drop), words.b, drop);
    return add_halves(add_halves(m, words.c, drop), words.d, drop);
}

/* The next two values of a row, in one word. */
JAXHAR_INLINE two read_two(row_state *row)
{
    const two values = {jaxhar_read32(&row->from, 4), 0};
    return values;
}

/* The multiplier is in both halves of its word. */
JAXHAR_INLINE two standardise_two(const row_state *row, two values, int32_t drop)
{
    const int32_t halves = shift_halves(values.first, drop);
    __asm__ volatile("cv.mulsn %0, %2, %3, 0\n\tcv.mulhhsn %1, %2, %3, 0"
                     : "=&r"(values.first), "=r"(values.second)
                     : "r"(halves), "r"(row->multiplier));
    values.first = jaxhar_add_shift(values.first, row->offset, row->shift);
    values.second = jaxhar_add_shift(values.second, row->offset, row->shift);
    return values;
}

#define SPREAD_MULTIPLIER 0x10001

#else

JAXHAR_INLINE moments add_value(moments m, int32_t value)
{
    m.sum += value;
    m.squares = jaxhar_multiply_add(m.squares, value, value);
    return m;
}

JAXHAR_INLINE moments add_eight(moments m, const int8_t **from, int32_t drop)
{
    const jaxhar_quad front = jaxhar_read_quad(from, 16, 2), back = jaxhar_read_quad(from, 16, 2);
    m = add_value(add_value(m, front.a >> drop), front.b >> drop);
    m = add_value(add_value(m, front.c >> drop), front.d >> drop);
    m = add_value(add_value(m, back.a >> drop), back.b >> drop);
    return add_value(add_value(m, back.c >> drop), back.d >> drop);
}

JAXHAR_INLINE two read_two(row_state *row)
{
    two values;
    values.first = jaxhar_read16(&row->from, 2), values.second = jaxhar_read16(&row->from, 2);
    return values;
}

JAXHAR_INLINE two standardise_two(const row_state *row, two values, int32_t drop)
{
    values.first = ((values.first >> drop) * row->multiplier + row->offset) >> row->shift;
    values.second = ((values.second >> drop) * row->multiplier + row->offset) >> row->shift;
    return values;
}

#define SPREAD_MULTIPLIER 1

#endif

JAXHAR_INLINE row_state measure(const jaxhar_norm_layer *layer, const int8_t *x, int8_t *y)
{
    const int32_t drop = layer->drop, width = layer->width;
    const int8_t *from = x, *const end = x + 2 * width;
    moments m = {0, 0};
    for (int32_t odd = width & 7; JAXHAR_RARELY(odd); odd--) {
        const int32_t value = jaxhar_read16(&from, 2) >> drop;
        m.sum += value;
        m.squares = jaxhar_multiply_add(m.squares, value, value);
    }
    if (JAXHAR_RARELY(width & 8)) {
        m = add_eight(m, &from, drop);
    }
    while (from != end) {
        m = add_eight(add_eight(m, &from, drop), &from, drop);
    }
    const jaxhar_standard s = jaxhar_standardise(layer, m.sum, (uint32_t)m.squares);
    const row_state row = {x, y, s.multiplier * SPREAD_MULTIPLIER, -s.mean * s.multiplier, s.shift};
    return row;
}

JAXHAR_INLINE void put(row_state *row, int32_t value, int32_t gain, int32_t bias, int32_t shift,
                       int32_t bits)
{
    value = jaxhar_add_shift(jaxhar_multiply(value, gain), bias, shift);
    jaxhar_write(&row->to, bits, bits >> 3, jaxhar_saturate(value, bits));
}

/* Both rows are read before either is written, as they may be the same row, and y may be x. */
JAXHAR_INLINE void two_columns(row_state *upper, row_state *lower, const int8_t **gains,
                               const int8_t **biases, int32_t drop, int32_t shift, int32_t bits)
{
    two above = read_two(upper), below = read_two(lower);
    int32_t gain = jaxhar_read16(gains, 2), bias = jaxhar_read32(biases, 4);
    above = standardise_two(upper, above, drop), below = standardise_two(lower, below, drop);
    put(upper, above.first, gain, bias, shift, bits);
    put(lower, below.first, gain, bias, shift, bits);
    gain = jaxhar_read16(gains, 2), bias = jaxhar_read32(biases, 4);
    put(upper, above.second, gain, bias, shift, bits);
    put(lower, below.second, gain, bias, shift, bits);
}

JAXHAR_INLINE int32_t standardise_one(row_state *row, int32_t drop)
{
    const int32_t value = jaxhar_read16(&row->from, 2) >> drop;
    return (value * (row->multiplier & 0xffff) + row->offset) >> row->shift;
}

JAXHAR_INLINE void two_rows(const jaxhar_norm_layer *layer, row_state upper, row_state lower,
                            int32_t bits)
{
    const int32_t drop = layer->drop, shift = layer->shift, width = layer->width;
    const int8_t *gains = (const int8_t *)layer->gain, *biases = (const int8_t *)layer->bias;
    for (const int8_t *end = gains + 2 * (width & ~3); gains != end;) {
        two_columns(&upper, &lower, &gains, &biases, drop, shift, bits);
        two_columns(&upper, &lower, &gains, &biases, drop, shift, bits);
    }
    for (int32_t odd = width & 3; JAXHAR_RARELY(odd); odd--) {
        const int32_t gain = jaxhar_read16(&gains, 2), bias = jaxhar_read32(&biases, 4);
        const int32_t above = standardise_one(&upper, drop), below = standardise_one(&lower, drop);
        put(&upper, above, gain, bias, shift, bits);
        put(&lower, below, gain, bias, shift, bits);
    }
}

void jaxhar_norm(const jaxhar_norm_layer *layer, const void *x, void *y)
{
    const int32_t x_bytes = 2 * layer->width, y_bytes = layer->width * (layer->bits >> 3);
    const int8_t *from = (const int8_t *)x;
    int8_t *to = (int8_t *)y;
    for (int32_t left = layer->rows; left > 0;) {
        /* In place with 8 bits, the second row's output would land on the first row's input. */
        const int alone = left == 1 || (from == to && x_bytes != y_bytes);
        const row_state upper = measure(layer, from, to);
        if (!alone) {
            from += x_bytes, to += y_bytes, left--;
        }
        const row_state lower = measure(layer, from, to);
        from += x_bytes, to += y_bytes, left--;
        if (layer->bits == 8) {
            two_rows(layer, upper, lower, 8);
        } else {
            two_rows(layer, upper, lower, 16);
        }
    }
}

#endif
