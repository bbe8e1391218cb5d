#include "jaxhar_neurons.h"

void jaxhar_neurons(const jaxhar_neurons_layer *layer, const void *currents, void *spikes)
{
    const int32_t neurons = layer->neurons, size = layer->steps * neurons;
    const int32_t threshold = layer->threshold;
    for (int32_t neuron = 0; neuron < neurons; neuron++) {
        const int32_t beta = layer->beta[neuron];
        int32_t voltage = 0;
        for (int32_t i = neuron; i < size; i += neurons) {
            voltage = jaxhar_round_shift(beta * voltage, 15) + jaxhar_load(currents, 16, i);
            voltage = jaxhar_saturate(voltage, 16);
            const int32_t spike = voltage > threshold;
            jaxhar_store(spikes, 8, i, spike);
            voltage -= spike * threshold;
        }
    }
}
