/* Copies x[first + a, b, byte] to y[b, a, byte]: a swap of two axes, or one step of a sequence. */
#ifndef JAXHAR_MOVE_H
#define JAXHAR_MOVE_H

#include "jaxhar_base.h"

typedef struct {
    int32_t first, a_count, b_count, bytes;
} jaxhar_move_layer;

JAXHAR_KERNEL void jaxhar_move(const jaxhar_move_layer *layer, const void *x, void *y);

#endif
