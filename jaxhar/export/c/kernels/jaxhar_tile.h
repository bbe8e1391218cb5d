/* What both RISC-V dense kernels share: a tile of 4 outputs by 4 rows, and its output stage. */
#ifndef JAXHAR_TILE_H
#define JAXHAR_TILE_H

#include "jaxhar_linear.h"
#include "jaxhar_riscv.h"

#if JAXHAR_RISCV

/* Each quad is one output, for four rows. */
typedef struct {
    jaxhar_quad first, second, third, fourth;
} jaxhar_tile;

#define JAXHAR_EACH_OUTPUT(tile, function, ...)                                                  \
    (function(&(tile).first, 0, __VA_ARGS__), function(&(tile).second, 1, __VA_ARGS__),          \
     function(&(tile).third, 2, __VA_ARGS__), function(&(tile).fourth, 3, __VA_ARGS__))

/* Whether each row's patch is the next `depth` values of x. */
JAXHAR_INLINE int jaxhar_rows_are_patches(const jaxhar_linear_layer *layer)
{
    return layer->taps == 1 && layer->stride == 1 && !layer->pad && layer->inputs == layer->depth;
}

JAXHAR_INLINE void jaxhar_tile_add(jaxhar_quad *sums, int32_t i, const int8_t *residual,
                                   int32_t stride, int32_t multiplier)
{
    const int8_t *from = residual + 2 * i;
    const jaxhar_quad values = jaxhar_read_quad(&from, 16, stride);
    JAXHAR_ZIP(*sums, jaxhar_multiply_add, values, multiplier);
}

JAXHAR_INLINE void jaxhar_tile_floor(jaxhar_quad *sums, int32_t i, int32_t least)
{
    (void)i;
    JAXHAR_EACH(*sums, jaxhar_max, least);
}

JAXHAR_INLINE void jaxhar_tile_store(jaxhar_quad *sums, int32_t i, int8_t *y, int32_t bits,
                                     int32_t stride)
{
    int8_t *to = y + i * (bits >> 3);
    JAXHAR_EACH(*sums, jaxhar_saturate, bits);
    jaxhar_write_quad(&to, bits, stride, *sums);
}

/* Four values of the channels, all loaded before the first is needed. */
JAXHAR_INLINE jaxhar_quad jaxhar_tile_fields(const int32_t *first)
{
    const volatile int32_t *field = first;
    jaxhar_quad fields;
    fields.a = field[0], fields.b = field[2], fields.c = field[4], fields.d = field[6];
    return fields;
}

/* The output stage of the outputs from `output` on. The tile's first value goes to y[index]. */
JAXHAR_INLINE void jaxhar_finish_tile(const jaxhar_linear_layer *layer, jaxhar_tile tile,
                                      int32_t output, int32_t index, const void *residual, void *y)
{
    const jaxhar_output_stage *stage = &layer->stage;
    const int32_t outputs = layer->outputs;
    const jaxhar_channel *channels = stage->channels + output;
    const jaxhar_quad multipliers = jaxhar_tile_fields(&channels->multiplier);
    JAXHAR_EACH(tile.first, jaxhar_multiply, multipliers.a);
    JAXHAR_EACH(tile.second, jaxhar_multiply, multipliers.b);
    JAXHAR_EACH(tile.third, jaxhar_multiply, multipliers.c);
    JAXHAR_EACH(tile.fourth, jaxhar_multiply, multipliers.d);
    if (residual) {
        const int32_t multiplier = stage->residual_multiplier;
        const int8_t *from = (const int8_t *)residual + 2 * index;
        JAXHAR_EACH_OUTPUT(tile, jaxhar_tile_add, from, 2 * outputs, multiplier);
    }
    const int32_t shift = stage->shift;
    const jaxhar_quad offsets = jaxhar_tile_fields(&channels->offset);
    JAXHAR_EACH(tile.first, jaxhar_add_shift, offsets.a, shift);
    JAXHAR_EACH(tile.second, jaxhar_add_shift, offsets.b, shift);
    JAXHAR_EACH(tile.third, jaxhar_add_shift, offsets.c, shift);
    JAXHAR_EACH(tile.fourth, jaxhar_add_shift, offsets.d, shift);
    if (JAXHAR_RARELY(stage->relu)) {
        JAXHAR_EACH_OUTPUT(tile, jaxhar_tile_floor, 0);
    }
    if (stage->bits == 8) {
        JAXHAR_EACH_OUTPUT(tile, jaxhar_tile_store, (int8_t *)y + index, 8, outputs);
    } else {
        JAXHAR_EACH_OUTPUT(tile, jaxhar_tile_store, (int8_t *)y + 2 * index, 16, 2 * outputs);
    }
}

JAXHAR_INLINE void jaxhar_tile_spill(jaxhar_quad *sums, int32_t i, int32_t *rows)
{
    rows[i] = sums->a, rows[4 + i] = sums->b, rows[8 + i] = sums->c, rows[12 + i] = sums->d;
}

/* How many outputs jaxhar_finish_tile can take: it needs whole tiles, and no 8-bit residual. */
JAXHAR_INLINE int32_t jaxhar_quick_outputs(const jaxhar_linear_layer *layer)
{
    return layer->stage.residual_bits == 8 ? 0 : layer->outputs & ~3;
}

/* The same for the other outputs, through memory. */
JAXHAR_INLINE void jaxhar_finish_any_tile(const jaxhar_linear_layer *layer, jaxhar_tile tile,
                                          int32_t output, int32_t index, const void *residual,
                                          void *y)
{
    int32_t rows[16];
    JAXHAR_EACH_OUTPUT(tile, jaxhar_tile_spill, rows);
    for (int32_t row = 0; row < 4; row++) {
        jaxhar_rescale(&layer->stage, rows + 4 * row, output,
                       jaxhar_min(4, layer->outputs - output), residual, y,
                       index + row * layer->outputs);
    }
}

#endif
#endif
