/* Dense layers and convolutions with SMLAD. Patches are widened to 16 bits once, in the order that
 * SXTB16 gives the weights, and a tile of 4 rows and 2 outputs then shares every load. */
#include "jaxhar_arm.h"
#include "jaxhar_linear.h"

#if JAXHAR_ARM

#define TILE_ROWS 4
#define UNROLLED 7 /* steps of four inputs after the first, so a depth of 32 takes no branch */
#define STEP_BYTES 104
#define ENDING_BYTES 120

/* The ways in which a tile can end, in the order of their code. */
enum { STORE_8, STORE_8_RELU, STORE_16, STORE_16_RELU, ADD_RESIDUAL_8, ADD_RESIDUAL_16 };

/* `tiles` keeps a copy on its stack, at these offsets. Strides and jumps are in bytes. */
typedef struct {
    void *y;                            /*  0 */
    int32_t shift, y_stride;            /*  4,  8 */
    const jaxhar_i32 *patches;          /* 12 */
    int32_t after_scaling;              /* 16: which ending comes first */
    const jaxhar_i32 *patches_end;      /* 20 */
    const jaxhar_channel *channel;      /* 24 */
    int32_t rewind, group_bytes;        /* 28, 32: to step through the weights by half a group */
    const jaxhar_channel *channels_end; /* 36 */
    int32_t entry, store;               /* 40, 44: into the unrolled steps; to the last ending */
    const void *residual;               /* 48 */
    int32_t residual_stride, residual_multiplier; /* 52, 56 */
} tile_job;

/* r0 to r7 hold the sums, row by row; r8 and r9 inputs; r10 and r11 weights.
 * r12 points to the patches and lr to the weights. */
#define START(sum, x, w) "smuad " sum ", " x ", " w "\n"
#define ADD(sum, x, w) "smlad " sum ", " x ", " w ", " sum "\n"
#define HALF_STEP(OP, advance, rotation)                                              \
    "ldrd r10, r11, [lr]" advance "\n ldm r12!, {r8, r9}\n"                           \
    "sxtb16 r10, r10" rotation "\n sxtb16 r11, r11" rotation "\n"                     \
    OP("r0", "r8", "r10") OP("r1", "r8", "r11") OP("r2", "r9", "r10") OP("r3", "r9", "r11") \
    "ldm r12!, {r8, r9}\n"                                                            \
    OP("r4", "r8", "r10") OP("r5", "r8", "r11") OP("r6", "r9", "r10") OP("r7", "r9", "r11")
#define STEP(OP) HALF_STEP(OP, "", "") HALF_STEP(ADD, ", #16", ", ror #8")

#define ENDING(index) ".org 4b + " #index " * " JAXHAR_ARM_NUMBER(ENDING_BYTES) "\n"
#define EACH(registers, code) ".irp sum, " registers "\n" code "\n.endr\n"

/* With y in r8, the shift in r9 and y's stride in r10. The flags say whether outputs remain. */
#define STORE_ROW(a, b, advance, clamp, store, size)                                  \
    "asr " a ", " a ", r9\n" clamp(a) store " " a ", [r8]\n"                          \
    "asr " b ", " b ", r9\n" clamp(b) store " " b ", [r8, #" size "]\n" advance
#define STORE(clamp, store, size)                                                     \
    "add r11, r8, #2 * " size "\n str r11, [sp]\n"                                    \
    STORE_ROW("r0", "r1", "add r8, r10\n", clamp, store, size)                        \
    STORE_ROW("r2", "r3", "add r8, r10\n", clamp, store, size)                        \
    STORE_ROW("r4", "r5", "add r8, r10\n", clamp, store, size)                        \
    STORE_ROW("r6", "r7", "", clamp, store, size) "bne.w 1b\n b.w 5f\n"
#define SIGNED_8(r) "ssat " r ", #8, " r "\n"
#define RELU_8(r) "usat " r ", #7, " r "\n"
#define SIGNED_16(r) "ssat " r ", #16, " r "\n"
#define RELU_16(r) "usat " r ", #15, " r "\n"

#define RESIDUAL_ROW(a, b, advance, load, size)                                       \
    load " r11, [r12]\n" load " r9, [r12, #" size "]\n" advance                       \
    "mla " a ", r11, r10, " a "\n mla " b ", r9, r10, " b "\n"
#define RESIDUAL(load, size)                                                          \
    "ldr r12, [sp, #48]\n ldr r8, [sp, #52]\n ldr r10, [sp, #56]\n"                   \
    "add r9, r12, #2 * " size "\n str r9, [sp, #48]\n"                                \
    RESIDUAL_ROW("r0", "r1", "add r12, r8\n", load, size)                             \
    RESIDUAL_ROW("r2", "r3", "add r12, r8\n", load, size)                             \
    RESIDUAL_ROW("r4", "r5", "add r12, r8\n", load, size)                             \
    RESIDUAL_ROW("r6", "r7", "", load, size)                                          \
    "ldm sp, {r8, r9, r10, r12}\n ldr pc, [sp, #44]\n"

