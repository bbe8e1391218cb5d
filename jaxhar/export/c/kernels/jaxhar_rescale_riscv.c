/* RISC-V: four outputs at a time, so that no load is waited for. */
#include "jaxhar_rescale.h"
#include "jaxhar_riscv.h"

#if JAXHAR_RISCV

JAXHAR_INLINE int32_t finish(int32_t sum, const int8_t **channel, int32_t shift, int32_t bits)
{
    const int32_t multiplier = jaxhar_read32(channel, 4), offset = jaxhar_read32(channel, 4);
    return jaxhar_saturate(jaxhar_add_shift(jaxhar_multiply(sum, multiplier), offset, shift), bits);
}

JAXHAR_INLINE void finish_all(const int8_t *from, const int8_t *channel, int32_t count,
                              int32_t shift, int8_t *to, int32_t bits)
{
    for (const int8_t *end = from + 4 * count; from != end;) {
        jaxhar_quad four = jaxhar_read_quad(&from, 32, 4);
        JAXHAR_EACH(four, finish, &channel, shift, bits);
        jaxhar_write_quad(&to, bits, bits >> 3, four);
    }
}

void jaxhar_rescale_fours(const jaxhar_output_stage *stage, const jaxhar_i32 *sums,
                          const jaxhar_channel *first, int32_t count, void *y, int32_t index)
{
    const int8_t *from = (const int8_t *)sums, *channel = (const int8_t *)first;
    if (stage->bits == 8) {
        finish_all(from, channel, count, stage->shift, (int8_t *)y + index, 8);
    } else {
        finish_all(from, channel, count, stage->shift, (int8_t *)y + 2 * index, 16);
    }
}

#endif
