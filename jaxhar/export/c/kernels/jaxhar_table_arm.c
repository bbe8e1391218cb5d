/* Four values at a time, as loads in a row take one cycle each. */
#include "jaxhar_arm.h"
#include "jaxhar_table.h"

#if JAXHAR_ARM

/* Inlined with constant bits and count. */
JAXHAR_INLINE void look_up(const void *table, int32_t bits, const void *x, void *y, int32_t count)
{
    int32_t values[4];
    JAXHAR_ARM_UNROLLED(4) for (int32_t i = 0; i < count; i++) {
        values[i] = jaxhar_load(x, bits, i);
    }
    JAXHAR_ARM_UNROLLED(4) for (int32_t i = 0; i < count; i++) {
        values[i] = bits == 8 ? ((const int8_t *)table)[values[i]]
                              : jaxhar_interpolate((const int16_t *)table, values[i]);
    }
    JAXHAR_ARM_UNROLLED(4) for (int32_t i = 0; i < count; i++) {
        jaxhar_store(y, bits, i, values[i]);
    }
}

JAXHAR_INLINE void look_up_all(const void *table, int32_t bits, const int8_t *x, int8_t *y,
                               int32_t count)
{
    JAXHAR_ARM_OPAQUE(table);
    JAXHAR_ARM_ROLLED for (int32_t left = count >> 2; left; left--, x += bits / 2, y += bits / 2) {
        JAXHAR_ARM_OPAQUE(x);
        JAXHAR_ARM_OPAQUE(y);
        look_up(table, bits, x, y, 4);
    }
    JAXHAR_ARM_ROLLED for (int32_t left = count & 3; left; left--, x += bits / 8, y += bits / 8) {
        look_up(table, bits, x, y, 1);
    }
}

void jaxhar_table(const jaxhar_table_layer *layer, const void *x, void *y)
{
    const int8_t *values = (const int8_t *)layer->values;
    if (layer->bits == 8) {
        look_up_all(values + 128, 8, (const int8_t *)x, (int8_t *)y, layer->count);
    } else {
        look_up_all(values, 16, (const int8_t *)x, (int8_t *)y, layer->count);
    }
}

#endif