/* Every pair of outputs, for the four rows whose patches are in scratch. */
JAXHAR_ARM_NAKED void tiles(const tile_job *job JAXHAR_ARM_ARGUMENT,
                            const int8_t *weights JAXHAR_ARM_ARGUMENT)
{
    __asm__(".syntax unified\n push {r4-r11, lr}\n mov lr, r1\n"
            /* Copy the job, and make its three jumps into addresses of Thumb code. */
            "adr.w r11, 2f\n adr.w r12, 4f\n orr r11, r11, #1\n orr r12, r12, #1\n"
            "ldm r0!, {r1-r10}\n add r5, r12\n sub sp, #20\n push {r1-r10}\n"
            "ldm r0, {r1-r5}\n add r1, r11\n add r2, r12\n"
            "add r0, sp, #40\n ldr r12, [sp, #12]\n stm r0, {r1-r5}\n");
    __asm__("1:\n" STEP(START) "ldr pc, [sp, #40]\n"
            "2:\n .rept " JAXHAR_ARM_NUMBER(UNROLLED) "\n" STEP(ADD) ".endr\n"
            ".org 2b + " JAXHAR_ARM_NUMBER(UNROLLED * STEP_BYTES) "\n"
            "ldr r8, [sp, #20]\n cmp r12, r8\n bne.w 2b\n"
            "ldr r12, [sp, #24]\n ldr r8, [sp, #28]\n ldr r9, [sp, #32]\n ldr r10, [sp, #36]\n"
            "sub lr, lr, r8\n sub r9, r9, r8\n str r9, [sp, #28]\n"
            "sub r10, r10, #16\n cmp r12, r10\n ldm r12!, {r8-r11}\n str r12, [sp, #24]\n"
            EACH("r0, r2, r4, r6", "mla \\sum, \\sum, r8, r9")
            EACH("r1, r3, r5, r7", "mla \\sum, \\sum, r10, r11")
            "ldm sp, {r8, r9, r10, r12, pc}\n");
    __asm__("4:\n" STORE(SIGNED_8, "strb", "1") ENDING(1) STORE(RELU_8, "strb", "1"));
    __asm__(ENDING(2) STORE(SIGNED_16, "strh", "2") ENDING(3) STORE(RELU_16, "strh", "2"));
    __asm__(ENDING(4) RESIDUAL("ldrsb", "1") ENDING(5) RESIDUAL("ldrsh", "2"));
    __asm__("5:\n add sp, #60\n pop {r4-r11, pc}\n");
}

/* Four values become the pair of values 0 and 2, and `rows` words on, that of 1 and 3. */
JAXHAR_INLINE void widen_step(const int8_t *from, int32_t bits, jaxhar_i32 *to, int32_t rows)
{
    const int32_t a = jaxhar_word_at(from), b = bits == 8 ? 0 : jaxhar_word_at(from + 4);
    to[0] = bits == 8 ? jaxhar_even(a) : jaxhar_lows(a, b);
    to[rows] = bits == 8 ? jaxhar_odd(a) : jaxhar_highs(a, b);
}

/* One patch, to its place among `rows` interleaved ones. */
JAXHAR_ARM_APART void widen(const jaxhar_linear_layer *layer, const void *patch, jaxhar_i32 *to,
                            int32_t rows)
{
    const int8_t *from = (const int8_t *)patch;
    const jaxhar_i32 *end = to + layer->depth / 2 * rows;
    if (layer->input_bits == 8) {
        JAXHAR_ARM_ROLLED for (; to != end; from += 4, to += 2 * rows) {
            widen_step(from, 8, to, rows);
        }
    } else {
        JAXHAR_ARM_ROLLED for (; to != end; from += 8, to += 2 * rows) {
            widen_step(from, 16, to, rows);
        }
    }
}

/* A tile's patches at once, where they lie in x, `stride` bytes apart. */
JAXHAR_INLINE void widen_tile(const int8_t *from, int32_t stride, int32_t bits, jaxhar_i32 *to,
                              const jaxhar_i32 *end)
{
    JAXHAR_ARM_ROLLED for (; to != end; from += bits / 2, to += 2 * TILE_ROWS) {
        widen_step(from, bits, to, TILE_ROWS);
        widen_step(from + stride, bits, to + 1, TILE_ROWS);
        widen_step(from + 2 * stride, bits, to + 2, TILE_ROWS);
        widen_step(from + 3 * stride, bits, to + 3, TILE_ROWS);
    }
}

/* How many rows go in tiles. They take outputs in pairs. */
JAXHAR_INLINE int32_t tiled(const jaxhar_linear_layer *layer)
{
    return layer->outputs & 1 ? 0 : layer->rows & -TILE_ROWS;
}

