/* Leaky integrate-and-fire neurons: from 16-bit currents[time, neuron] to 8-bit spikes, 0 or 1.
 * A neuron fires when its voltage passes `threshold`, and then loses that much. */
#ifndef JAXHAR_NEURONS_H
#define JAXHAR_NEURONS_H

#include "jaxhar_base.h"

typedef struct {
    const int16_t *beta; /* [neuron]: the share of the voltage that a step keeps, of 2^15 */
    int32_t steps, neurons, threshold;
} jaxhar_neurons_layer;

JAXHAR_KERNEL void jaxhar_neurons(const jaxhar_neurons_layer *layer, const void *currents,
                                  void *spikes);

#endif
