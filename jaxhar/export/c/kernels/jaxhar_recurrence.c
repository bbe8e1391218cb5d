#include "jaxhar_recurrence.h"

JAXHAR_KERNEL int32_t sigmoid_of(const int16_t *table, int32_t x)
{
    return jaxhar_interpolate(table, jaxhar_saturate(x, 16));
}

/* tanh(x) = 2 * sigmoid(2 * x) - 1 */
JAXHAR_INLINE int32_t squash(const int16_t *table, int32_t x)
{
    return sigmoid_of(table, 2 * x) - 16384;
}

JAXHAR_INLINE void emit(int32_t output, jaxhar_i16 *state, void *y, int32_t bits, int32_t unit)
{
    state[unit] = (int16_t)output;
    jaxhar_store_saturated(y, bits, unit, bits == 8 ? jaxhar_round_shift(output, 7) : output);
}

void jaxhar_gru_step(const jaxhar_recurrence_layer *layer, const jaxhar_i16 *drives,
                     jaxhar_i16 *state, void *y)
{
    const int16_t *const table = layer->sigmoid;
    const int32_t hidden = layer->hidden;
    for (int32_t unit = 0; unit < hidden; unit++) {
        const jaxhar_i16 *x = drives + unit, *h = state + 2 * layer->padded + unit;
        const int32_t reset = sigmoid_of(table, (int32_t)x[0] + h[0]);
        const int32_t update = sigmoid_of(table, (int32_t)x[hidden] + h[hidden]);
        const int32_t candidate =
            squash(table, x[2 * hidden] + jaxhar_round_shift(reset * h[2 * hidden], 15));
        emit(candidate + jaxhar_round_shift(update * (state[unit] - candidate), 15), state, y,
             layer->bits, unit);
    }
}

void jaxhar_lstm_step(const jaxhar_recurrence_layer *layer, const jaxhar_i16 *drives,
                      jaxhar_i16 *state, void *y)
{
    const int16_t *const table = layer->sigmoid;
    const int32_t hidden = layer->hidden;
    for (int32_t unit = 0; unit < hidden; unit++) {
        jaxhar_i16 *const cell = state + layer->padded + unit;
        const jaxhar_i16 *x = drives + unit, *h = cell + layer->padded;
        const int32_t write = sigmoid_of(table, (int32_t)x[0] + h[0]);
        const int32_t keep = sigmoid_of(table, (int32_t)x[hidden] + h[hidden]);
        const int32_t candidate = squash(table, (int32_t)x[2 * hidden] + h[2 * hidden]);
        const int32_t read = sigmoid_of(table, (int32_t)x[3 * hidden] + h[3 * hidden]);
        *cell = (int16_t)jaxhar_saturate(
            jaxhar_round_shift(keep * *cell, 15) + jaxhar_round_shift(write * candidate, 18), 16);
        emit(jaxhar_round_shift(read * squash(table, *cell), 15), state, y, layer->bits, unit);
    }
}

void jaxhar_recurrence(const jaxhar_recurrence_layer *layer, const void *drives, void *y,
                       void *scratch)
{
    const int32_t values = (2 + layer->gates) * layer->padded;
    jaxhar_i16 *const state = (jaxhar_i16 *)scratch;
    for (int32_t direction = 0; direction < layer->directions; direction++) {
        for (int32_t i = 0; i < values / 2; i++) {
            ((jaxhar_i32 *)scratch)[i] = 0;
        }
        for (int32_t step = 0; step < layer->steps; step++) {
            const int32_t time = direction ? layer->steps - 1 - step : step;
            const int32_t index = (time * layer->directions + direction) * layer->hidden;
            if (step || !layer->starts_quiet) {
                jaxhar_linear(layer->feedback + direction, state, NULL, state + 2 * layer->padded,
                              state + values);
            }
            layer->step(layer, (const jaxhar_i16 *)drives + index * layer->gates, state,
                        (int8_t *)y + index * (layer->bits >> 3));
        }
    }
}