JAXHAR_ARM_APART void tiled_rows(const jaxhar_linear_layer *layer, const int8_t *x,
                                 const int8_t *residual, int8_t *y, jaxhar_i32 *patches)
{
    const jaxhar_output_stage *stage = &layer->stage;
    const int32_t depth = layer->depth, bits = layer->input_bits;
    const int32_t store = (stage->bits == 8 ? STORE_8 : STORE_16) + stage->relu;
    const int32_t add = stage->residual_bits == 8 ? ADD_RESIDUAL_8 : ADD_RESIDUAL_16;
    jaxhar_i32 *const spare = patches + TILE_ROWS * depth / 2;
    tile_job job = {
        y, stage->shift, layer->outputs * (stage->bits >> 3), patches,
        (stage->residual_bits ? add : store) * ENDING_BYTES, spare,
        stage->channels, 4 * depth - 8, 4 * depth, stage->channels + layer->outputs,
        jaxhar_steps_to_skip(depth / 4 - 1, UNROLLED) * STEP_BYTES, store * ENDING_BYTES,
        residual, layer->outputs * (stage->residual_bits >> 3), stage->residual_multiplier,
    };

    /* With one lane, a tile's patches are in x if the first starts from 0 to `last`. */
    const int32_t step_bytes = layer->inputs * (bits >> 3), stride = layer->stride * step_bytes;
    const int32_t reach = (TILE_ROWS - 1) * stride + depth * (bits >> 3);
    const int32_t last = layer->lanes == 1 ? layer->steps * step_bytes - reach : -1;
    int32_t start = -layer->pad * step_bytes;
    for (int32_t row = 0; row < tiled(layer); row += TILE_ROWS, start += TILE_ROWS * stride) {
        JAXHAR_ARM_OPAQUE(start);
        JAXHAR_ARM_OPAQUE(layer);
        if (start < 0 || start > last) {
            JAXHAR_ARM_ROLLED for (int32_t i = 0; i < TILE_ROWS; i++) {
                widen(layer, jaxhar_patch(layer, x, row + i, spare), patches + i, TILE_ROWS);
            }
        } else if (bits == 8) {
            widen_tile(x + start, stride, 8, patches, spare);
        } else {
            widen_tile(x + start, stride, 16, patches, spare);
        }
        job.y = y + row * job.y_stride;
        job.residual = residual ? residual + row * job.residual_stride : NULL;
        tiles(&job, layer->weights);
    }
}

/* The sums of the four outputs whose weights are at `block`. */
JAXHAR_INLINE void sum_four(const jaxhar_i32 *block, const jaxhar_i32 *patch, const jaxhar_i32 *end,
                            int32_t *sums)
{
    sums[0] = sums[1] = sums[2] = sums[3] = 0;
    JAXHAR_ARM_ROLLED while (patch != end) {
        int32_t even, odd;
        __asm__("ldrd %0, %1, [%2], #8" : "=&r"(even), "=&r"(odd), "+&r"(patch) : : "memory");
        jaxhar_add_block(&block, even, odd, sums);
    }
}

/* One row whose patch is in scratch. */
JAXHAR_ARM_APART void single_row(const jaxhar_linear_layer *layer, const jaxhar_i32 *patch,
                                 const void *residual, void *y, int32_t index)
{
    const jaxhar_output_stage *stage = &layer->stage;
    const jaxhar_i32 *block = (const jaxhar_i32 *)(const void *)layer->weights;
    const int32_t depth = layer->depth, shift = stage->shift;
    const jaxhar_i32 *end = patch + depth / 2;
    while (end != patch && !(end[-1] | end[-2])) {
        end -= 2; /* a recurrent layer's first state is all zeros */
    }
    int32_t sums[4], output = 0;
    if (!stage->residual_bits && !stage->relu && stage->bits == 16) { /* as in its feedback */
        const jaxhar_channel *channel = stage->channels;
        jaxhar_i16 *to = (jaxhar_i16 *)y + index;
        output = layer->outputs & -4;
        for (const jaxhar_i16 *stop = to + output; to != stop; to += 4, channel += 4) {
            sum_four(block, patch, end, sums);
            block += depth;
            JAXHAR_ARM_OPAQUE(to);
            JAXHAR_ARM_OPAQUE(channel);
            JAXHAR_ARM_UNROLLED(4) for (int32_t i = 0; i < 4; i++) {
                sums[i] = sums[i] * channel[i].multiplier + channel[i].offset;
            }
            JAXHAR_ARM_UNROLLED(4) for (int32_t i = 0; i < 4; i++) {
                jaxhar_store_clamped(to, 16, i, sums[i] >> shift);
            }
        }
    }
    for (; output < layer->outputs; output += 4, block += depth) {
        sum_four(block, patch, end, sums);
        const int32_t copy[4] = {sums[0], sums[1], sums[2], sums[3]}; /* keeps sums in registers */
        const int32_t count = jaxhar_min(4, layer->outputs - output);
        jaxhar_rescale(stage, copy, output, count, residual, y, index + output);
    }
}

void jaxhar_linear(const jaxhar_linear_layer *layer, const void *x, const void *residual, void *y,
                   void *scratch)
{
    jaxhar_i32 *patch = (jaxhar_i32 *)scratch;
    if (tiled(layer)) {
        tiled_rows(layer, (const int8_t *)x, (const int8_t *)residual, (int8_t *)y, patch);
    }
    for (int32_t row = tiled(layer); row < layer->rows; row++) {
        widen(layer, jaxhar_patch(layer, x, row, patch + layer->depth / 2), patch, 1);
        single_row(layer, patch, residual, y, row * layer->outputs);
    }
}

#endif
