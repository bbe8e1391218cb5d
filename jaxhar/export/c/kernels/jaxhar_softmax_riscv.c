/* RISC-V: four scores at a time, so that no load is waited for. */
#include "jaxhar_riscv.h"
#include "jaxhar_softmax.h"

#if JAXHAR_RISCV && !defined(JAXHAR_SOFTMAX)

typedef struct {
    const uint8_t *exponential;
    int32_t slope, intercept, shift; /* index = (score * slope + intercept) >> shift */
} curve;

JAXHAR_INLINE int32_t weight_of(int32_t score, curve c)
{
    const int32_t index = jaxhar_add_shift(jaxhar_multiply(score, c.slope), c.intercept, c.shift);
    return jaxhar_look_up(c.exponential, jaxhar_at_most(index, 255));
}

JAXHAR_INLINE void weigh_four(const int8_t **from, int8_t **to, curve c)
{
    jaxhar_quad four = jaxhar_read_quad(from, 32, 4);
    JAXHAR_EACH(four, weight_of, c);
    jaxhar_write_quad(to, 8, 1, four);
}

void jaxhar_softmax(const jaxhar_softmax_stage *stage, const jaxhar_i32 *scores, int32_t count,
                    int32_t best, uint8_t *weights)
{
    const curve c = {stage->exponential, -stage->multiplier, best * stage->multiplier,
                     stage->shift};
    const int8_t *from = (const int8_t *)scores;
    int8_t *to = (int8_t *)weights, *const end = to + count;
    if (count & 1) {
        jaxhar_write8(&to, 1, weight_of(jaxhar_read32(&from, 4), c));
    }
    if (JAXHAR_RARELY(count & 2)) {
        const int32_t first = jaxhar_read32(&from, 4), second = jaxhar_read32(&from, 4);
        const int32_t one = weight_of(first, c), two = weight_of(second, c);
        jaxhar_write8(&to, 1, one);
        jaxhar_write8(&to, 1, two);
    }
    if (JAXHAR_RARELY(count & 4)) {
        weigh_four(&from, &to, c);
    }
    while (to != end) {
        weigh_four(&from, &to, c);
        weigh_four(&from, &to, c);
    }
}

#endif
