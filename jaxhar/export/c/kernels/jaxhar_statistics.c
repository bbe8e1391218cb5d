#include "jaxhar_statistics.h"

void jaxhar_statistics(const jaxhar_statistics_layer *layer, const void *x, void *y)
{
    const int32_t features = layer->features, count = layer->steps * features;
    for (int32_t feature = 0; feature < features; feature++) {
        int32_t sums[3], previous = jaxhar_load(x, 16, feature), mean;
        sums[0] = sums[1] = sums[2] = 0;
        for (int32_t i = feature; i < count; i += features) {
            sums[0] += jaxhar_load(x, 16, i);
        }
        mean = sums[0] / layer->steps;
        for (int32_t i = feature; i < count; i += features) {
            const int32_t value = jaxhar_load(x, 16, i);
            sums[1] += jaxhar_max(value - mean, mean - value);
            sums[2] += jaxhar_max(value - previous, previous - value);
            previous = value;
        }
        for (int32_t kind = 0; kind < 3; kind++) {
            const int32_t value =
                jaxhar_round_shift(sums[kind] * layer->multipliers[kind], layer->shifts[kind]);
            jaxhar_store(y, 16, kind * features + feature, jaxhar_saturate(value, 16));
        }
    }
}
