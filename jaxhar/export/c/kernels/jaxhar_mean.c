#include "jaxhar_mean.h"

/* Inlined with constant bits, so that no loop has to test them. */
JAXHAR_INLINE int32_t column_sum(const void *x, int32_t bits, int32_t i, int32_t stride,
                                 int32_t size)
{
    int32_t sum = 0;
    for (; i + 3 * stride < size; i += 4 * stride) {
        sum += jaxhar_load(x, bits, i) + jaxhar_load(x, bits, i + stride) +
               jaxhar_load(x, bits, i + 2 * stride) + jaxhar_load(x, bits, i + 3 * stride);
    }
    for (; i < size; i += stride) {
        sum += jaxhar_load(x, bits, i);
    }
    return sum;
}

void jaxhar_mean(const jaxhar_mean_layer *layer, const void *x, void *y)
{
    const int32_t features = layer->features, size = layer->steps * features;
    for (int32_t i = 0; i < features; i++) {
        const int32_t sum = layer->input_bits == 8 ? column_sum(x, 8, i, features, size)
                                                   : column_sum(x, 16, i, features, size);
        const int32_t mean = jaxhar_round_shift(sum * layer->multiplier, layer->shift);
        jaxhar_store(y, layer->bits, i, jaxhar_saturate(mean, layer->bits));
    }
}
