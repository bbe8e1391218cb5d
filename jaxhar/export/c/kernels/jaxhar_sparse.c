#include "jaxhar_sparse.h"

/* One output's sums for four rows, which share each load of a weight and of its place. Rows past
 * the last repeat it. Inlined with constant bits, so that the loop does not test them. */
JAXHAR_INLINE void sparse_sums(const int8_t *weights, const jaxhar_i16 *places, int32_t count,
                               const int8_t *first, int32_t bits, int32_t pitch, int32_t rows,
                               int32_t *sums)
{
    const int8_t *second = first + (rows > 1) * pitch, *third = second + (rows > 2) * pitch;
    const int8_t *fourth = third + (rows > 3) * pitch;
    int32_t a = 0, b = 0, c = 0, d = 0;
    if (rows == 1) {
        for (int32_t i = 0; i < count; i++) {
            a += weights[i] * jaxhar_load(first, bits, places[i]);
        }
    } else {
        for (int32_t i = 0; i < count; i++) {
            const int32_t weight = weights[i], place = places[i];
            a += weight * jaxhar_load(first, bits, place);
            b += weight * jaxhar_load(second, bits, place);
            c += weight * jaxhar_load(third, bits, place);
            d += weight * jaxhar_load(fourth, bits, place);
        }
    }
    sums[0] = a, sums[1] = b, sums[2] = c, sums[3] = d;
}

void jaxhar_sparse(const jaxhar_sparse_layer *layer, const void *x, const void *residual, void *y,
                   void *scratch)
{
    const int32_t outputs = layer->outputs, pitch = layer->inputs * layer->input_bits >> 3;
    const int8_t *weights = layer->weights;
    const uint8_t *present = layer->present;
    jaxhar_i16 *places = (jaxhar_i16 *)scratch;
    for (int32_t output = 0; output < outputs; output++) {
        int32_t count = 0;
        for (int32_t base = 0; base < layer->inputs; base += 8) {
            for (int32_t bits = *present++, place = base; bits; bits >>= 1, place++) {
                places[count] = (int16_t)place;
                count += bits & 1;
            }
        }
        for (int32_t row = 0; row < layer->rows; row += 4) {
            const int32_t rows = jaxhar_min(layer->rows - row, 4);
            const int8_t *first = (const int8_t *)x + row * pitch;
            int32_t sums[4];
            if (layer->input_bits == 8) {
                sparse_sums(weights, places, count, first, 8, pitch, rows, sums);
            } else {
                sparse_sums(weights, places, count, first, 16, pitch, rows, sums);
            }
            jaxhar_rescale_column(&layer->stage, layer->channels + output, sums, rows, residual, y,
                                  row * outputs + output, outputs);
        }
        weights += count;
    }
}
