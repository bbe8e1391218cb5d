#include "jaxhar_rescale.h"

void jaxhar_rescale_column(const jaxhar_output_stage *stage, const jaxhar_channel *channel,
                           const int32_t *sums, int32_t count, const void *residual, void *y,
                           int32_t index, int32_t stride)
{
    const int32_t *const end = sums + count;
    const int32_t multiplier = channel->multiplier, offset = channel->offset, shift = stage->shift;
    if (stage->residual_bits || stage->table) {
        for (; sums != end; index += stride) {
            jaxhar_rescale(stage, channel, *sums++, residual, y, index);
        }
    } else if (stage->bits == 8) {
        for (const int32_t least = stage->relu ? 0 : INT8_MIN; sums != end; index += stride) {
            const int32_t value = (*sums++ * multiplier + offset) >> shift;
            jaxhar_store(y, 8, index, jaxhar_min(jaxhar_max(value, least), INT8_MAX));
        }
    } else {
        for (const int32_t least = stage->relu ? 0 : INT16_MIN; sums != end; index += stride) {
            const int32_t value = (*sums++ * multiplier + offset) >> shift;
            jaxhar_store(y, 16, index, jaxhar_min(jaxhar_max(value, least), INT16_MAX));
        }
    }
}
