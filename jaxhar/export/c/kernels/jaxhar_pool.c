#include "jaxhar_pool.h"

void jaxhar_pool(const jaxhar_pool_layer *layer, const void *values, const void *scores, void *y,
                 void *scratch)
{
    const int32_t steps = layer->steps, features = layer->features;
    jaxhar_i32 *widened = (jaxhar_i32 *)scratch;
    uint8_t *weights = (uint8_t *)(widened + steps);
    int32_t best = INT32_MIN;
    for (int32_t step = 0; step < steps; step++) {
        widened[step] = jaxhar_load(scores, 16, step);
        best = jaxhar_max(best, widened[step]);
    }
    jaxhar_softmax(&layer->softmax, widened, steps, best, weights);
    jaxhar_weighted_mean(&layer->softmax, weights, steps, (const int8_t *)values, features,
                         features, y, layer->bits, 0);
}
