/* The Cortex-M0+ computes in eight registers, so its two inner loops are written by hand. */
#include "jaxhar_linear.h"

#if JAXHAR_THUMB1

/* Sums over the words from x to `end`, for the output whose first weight is at w. */
typedef void jaxhar_sums(const jaxhar_i32 *x, const int8_t *w, const jaxhar_i32 *end,
                         int32_t *sums);

#define JAXHAR_WEIGHT(to, offset) "ldrb " to ", [r1, #" offset "]; sxtb " to ", " to "\n"

/* Two rows of 8 bits share a word, as low + high * 2^16, and so a multiplication. Weights are
 * within 127 of zero, so two such products add up within 16 bits. The high row's sum is taken from
 * each such pair, and the low row's is what remains of the words' total. r12 holds 2^15. */
#define JAXHAR_PAIR(first, second, total, high)                                                  \
    "muls " first ", r2, " first "; muls " second ", r3, " second "\n"                           \
    "adds " first ", " first ", " second "; add " total ", " first "\n"                          \
    "add " first ", r12; asrs " first ", " first ", #16; add " high ", " first "\n"
#define JAXHAR_TWO_INPUTS(first, second)                                                         \
    JAXHAR_WEIGHT("r2", first) JAXHAR_WEIGHT("r3", second) "ldm r0!, {r4-r7}\n"                  \
    JAXHAR_PAIR("r4", "r6", "r8", "r9") JAXHAR_PAIR("r5", "r7", "r10", "r11")

/* One output of four rows. x is [input][2 shared words]. */
JAXHAR_ROUTINE(jaxhar_four_rows, jaxhar_sums,
    ".syntax unified; .thumb_func; jaxhar_four_rows: push {r4-r7, lr}\n"
    "mov r4, r8; mov r5, r9; mov r6, r10; mov r7, r11; push {r3-r7}; mov lr, r2\n"
    "movs r2, #0; mov r8, r2; mov r9, r2; mov r10, r2; mov r11, r2\n"
    "movs r2, #1; lsls r2, r2, #15; mov r12, r2\n"
    "1:" JAXHAR_TWO_INPUTS("0", "1") JAXHAR_TWO_INPUTS("2", "3")
    "adds r1, #8; cmp r0, lr; bne 1b\n"
    "pop {r3-r7}; mov r0, r8; mov r1, r9; lsls r2, r1, #16; subs r0, r0, r2; stm r3!, {r0, r1}\n"
    "mov r0, r10; mov r1, r11; lsls r2, r1, #16; subs r0, r0, r2; stm r3!, {r0, r1}\n"
    "mov r8, r4; mov r9, r5; mov r10, r6; mov r11, r7; pop {r4-r7, pc}\n");

#define JAXHAR_TERM(x, offset) JAXHAR_WEIGHT("r2", offset) "muls r2, " x ", r2; adds r3, r3, r2\n"

/* One output of one row. x is a word for each input. */
JAXHAR_ROUTINE(jaxhar_one_row, jaxhar_sums,
    ".syntax unified; .thumb_func; jaxhar_one_row: push {r3-r7, lr}; mov r12, r2; movs r3, #0\n"
    "1: ldm r0!, {r4-r7}\n"
    JAXHAR_TERM("r4", "0") JAXHAR_TERM("r5", "1") JAXHAR_TERM("r6", "2") JAXHAR_TERM("r7", "3")
    "adds r1, #8; cmp r0, r12; bne 1b\n"
    "pop {r2, r4-r7}; str r3, [r2]; pop {pc}\n");

/* Up to four rows of 8 bits, as shared words. Past the last row, that one is taken again. */
JAXHAR_KERNEL void share_words(const int8_t *x, int32_t pitch, int32_t rows, int32_t depth,
                               jaxhar_i32 *words)
{
    for (int32_t word = 0; word < 2; word++) {
        const int8_t *low = x + jaxhar_min(2 * word, rows - 1) * pitch;
        const int8_t *high = x + jaxhar_min(2 * word + 1, rows - 1) * pitch;
        for (int32_t i = 0; i < depth; i++) {
            words[2 * i + word] = low[i] + high[i] * 65536;
        }
    }
}

/* Every output of the rows whose words are ready. The first goes to y[index]. */
JAXHAR_KERNEL void each_output(const jaxhar_linear_layer *layer, const jaxhar_i32 *words,
                               int32_t rows, const void *residual, void *y, int32_t index)
{
    const int32_t depth = layer->depth, outputs = layer->outputs;
    jaxhar_sums *const add_up = rows == 1 ? jaxhar_one_row : jaxhar_four_rows;
    const jaxhar_i32 *const end = words + (rows == 1 ? depth : 2 * depth);
    for (int32_t output = 0; output < outputs; output++) {
        const int8_t *block = jaxhar_block_of(layer, output);
        const jaxhar_channel *channel = jaxhar_channel_of(block, depth, output);
        int32_t sums[4];
        add_up(words, block + 4 * (output & 1), end, sums);
        jaxhar_rescale_column(&layer->stage, channel, sums, rows, residual, y, index + output,
                              outputs);
    }
}

void jaxhar_product(const jaxhar_linear_layer *layer, const void *x, const void *residual, void *y,
                    void *scratch, int32_t rows)
{
    const int32_t bits = layer->input_bits;
    jaxhar_i32 *const words = (jaxhar_i32 *)scratch;
    for (int32_t row = 0, count; row < rows; row += count) {
        const int8_t *from = (const int8_t *)x + row * layer->pitch * (bits >> 3);
        count = bits == 8 ? jaxhar_min(4, rows - row) : 1;
        if (count > 1) {
            share_words(from, layer->pitch, count, layer->depth, words);
        } else {
            for (int32_t i = 0; i < layer->depth; i++) {
                words[i] = jaxhar_load(from, bits, i);
            }
        }
        each_output(layer, words, count, residual, y, row * layer->outputs);
    }
}

#endif
