/* An activation function from a table. x and y have the same bits, and y may be x. */
#ifndef JAXHAR_TABLE_H
#define JAXHAR_TABLE_H

#include "jaxhar_base.h"

typedef struct {
    /* For 8 bits, int8_t[256]: the result for each x from -128. For 16, see jaxhar_interpolate. */
    const void *values;
    int32_t count, bits;
    int32_t x_multiplier, x_shift, y_multiplier, y_shift; /* only for an override */
} jaxhar_table_layer;

JAXHAR_KERNEL void jaxhar_table(const jaxhar_table_layer *layer, const void *x, void *y);

/* Build with -DJAXHAR_SILU=name or -DJAXHAR_GELU=name to have your function of this type called
 * instead. One count of x is worth x_multiplier / 2^x_shift, and likewise for y. */
typedef void jaxhar_activation(const void *x, void *y, int32_t count, int32_t bits,
                               int32_t x_multiplier, int32_t x_shift, int32_t y_multiplier,
                               int32_t y_shift);

JAXHAR_INLINE void jaxhar_override(jaxhar_activation *function, const jaxhar_table_layer *layer,
                                   const void *x, void *y)
{
    function(x, y, layer->count, layer->bits, layer->x_multiplier, layer->x_shift,
             layer->y_multiplier, layer->y_shift);
}

/* A dense layer looks up the 8-bit table that follows it. What is then left of this layer is to
 * put y in its place, which is nearly always that of x. */
JAXHAR_INLINE void jaxhar_looked_up(const jaxhar_table_layer *layer, const void *x, void *y)
{
    for (int32_t i = 0; x != y && i < layer->count; i++) {
        jaxhar_store(y, 8, i, jaxhar_load(x, 8, i));
    }
}

/* With an override, the dense layer looks up a table that changes nothing. */
#if defined(JAXHAR_SILU) || defined(JAXHAR_GELU)
#define JAXHAR_4(n) n, n + 1, n + 2, n + 3
#define JAXHAR_16(n) JAXHAR_4(n), JAXHAR_4(n + 4), JAXHAR_4(n + 8), JAXHAR_4(n + 12)
#define JAXHAR_64(n) JAXHAR_16(n), JAXHAR_16(n + 16), JAXHAR_16(n + 32), JAXHAR_16(n + 48)
JAXHAR_UNUSED static const int8_t jaxhar_identity[256] = {
    JAXHAR_64(-128), JAXHAR_64(-64), JAXHAR_64(0), JAXHAR_64(64),
};
#endif

#ifdef JAXHAR_SILU
jaxhar_activation JAXHAR_SILU;
#define jaxhar_silu(layer, x, y) jaxhar_override(JAXHAR_SILU, layer, x, y)
#define jaxhar_silu_looked_up jaxhar_silu
#define jaxhar_silu_table(values) jaxhar_identity
#else
#define jaxhar_silu jaxhar_table
#define jaxhar_silu_looked_up jaxhar_looked_up
#define jaxhar_silu_table(values) values
#endif

#ifdef JAXHAR_GELU
jaxhar_activation JAXHAR_GELU;
#define jaxhar_gelu(layer, x, y) jaxhar_override(JAXHAR_GELU, layer, x, y)
#define jaxhar_gelu_looked_up jaxhar_gelu
#define jaxhar_gelu_table(values) jaxhar_identity
#else
#define jaxhar_gelu jaxhar_table
#define jaxhar_gelu_looked_up jaxhar_looked_up
#define jaxhar_gelu_table(values) values
#endif

#endif
