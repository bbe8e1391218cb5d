#include "jaxhar_depthwise.h"

#if JAXHAR_ARM || JAXHAR_RISCV
__attribute__((noinline)) /* or its stack frame would lie under the fast path's */
#endif
static void any_taps(const jaxhar_depthwise_layer *layer, const void *x, const void *residual,
                     void *y, void *scratch)
{
    const int32_t features = layer->features, step_size = layer->lanes * features;
    const int32_t reach = layer->taps / 2, bits = layer->input_bits;
    jaxhar_i32 *sums = (jaxhar_i32 *)scratch;
    for (int32_t step = 0; step < layer->steps; step++) {
        const int32_t first = jaxhar_max(-reach, -step);
        const int32_t last = jaxhar_min(reach, layer->steps - 1 - step);
        for (int32_t row = step * step_size; row < (step + 1) * step_size; row += features) {
            for (int32_t i = 0; i < features; i++) {
                int32_t sum = 0;
                for (int32_t tap = first; tap <= last; tap++) {
                    sum += layer->weights[(tap + reach) * features + i] *
                           jaxhar_load(x, bits, row + tap * step_size + i);
                }
                sums[i] = sum;
            }
            jaxhar_rescale(&layer->stage, sums, 0, features, residual, y, row);
        }
    }
}

void jaxhar_depthwise(const jaxhar_depthwise_layer *layer, const void *x, const void *residual,
                      void *y, void *scratch)
{
#if JAXHAR_ARM
    if (jaxhar_depthwise_arm(layer, x, residual, y)) {
        return;
    }
#elif JAXHAR_RISCV
    if (jaxhar_depthwise_riscv(layer, x, residual, y)) {
        return;
    }
#endif
    any_taps(layer, x, residual, y, scratch);
}
