#include "jaxhar_synapses.h"

/* Sums of bytes are kept two to a word. So many of them cannot carry out of 16 bits. */
#define BATCH 256
#define EVEN_BYTES 0x00ff00ffu

/* Lists the byte at which the weights of each input that fired begin. Returns how many did. */
JAXHAR_KERNEL int32_t find_spikes(const int8_t *x, int32_t inputs, int32_t columns,
                                  jaxhar_i32 *list)
{
    jaxhar_i32 *next = list;
    int32_t start = 0;
    /* Every input is written to the list, but only a spike moves on: a branch would cost more. */
    for (const int8_t *end = x + (inputs & ~3); x != end; x += 4, start += 4 * columns) {
        const int32_t x0 = x[0], x1 = x[1], x2 = x[2], x3 = x[3];
        *next = start;
        *(next += x0) = start + columns;
        *(next += x1) = start + 2 * columns;
        *(next += x2) = start + 3 * columns;
        next += x3;
    }
    for (int32_t odd = inputs & 3; odd; odd--, start += columns) {
        *next = start;
        next += *x++;
    }
    return (int32_t)(next - list);
}

/* Of four columns: the sum of their words' bytes 0 and 2, and of those words without byte 0. */
typedef struct {
    uint32_t even, shifted;
} lanes;

JAXHAR_INLINE void add_two(lanes *left, lanes *right, const uint32_t *row)
{
    const uint32_t first = row[0], second = row[1];
    left->even += first & EVEN_BYTES, left->shifted += first >> 8;
    right->even += second & EVEN_BYTES, right->shifted += second >> 8;
}

JAXHAR_INLINE void unpack(lanes four, int32_t excess, int again, jaxhar_i32 *sums)
{
    const uint32_t odd = four.shifted - (four.even >> 16 << 8);
    sums[0] = (again ? sums[0] : 0) + (int32_t)(four.even & 0xffff) - excess;
    sums[1] = (again ? sums[1] : 0) + (int32_t)(odd & 0xffff) - excess;
    sums[2] = (again ? sums[2] : 0) + (int32_t)(four.even >> 16) - excess;
    sums[3] = (again ? sums[3] : 0) + (int32_t)(odd >> 16) - excess;
}

/* Sums the listed rows of weights, 16 columns at a time; onto `sums` if `again`. */
JAXHAR_INLINE void add_rows(const jaxhar_synapses_layer *layer, const jaxhar_i32 *list,
                            int32_t count, int again, jaxhar_i32 *sums)
{
    const uint8_t *weights = (const uint8_t *)layer->weights;
    for (const uint8_t *end = weights + layer->columns; weights != end; weights += 16, sums += 16) {
        lanes a = {0, 0}, b = {0, 0}, c = {0, 0}, d = {0, 0};
        for (const jaxhar_i32 *start = list; start != list + count; start++) {
            const uint32_t *row = (const uint32_t *)(const void *)(weights + *start);
            add_two(&a, &b, row);
            add_two(&c, &d, row + 2);
        }
        unpack(a, 128 * count, again, sums);
        unpack(b, 128 * count, again, sums + 4);
        unpack(c, 128 * count, again, sums + 8);
        unpack(d, 128 * count, again, sums + 12);
    }
}

void jaxhar_synapses_rescale(const jaxhar_synapses_layer *layer, const jaxhar_i32 *sums,
                             const void *residual, void *y)
{
    for (int32_t i = 0; i < layer->outputs; i++) {
        jaxhar_rescale(&layer->stage, layer->channels + i, sums[i], residual, y, i);
    }
}

void jaxhar_synapses(const jaxhar_synapses_layer *layer, const void *x, const void *residual,
                     void *y, void *scratch)
{
    const int32_t inputs = layer->inputs, outputs = layer->outputs, columns = layer->columns;
    jaxhar_i32 *sums = (jaxhar_i32 *)scratch, *list = sums + columns;
    for (int32_t row = 0; row < layer->rows; row++) {
        const int8_t *spikes = (const int8_t *)x + row * inputs;
        const int32_t count = find_spikes(spikes, inputs, columns, list);
        add_rows(layer, list, jaxhar_min(count, BATCH), 0, sums);
        for (int32_t done = BATCH; done < count; done += BATCH) {
            add_rows(layer, list + done, jaxhar_min(count - done, BATCH), 1, sums);
        }
        layer->rescale(layer, sums, residual, y);
        y = (int8_t *)y + outputs * (layer->stage.bits >> 3);
        if (residual) {
            residual = (const int8_t *)residual + outputs * (layer->stage.residual_bits >> 3);
        }
    }
}
