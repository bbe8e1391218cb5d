/* Four steps of a channel at a time, as loads in a row take one cycle each. */
#include "jaxhar_arm.h"
#include "jaxhar_normalise.h"

#if JAXHAR_ARM

void jaxhar_normalise(const jaxhar_normalise_layer *layer, const int16_t *counts, void *y)
{
    const int32_t stride = layer->channels, steps = layer->steps;
    for (int32_t channel = 0; channel < stride; channel++) {
        const int32_t multiplier = layer->multiplier[channel], bias = layer->bias[channel];
        const int32_t shift = layer->shift[channel];
        const int16_t *from = counts + layer->source[channel];
        jaxhar_i16 *to = (jaxhar_i16 *)y + channel;
        JAXHAR_ARM_ROLLED for (int32_t left = steps >> 2; left; left--) {
            int32_t values[4];
            JAXHAR_ARM_OPAQUE(from);
            JAXHAR_ARM_OPAQUE(to);
            JAXHAR_ARM_UNROLLED(4) for (int32_t i = 0; i < 4; i++) {
                values[i] = from[i * stride];
            }
            JAXHAR_ARM_UNROLLED(4) for (int32_t i = 0; i < 4; i++) {
                jaxhar_store_clamped(to, 16, i * stride, (values[i] * multiplier + bias) >> shift);
            }
            from += 4 * stride, to += 4 * stride;
        }
        JAXHAR_ARM_ROLLED for (int32_t i = 0; i < (steps & 3) * stride; i += stride) {
            jaxhar_store_clamped(to, 16, i, (from[i] * multiplier + bias) >> shift);
        }
    }
}

#endif
