/* Three taps, one column of x at a time. The weights take in the channel's multiplier and stay in
 * registers, and each value is loaded once and added to the three sums that it belongs to. */
#include "jaxhar_arm.h"
#include "jaxhar_depthwise.h"

#if JAXHAR_ARM

/* Inlined with constant formats, so that the usual loops do not have to test them. */
JAXHAR_INLINE void filter(const jaxhar_depthwise_layer *layer, const void *x, int32_t input_bits,
                          const void *residual, int32_t residual_bits, void *y, int32_t bits,
                          int32_t relu)
{
    const int32_t features = layer->features, stride = layer->lanes * features;
    const int32_t last = (layer->steps - 1) * stride, shift = layer->stage.shift;
    const int32_t carried = layer->stage.residual_multiplier;
    for (int32_t feature = 0; feature < features; feature++) {
        const jaxhar_channel channel = layer->stage.channels[feature];
        const int32_t before = layer->weights[feature] * channel.multiplier;
        const int32_t now = layer->weights[features + feature] * channel.multiplier;
        const int32_t after = layer->weights[2 * features + feature] * channel.multiplier;
        JAXHAR_ARM_ROLLED for (int32_t column = feature; column < stride; column += features) {
            int32_t value = jaxhar_load(x, input_bits, column), i = column;
            int32_t sum = channel.offset + value * now, next = channel.offset + value * before;
#define EMIT(total)                                                                             \
    do {                                                                                        \
        const int32_t extra = residual_bits ? jaxhar_load(residual, residual_bits, i) : 0;      \
        const int32_t result = ((total) + extra * carried) >> shift;                            \
        jaxhar_store_clamped(y, bits, i, relu ? jaxhar_max(result, 0) : result);                \
    } while (0)
            JAXHAR_ARM_ROLLED for (; i != column + last; i += stride) {
                value = jaxhar_load(x, input_bits, i + stride);
                EMIT(sum + value * after);
                sum = next + value * now;
                next = channel.offset + value * before;
            }
            EMIT(sum);
        }
    }
}

int jaxhar_depthwise_arm(const jaxhar_depthwise_layer *layer, const void *x, const void *residual,
                         void *y)
{
    const jaxhar_output_stage *stage = &layer->stage;
    if (layer->taps != 3) {
        return 0;
    }
    const int usual = layer->input_bits == 16 && !stage->relu;
    if (usual && !stage->residual_bits && stage->bits == 8) {
        filter(layer, x, 16, NULL, 0, y, 8, 0);
    } else if (usual && stage->residual_bits == 16 && stage->bits == 16) {
        filter(layer, x, 16, residual, 16, y, 16, 0);
    } else {
        filter(layer, x, layer->input_bits, residual, stage->residual_bits, y, stage->bits,
               stage->relu);
    }
    return 1;
}

#endif
