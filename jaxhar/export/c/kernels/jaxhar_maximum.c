#include "jaxhar_maximum.h"

void jaxhar_maximum(const jaxhar_maximum_layer *layer, const void *x, void *y)
{
    const int32_t size = layer->size, features = layer->features, bits = layer->bits;
    for (int32_t step = 0; step < layer->steps; step++) {
        for (int32_t i = 0; i < features; i++) {
            int32_t best = INT32_MIN;
            for (int32_t from = step * size; from < (step + 1) * size; from++) {
                best = jaxhar_max(best, jaxhar_load(x, bits, from * features + i));
            }
            jaxhar_store(y, bits, step * features + i, best);
        }
    }
}
