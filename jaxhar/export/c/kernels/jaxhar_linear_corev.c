/* CORE-V: tiles of 4 rows by 4 outputs, so that 8 loads feed 16 dot products of 4 bytes.
 * A 16-bit input is split into a plane of high bytes and a plane of unsigned low bytes. */
#include "jaxhar_tile.h"

#if JAXHAR_COREV

enum { START, ADD, ADD_UNSIGNED };

/* shuffle_bytes(first, second, pattern): 0 to 3 pick a byte of `first`, and 4 to 7 of `second`. */
JAXHAR_TERNARY(shuffle_bytes, "cv.shuffle2.b")
#define HIGH_BYTES 0x07050301
#define LOW_BYTES 0x06040200

/* Copies a patch, a word every `step` bytes. The low bytes go `plane` bytes after the high. */
static void place_patch(const int8_t *from, int32_t depth, int32_t bits, int8_t *to, int32_t step,
                        int32_t plane)
{
    int8_t *low = to + plane;
    const int8_t *end = from + depth * (bits >> 3);
    if (bits == 8) {
        do {
            jaxhar_write32(&to, step, jaxhar_read32(&from, 4));
        } while (from != end);
        return;
    }
    do {
        const int32_t first = jaxhar_read32(&from, 4), second = jaxhar_read32(&from, 4);
        jaxhar_write32(&to, step, shuffle_bytes(first, second, HIGH_BYTES));
        jaxhar_write32(&low, step, shuffle_bytes(first, second, LOW_BYTES));
    } while (from != end);
}

/* Fills `to` with [plane][depth / 4][4 rows][4 bytes]. */
static void gather(const jaxhar_linear_layer *layer, const void *x, int32_t row, int8_t *to)
{
    const int32_t depth = layer->depth;
    if (layer->input_bits == 8 && jaxhar_rows_are_patches(layer)) {
        const int8_t *first = (const int8_t *)x + row * depth;
        for (const int8_t *end = first + depth; first != end; first += 4) {
            const int8_t *from = first;
            jaxhar_write_quad(&to, 32, 4, jaxhar_read_quad(&from, 32, depth));
        }
        return;
    }
    for (int32_t i = 0; i < 4; i++) {
        const int8_t *patch = (const int8_t *)jaxhar_patch(layer, x, row + i, to + 8 * depth);
        place_patch(patch, depth, layer->input_bits, to + 4 * i, 16, 4 * depth);
    }
}

JAXHAR_INLINE int32_t product(int32_t sum, int32_t x, int32_t w, int mode)
{
    return mode == START ? jaxhar_dot4(x, w)
           : mode == ADD ? jaxhar_add_dot4(sum, x, w)
                         : jaxhar_add_dot4_unsigned(sum, x, w);
}

/* Four steps of depth. */
JAXHAR_INLINE void advance(jaxhar_tile *tile, const int8_t **x, const int8_t **w, int mode)
{
    const int32_t w0 = jaxhar_read32(w, 4);
    const jaxhar_quad rows = jaxhar_read_quad(x, 32, 4);
    const int32_t w1 = jaxhar_read32(w, 4);
    JAXHAR_ZIP(tile->first, product, rows, w0, mode);
    const int32_t w2 = jaxhar_read32(w, 4);
    JAXHAR_ZIP(tile->second, product, rows, w1, mode);
    const int32_t w3 = jaxhar_read32(w, 4);
    JAXHAR_ZIP(tile->third, product, rows, w2, mode);
    JAXHAR_ZIP(tile->fourth, product, rows, w3, mode);
}

JAXHAR_INLINE void scale_up(jaxhar_quad *sums, int32_t i, int32_t factor)
{
    (void)i;
    JAXHAR_EACH(*sums, jaxhar_multiply, factor);
}

