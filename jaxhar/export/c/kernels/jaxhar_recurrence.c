#include "jaxhar_recurrence.h"

JAXHAR_INLINE int32_t sigmoid(const int16_t *table, int32_t x)
{
    return jaxhar_interpolate(table, jaxhar_saturate(x, 16));
}

/* tanh(x) = 2 * sigmoid(2 * x) - 1 */
JAXHAR_INLINE int32_t squash(const int16_t *table, int32_t x)
{
    return sigmoid(table, 2 * x) - 16384;
}

/* In both steps, x is the input's drive and h the state's, each [gate, hidden]. */
static void gru_step(const int16_t *table, int32_t hidden, const jaxhar_i16 *x, const jaxhar_i16 *h,
                     jaxhar_i16 *output)
{
    for (const jaxhar_i16 *end = x + hidden; x != end; x++, h++, output++) {
        const int32_t reset = sigmoid(table, (int32_t)x[0] + h[0]);
        const int32_t update = sigmoid(table, (int32_t)x[hidden] + h[hidden]);
        const int32_t candidate =
            squash(table, x[2 * hidden] + jaxhar_round_shift(reset * h[2 * hidden], 15));
        *output = (int16_t)(candidate + jaxhar_round_shift(update * (*output - candidate), 15));
    }
}

static void lstm_step(const int16_t *table, int32_t hidden, const jaxhar_i16 *x,
                      const jaxhar_i16 *h, jaxhar_i16 *output, jaxhar_i16 *cell)
{
    for (const jaxhar_i16 *end = x + hidden; x != end; x++, h++, output++, cell++) {
        const int32_t write = sigmoid(table, (int32_t)x[0] + h[0]);
        const int32_t keep = sigmoid(table, (int32_t)x[hidden] + h[hidden]);
        const int32_t candidate = squash(table, (int32_t)x[2 * hidden] + h[2 * hidden]);
        const int32_t read = sigmoid(table, (int32_t)x[3 * hidden] + h[3 * hidden]);
        const int32_t next = jaxhar_saturate(
            jaxhar_round_shift(keep * *cell, 15) + jaxhar_round_shift(write * candidate, 18), 16);
        *cell = (int16_t)next;
        *output = (int16_t)jaxhar_round_shift(read * squash(table, next), 15);
    }
}

static void emit(const jaxhar_i16 *output, int32_t hidden, void *y, int32_t bits, int32_t index)
{
    if (bits == 8) {
        for (int32_t i = 0; i < hidden; i++) {
            jaxhar_store(y, 8, index + i, jaxhar_saturate(jaxhar_round_shift(output[i], 7), 8));
        }
    } else {
        for (int32_t i = 0; i < hidden; i++) {
            jaxhar_store(y, 16, index + i, output[i]);
        }
    }
}

void jaxhar_recurrence(const jaxhar_recurrence_layer *layer, const void *drives, void *y,
                       void *scratch)
{
    const int32_t hidden = layer->hidden, padded = jaxhar_padded(hidden), gates = layer->gates;
    jaxhar_i16 *output = (jaxhar_i16 *)scratch, *cell = output + padded, *feedback = cell + padded;
    for (int32_t direction = 0; direction < layer->directions; direction++) {
        for (int32_t i = 0; i < padded; i++) {
            output[i] = cell[i] = 0;
        }
        for (int32_t step = 0; step < layer->steps; step++) {
            const int32_t time = direction ? layer->steps - 1 - step : step;
            const int32_t index = (time * layer->directions + direction) * hidden;
            const jaxhar_i16 *drive = (const jaxhar_i16 *)drives + index * gates;
            jaxhar_linear(layer->feedback + direction, output, NULL, feedback,
                          feedback + gates * padded);
            if (gates == 3) {
                gru_step(layer->sigmoid, hidden, drive, feedback, output);
            } else {
                lstm_step(layer->sigmoid, hidden, drive, feedback, output, cell);
            }
            emit(output, hidden, y, layer->bits, index);
        }
    }
}
