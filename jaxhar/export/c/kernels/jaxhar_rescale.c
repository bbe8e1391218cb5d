#include "jaxhar_rescale.h"

/* Inlined with constant bits, so that no loop has to test them. */
JAXHAR_INLINE void rescale(const jaxhar_output_stage *stage, const jaxhar_i32 *sums,
                           const jaxhar_channel *channel, int32_t count, const void *residual,
                           int32_t residual_bits, void *y, int32_t bits, int32_t index)
{
    const int32_t shift = stage->shift, residual_multiplier = stage->residual_multiplier;
    const int32_t least = stage->relu ? 0 : -jaxhar_largest(bits) - 1;
    for (const jaxhar_i32 *end = sums + count; sums != end; sums++, channel++, index++) {
        int32_t value = *sums * channel->multiplier + channel->offset;
        if (residual_bits) {
            value += jaxhar_load(residual, residual_bits, index) * residual_multiplier;
        }
        value = jaxhar_min(value >> shift, jaxhar_largest(bits));
        jaxhar_store(y, bits, index, jaxhar_max(value, least));
    }
}

void jaxhar_rescale(const jaxhar_output_stage *stage, const jaxhar_i32 *sums, int32_t channel,
                    int32_t count, const void *residual, void *y, int32_t index)
{
    const jaxhar_channel *first = stage->channels + channel;
#if JAXHAR_RISCV
    if (!((count & 3) | stage->residual_bits | stage->relu)) {
        jaxhar_rescale_fours(stage, sums, first, count, y, index);
        return;
    }
#endif
    if (!stage->residual_bits && stage->bits == 8) {
        rescale(stage, sums, first, count, residual, 0, y, 8, index);
    } else if (!stage->residual_bits) {
        rescale(stage, sums, first, count, residual, 0, y, 16, index);
    } else if (stage->residual_bits == 16 && stage->bits == 16) {
        rescale(stage, sums, first, count, residual, 16, y, 16, index);
    } else {
        rescale(stage, sums, first, count, residual, stage->residual_bits, y, stage->bits, index);
    }
}
