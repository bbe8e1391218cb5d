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

#ifdef JAXHAR_SILU
jaxhar_activation JAXHAR_SILU;
#define jaxhar_silu(layer, x, y) jaxhar_override(JAXHAR_SILU, layer, x, y)
#else
#define jaxhar_silu jaxhar_table
#endif

#ifdef JAXHAR_GELU
jaxhar_activation JAXHAR_GELU;
#define jaxhar_gelu(layer, x, y) jaxhar_override(JAXHAR_GELU, layer, x, y)
#else
#define jaxhar_gelu jaxhar_table
#endif

#endif
