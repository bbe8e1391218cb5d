#include "jaxhar_offset.h"

void jaxhar_offset(const jaxhar_offset_layer *layer, const void *x, void *y)
{
    for (int32_t i = 0; i < layer->count; i++) {
        const int32_t total = jaxhar_load(x, 16, i) * layer->x_multiplier +
                              layer->values[i] * layer->values_multiplier;
        jaxhar_store(y, 16, i, jaxhar_saturate(jaxhar_round_shift(total, layer->shift), 16));
    }
}
