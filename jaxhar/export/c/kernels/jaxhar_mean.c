#include "jaxhar_mean.h"

/* Inlined with constant bits, so that no loop has to test them. */
JAXHAR_INLINE int32_t column_sum(const void *x, int32_t bits, int32_t i, int32_t stride,
                                 int32_t steps)
{
    int32_t sum = 0;
    for (const int32_t end = i + (steps & ~3) * stride; i < end; i += 4 * stride) {
        sum += jaxhar_load(x, bits, i) + jaxhar_load(x, bits, i + stride) +
               jaxhar_load(x, bits, i + 2 * stride) + jaxhar_load(x, bits, i + 3 * stride);
    }
    for (int32_t rest = steps & 3; rest; rest--, i += stride) {
        sum += jaxhar_load(x, bits, i);
    }
    return sum;
}

void jaxhar_mean(const jaxhar_mean_layer *layer, const void *x, void *y)
{
    const int32_t features = layer->features, steps = layer->steps;
    for (int32_t i = 0; i < features; i++) {
        int32_t sum = layer->input_bits == 8 ? column_sum(x, 8, i, features, steps)
                                             : column_sum(x, 16, i, features, steps);
        sum += layer->is_first ? 0 : ((jaxhar_i32 *)y)[i];
        if (layer->is_last) {
            sum = jaxhar_round_shift(sum * layer->multiplier, layer->shift);
            jaxhar_store_saturated(y, layer->bits, i, sum);
        } else {
            ((jaxhar_i32 *)y)[i] = sum;
        }
    }
}
