/* RISC-V: one neuron at a time, with its voltage in a register, and four steps to a turn. */
#include "jaxhar_neurons.h"
#include "jaxhar_riscv.h"

#if JAXHAR_RISCV

JAXHAR_INLINE int32_t leak(int32_t voltage, int32_t beta)
{
#if JAXHAR_COREV
    __asm__ volatile("cv.mulsrn %0, %0, %1, 15" : "+r"(voltage) : "r"(beta));
    return voltage;
#else
    return jaxhar_round_shift(voltage * beta, 15);
#endif
}

/* Returns the spike. `fall` is minus the threshold. */
JAXHAR_INLINE int32_t step(int32_t current, int32_t *voltage, int32_t beta, int32_t fall)
{
    const int32_t level = jaxhar_saturate(leak(*voltage, beta) + current, 16);
    const int32_t spike = level > -fall;
    *voltage = jaxhar_multiply_add(level, spike, fall);
    return spike;
}

void jaxhar_neurons(const jaxhar_neurons_layer *layer, const void *currents, void *spikes)
{
    const int32_t neurons = layer->neurons, steps = layer->steps, fall = -layer->threshold;
    for (int32_t neuron = 0; neuron < neurons; neuron++) {
        const int32_t beta = layer->beta[neuron];
        const int8_t *from = (const int8_t *)currents + 2 * neuron;
        int8_t *to = (int8_t *)spikes + neuron;
        int32_t voltage = 0;
        for (const int8_t *end = to + (steps & ~3) * neurons; to != end;) {
            jaxhar_quad four = jaxhar_read_quad(&from, 16, 2 * neurons);
            JAXHAR_EACH(four, step, &voltage, beta, fall);
            jaxhar_write_quad(&to, 8, neurons, four);
        }
        for (int32_t odd = steps & 3; odd; odd--) {
            const int32_t current = jaxhar_read16(&from, 2 * neurons);
            jaxhar_write8(&to, neurons, step(current, &voltage, beta, fall));
        }
    }
}

#endif
