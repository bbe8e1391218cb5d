#include "jaxhar_invariants.h"

enum { unit_bits = 14 }; /* a vector of length 1 is held as one of length 2^14 */

/* Of a 16-bit vector: two of Newton's steps, from a guess that is within 9%. At least 1. */
JAXHAR_KERNEL int32_t vector_length(const int32_t *v)
{
    const int32_t x = jaxhar_max(v[0], -v[0]), y = jaxhar_max(v[1], -v[1]);
    const int32_t z = jaxhar_max(v[2], -v[2]);
    const uint32_t square = (uint32_t)(x * x) + (uint32_t)(y * y) + (uint32_t)(z * z);
    uint32_t root = (uint32_t)(((x + y + z + 2 * jaxhar_max(x, jaxhar_max(y, z))) * 21 >> 6) + 1);
    root = (root + square / root + 1) >> 1;
    return (int32_t)((root + square / root + 1) >> 1);
}

JAXHAR_INLINE int32_t part_along(const int32_t *v, const int32_t *unit)
{
    return jaxhar_round_shift(v[0] * unit[0] + v[1] * unit[1] + v[2] * unit[2], unit_bits);
}

/* Takes the part along `up` out of v, and returns it. */
JAXHAR_KERNEL int32_t take_vertical(int32_t *v, const int32_t *up)
{
    const int32_t along = part_along(v, up);
    for (int axis = 0; axis < 3; axis++) {
        v[axis] = jaxhar_saturate(v[axis] - jaxhar_round_shift(along * up[axis], unit_bits), 16);
    }
    return along;
}

JAXHAR_KERNEL void divide_vector(int32_t *unit, const int32_t *v, int32_t length)
{
    for (int axis = 0; axis < 3; axis++) {
        unit[axis] = v[axis] * ((int32_t)1 << unit_bits) / length;
    }
}

void jaxhar_invariants(const jaxhar_invariants_layer *layer, const void *x, void *y)
{
    const int32_t channels = layer->channels, outputs = channels == 3 ? 3 : 7;
    const jaxhar_i16 *sample = (const jaxhar_i16 *)x;
    jaxhar_i16 *to = (jaxhar_i16 *)y;
    int32_t mean[3], up[3], weight;
    for (int axis = 0; axis < 3; axis++) {
        int32_t total = 0;
        for (int32_t step = 0; step < layer->steps; step++) {
            total += sample[step * channels + axis];
        }
        mean[axis] = total / layer->steps;
    }
    weight = vector_length(mean);
    divide_vector(up, mean, weight);
    for (int32_t step = 0; step < layer->steps; step++, sample += channels) {
        int32_t sway[3], tilt[3], found[7];
        sway[0] = sample[0], sway[1] = sample[1], sway[2] = sample[2];
        found[2] = vector_length(sway);
        sway[0] -= mean[0], sway[1] -= mean[1], sway[2] -= mean[2];
        found[0] = weight + take_vertical(sway, up);
        found[1] = vector_length(sway);
        if (channels > 3) {
            int32_t *heading = sway, sideways[3];
            tilt[0] = sample[3], tilt[1] = sample[4], tilt[2] = sample[5];
            found[3] = take_vertical(tilt, up);
            found[4] = vector_length(tilt);
            divide_vector(heading, sway, found[1] + found[4] + layer->softness);
            sideways[0] = jaxhar_round_shift(up[1] * heading[2] - up[2] * heading[1], unit_bits);
            sideways[1] = jaxhar_round_shift(up[2] * heading[0] - up[0] * heading[2], unit_bits);
            sideways[2] = jaxhar_round_shift(up[0] * heading[1] - up[1] * heading[0], unit_bits);
            found[5] = part_along(tilt, heading);
            found[6] = part_along(tilt, sideways);
        }
        for (int32_t output = 0; output < outputs; output++) {
            *to++ = (int16_t)jaxhar_saturate(found[output], 16);
        }
    }
}