static __attribute__((noinline)) void four_rows(const jaxhar_linear_layer *layer,
                                                const int8_t *planes, const void *residual, void *y,
                                                int32_t index)
{
    const int32_t depth = layer->depth, quick = jaxhar_quick_outputs(layer);
    const int8_t *const end = planes + 4 * depth, *w = layer->weights;
    for (int32_t output = 0; output < layer->outputs; output += 4) {
        const int8_t *x = planes;
        jaxhar_tile tile = {{0, 0, 0, 0}, {0, 0, 0, 0}, {0, 0, 0, 0}, {0, 0, 0, 0}};
        advance(&tile, &x, &w, START);
        if (!JAXHAR_RARELY(depth & 4)) {
            advance(&tile, &x, &w, ADD);
        }
        if (!JAXHAR_RARELY(!((depth - 4) & 8))) {
            advance(&tile, &x, &w, ADD);
            advance(&tile, &x, &w, ADD);
        }
        while (x != end) {
            advance(&tile, &x, &w, ADD);
            advance(&tile, &x, &w, ADD);
            advance(&tile, &x, &w, ADD);
            advance(&tile, &x, &w, ADD);
        }
        if (JAXHAR_RARELY(layer->input_bits == 16)) {
            const int8_t *const last = w;
            JAXHAR_EACH_OUTPUT(tile, scale_up, 256);
            w -= 4 * depth;
            if (depth & 4) {
                advance(&tile, &x, &w, ADD_UNSIGNED);
            }
            while (w != last) {
                advance(&tile, &x, &w, ADD_UNSIGNED);
                advance(&tile, &x, &w, ADD_UNSIGNED);
            }
        }
        if (JAXHAR_RARELY(output >= quick)) {
            jaxhar_finish_any_tile(layer, tile, output, index + output, residual, y);
        } else {
            jaxhar_finish_tile(layer, tile, output, index + output, residual, y);
        }
    }
}

/* Four outputs of one row. */
JAXHAR_INLINE void dot_row(const int8_t *x, const int8_t **w, int32_t depth, int32_t bits,
                           int8_t **sums)
{
    const int8_t *const end = x + depth, *low_bytes = end;
    jaxhar_quad high = {0, 0, 0, 0}, low = {0, 0, 0, 0};
    do {
        const int32_t value = jaxhar_read32(&x, 4);
        const jaxhar_quad weights = jaxhar_read_quad(w, 32, 4);
        const int32_t rest = bits == 16 ? jaxhar_read32(&low_bytes, 4) : 0;
        JAXHAR_ZIP(high, jaxhar_add_dot4, weights, value);
        if (bits == 16) {
            low.a = jaxhar_add_dot4_unsigned(low.a, rest, weights.a);
            low.b = jaxhar_add_dot4_unsigned(low.b, rest, weights.b);
            low.c = jaxhar_add_dot4_unsigned(low.c, rest, weights.c);
            low.d = jaxhar_add_dot4_unsigned(low.d, rest, weights.d);
        }
    } while (x != end);
    if (bits == 16) {
        JAXHAR_ZIP(low, jaxhar_multiply_add, high, 256);
    }
    jaxhar_write_quad(sums, 32, 4, bits == 16 ? low : high);
}

static __attribute__((noinline)) void one_row(const jaxhar_linear_layer *layer, const void *x,
                                              int32_t row, const void *residual, void *y,
                                              int8_t *planes)
{
    const int32_t depth = layer->depth, outputs = layer->outputs, bits = layer->input_bits;
    const int8_t *w = layer->weights;
    const int8_t *patch = (const int8_t *)jaxhar_patch(layer, x, row, planes + 2 * depth);
    place_patch(patch, depth, bits, planes, 4, depth);
    for (int32_t output = 0; output < outputs; output += 16) {
        const int32_t count = jaxhar_min(16, outputs - output);
        int32_t sums[16];
        for (int8_t *to = (int8_t *)sums; to < (int8_t *)(sums + count);) {
            if (bits == 8) {
                dot_row(planes, &w, depth, 8, &to);
            } else {
                dot_row(planes, &w, depth, 16, &to);
            }
        }
        jaxhar_rescale(&layer->stage, sums, output, count, residual, y, row * outputs + output);
    }
}

/* Two rows of 32 bytes fit in registers. They need no gathering, and only the weights stream. */
typedef struct {
    jaxhar_quad front, back;
} held_row;

JAXHAR_INLINE void dot_held(int32_t sums[2], jaxhar_quad upper, jaxhar_quad lower,
                            const int8_t **w, int32_t last_step, int mode)
{
    const int32_t w0 = jaxhar_read32(w, 16), w1 = jaxhar_read32(w, 16);
    sums[0] = product(sums[0], upper.a, w0, mode), sums[1] = product(sums[1], lower.a, w0, mode);
    const int32_t w2 = jaxhar_read32(w, 16);
    sums[0] = product(sums[0], upper.b, w1, ADD), sums[1] = product(sums[1], lower.b, w1, ADD);
    const int32_t w3 = jaxhar_read32(w, last_step);
    sums[0] = product(sums[0], upper.c, w2, ADD), sums[1] = product(sums[1], lower.c, w2, ADD);
    sums[0] = product(sums[0], upper.d, w3, ADD), sums[1] = product(sums[1], lower.d, w3, ADD);
}

