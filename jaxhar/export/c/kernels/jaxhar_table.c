#include "jaxhar_table.h"

void jaxhar_table(const jaxhar_table_layer *layer, const void *x, void *y)
{
    const int32_t count = layer->count;
    if (layer->bits == 8) {
        const int8_t *at_zero = (const int8_t *)layer->values + 128;
        for (int32_t i = 0; i < count; i++) {
            jaxhar_store(y, 8, i, at_zero[jaxhar_load(x, 8, i)]);
        }
    } else {
        const int16_t *values = (const int16_t *)layer->values;
        for (int32_t i = 0; i < count; i++) {
            jaxhar_store(y, 16, i, jaxhar_interpolate(values, jaxhar_load(x, 16, i)));
        }
    }
}
