#include "jaxhar_synapses.h"

/* Sums of bytes are kept two to a word. So many of them cannot carry out of 16 bits. */
#define BATCH 256
#define EVEN_BYTES 0x00ff00ffu

/* Lists where the weights of each input that fired begin, and returns how many did. */
static int32_t find_spikes(const int8_t *x, int32_t inputs, int32_t row_words, jaxhar_i32 *list)
{
    int32_t count = 0, start = 0;
    const int8_t *end = x + inputs;
    for (; end - x >= 4; x += 4, start += 4 * row_words) {
        const int32_t x0 = x[0], x1 = x[1], x2 = x[2], x3 = x[3];
        if (x0 | x1 | x2 | x3) {
            list[count] = start;
            list[count += x0] = start + row_words;
            list[count += x1] = start + 2 * row_words;
            list[count += x2] = start + 3 * row_words;
            count += x3;
        }
    }
    for (; x != end; x++, start += row_words) {
        list[count] = start;
        count += *x;
    }
    return count;
}

/* `even` is the sum of words' bytes 0 and 2; `shifted` that of the words without their byte 0. */
JAXHAR_INLINE void unpack(uint32_t even, uint32_t shifted, int32_t excess, jaxhar_i32 *sums)
{
    const uint32_t odd = shifted - (even >> 16 << 8);
    sums[0] += (int32_t)(even & 0xffff) - excess;
    sums[1] += (int32_t)(odd & 0xffff) - excess;
    sums[2] += (int32_t)(even >> 16) - excess;
    sums[3] += (int32_t)(odd >> 16) - excess;
}

/* Adds 16 columns of the listed rows of weights to `sums`. */
static void add_rows(const uint32_t *weights, const jaxhar_i32 *list, int32_t count,
                     jaxhar_i32 *sums)
{
    uint32_t even0 = 0, even1 = 0, even2 = 0, even3 = 0;
    uint32_t shifted0 = 0, shifted1 = 0, shifted2 = 0, shifted3 = 0;
    for (const jaxhar_i32 *end = list + count; list != end; list++) {
        const uint32_t *row = weights + *list;
        const uint32_t w0 = row[0], w1 = row[1], w2 = row[2], w3 = row[3];
        even0 += w0 & EVEN_BYTES, shifted0 += w0 >> 8;
        even1 += w1 & EVEN_BYTES, shifted1 += w1 >> 8;
        even2 += w2 & EVEN_BYTES, shifted2 += w2 >> 8;
        even3 += w3 & EVEN_BYTES, shifted3 += w3 >> 8;
    }
    unpack(even0, shifted0, 128 * count, sums);
    unpack(even1, shifted1, 128 * count, sums + 4);
    unpack(even2, shifted2, 128 * count, sums + 8);
    unpack(even3, shifted3, 128 * count, sums + 12);
}

void jaxhar_synapses(const jaxhar_synapses_layer *layer, const void *x, const void *residual,
                     void *y, void *scratch)
{
    const int32_t inputs = layer->inputs, outputs = layer->outputs, columns = layer->columns;
    jaxhar_i32 *sums = (jaxhar_i32 *)scratch, *list = sums + columns;
    for (int32_t row = 0; row < layer->rows; row++) {
        const int8_t *spikes = (const int8_t *)x + row * inputs;
        const int32_t count = find_spikes(spikes, inputs, columns / 4, list);
        for (jaxhar_i32 *sum = sums; sum != list; sum += 4) {
            sum[0] = sum[1] = sum[2] = sum[3] = 0;
        }
        for (int32_t done = 0; done < count; done += BATCH) {
            for (int32_t column = 0; column < columns; column += 16) {
                add_rows(layer->weights + column / 4, list + done, jaxhar_min(count - done, BATCH),
                         sums + column);
            }
        }
        jaxhar_rescale(&layer->stage, sums, 0, outputs, residual, y, row * outputs);
    }
}