/* `last_step` leads from this output's last weights to the next output's first. With 16 bits, y
 * holds the residual, whose multiplier is `carry`; with 8 there is none. */
JAXHAR_INLINE void held_output(const held_row *upper, const held_row *lower, const int8_t **w,
                               int32_t last_step, const int8_t **channel, int32_t shift,
                               int32_t carry, int8_t **upper_y, int8_t **lower_y, int32_t bits)
{
    int32_t sums[2] = {0, 0};
    dot_held(sums, upper->front, lower->front, w, 16, START);
    dot_held(sums, upper->back, lower->back, w, last_step, ADD);
    const int32_t multiplier = jaxhar_read32(channel, 4), offset = jaxhar_read32(channel, 4);
    sums[0] = jaxhar_multiply(sums[0], multiplier), sums[1] = jaxhar_multiply(sums[1], multiplier);
    if (bits == 16) {
        const int32_t above = *(volatile jaxhar_i16 *)(void *)*upper_y;
        const int32_t below = *(volatile jaxhar_i16 *)(void *)*lower_y;
        sums[0] = jaxhar_multiply_add(sums[0], above, carry);
        sums[1] = jaxhar_multiply_add(sums[1], below, carry);
    }
    sums[0] = jaxhar_saturate(jaxhar_add_shift(sums[0], offset, shift), bits);
    sums[1] = jaxhar_saturate(jaxhar_add_shift(sums[1], offset, shift), bits);
    jaxhar_write(upper_y, bits, bits >> 3, sums[0]);
    jaxhar_write(lower_y, bits, bits >> 3, sums[1]);
}

JAXHAR_INLINE void hold(const jaxhar_linear_layer *layer, const int8_t *x, int8_t *y, int32_t bits)
{
    const int32_t shift = layer->stage.shift, carry = layer->stage.residual_multiplier;
    for (int32_t pairs = layer->rows >> 1; pairs; pairs--) {
        const int8_t *w = layer->weights, *channel = (const int8_t *)layer->stage.channels;
        int8_t *const end = y + layer->outputs * (bits >> 3), *lower_y = end;
        held_row upper, lower;
        upper.front = jaxhar_read_quad(&x, 32, 4), upper.back = jaxhar_read_quad(&x, 32, 4);
        lower.front = jaxhar_read_quad(&x, 32, 4), lower.back = jaxhar_read_quad(&x, 32, 4);
        do {
            held_output(&upper, &lower, &w, -108, &channel, shift, carry, &y, &lower_y, bits);
            held_output(&upper, &lower, &w, -108, &channel, shift, carry, &y, &lower_y, bits);
            held_output(&upper, &lower, &w, -108, &channel, shift, carry, &y, &lower_y, bits);
            held_output(&upper, &lower, &w, 4, &channel, shift, carry, &y, &lower_y, bits);
        } while (y != end);
        y = lower_y;
    }
}

/* Returns how many rows it did: none, unless the layer is of a transformer's usual two kinds. */
static __attribute__((noinline)) int32_t held_rows(const jaxhar_linear_layer *layer, const void *x,
                                                   const void *residual, void *y)
{
    if (layer->depth != 32 || layer->input_bits != 8 || !jaxhar_rows_are_patches(layer) ||
        layer->outputs % 4 || layer->stage.relu) {
        return 0;
    }
    if (layer->stage.bits == 8 && !residual) {
        hold(layer, (const int8_t *)x, (int8_t *)y, 8);
    } else if (layer->stage.bits == 16 && residual == y) {
        hold(layer, (const int8_t *)x, (int8_t *)y, 16);
    } else {
        return 0;
    }
    return layer->rows & ~1;
}

void jaxhar_linear(const jaxhar_linear_layer *layer, const void *x, const void *residual, void *y,
                   void *scratch)
{
    int32_t row = layer->rows > 1 ? held_rows(layer, x, residual, y) : 0;
    for (; row + 4 <= layer->rows; row += 4) {
        gather(layer, x, row, (int8_t *)scratch);
        four_rows(layer, (const int8_t *)scratch, residual, y, row * layer->outputs);
    }
    for (; row < layer->rows; row++) {
        one_row(layer, x, row, residual, y, (int8_t *)scratch);
    }
}

#endif
