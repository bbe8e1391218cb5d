/* A bank of complex filters with SMLAD: each load of a filter's taps serves three channels. */
#include "jaxhar_arm.h"
#include "jaxhar_spectrum.h"

#if JAXHAR_ARM

#define FILTER_UNROLLED 8 /* steps of four taps */
#define FILTER_STEP_BYTES 64

/* `filter_three` keeps a copy on its stack, at these offsets. Distances are in bytes. */
typedef struct {
    const int16_t *magnitudes;     /*  0 */
    void *y;                       /*  4: of the first channel */
    int32_t second, third;         /*  8, 12: from there to the y of the other two */
    const int16_t *filters_end;    /* 16 */
    int32_t value_bytes;           /* 20 */
    const jaxhar_i32 *samples_end; /* 24 */
    const jaxhar_i32 *samples;     /* 28: [padded_size / 2][3 channels], in pairs */
    int32_t entry;                 /* 32: into the unrolled steps */
} filter_job;

/* r0 to r5 hold the real and imaginary sums of each channel; r6 to r8 samples; r9 and r10 taps.
 * r12 points to the samples, r11 to their end, and lr to the filters. */
#define TWO_TAPS                                                                       \
    "ldm lr!, {r9, r10}\n ldm r12!, {r6, r7, r8}\n"                                    \
    "smlad r0, r6, r9, r0\n smlad r1, r6, r10, r1\n smlad r2, r7, r9, r2\n"            \
    "smlad r3, r7, r10, r3\n smlad r4, r8, r9, r4\n smlad r5, r8, r10, r5\n"

/* As in jaxhar_magnitude: leaves the code of the power in `a`. */
#define POWER_CODE(a, b)                                                               \
    "ssat " a ", #16, " a ", asr #14\n ssat " b ", #16, " b ", asr #14\n"              \
    "pkhbt " a ", " a ", " b ", lsl #16\n smuad " a ", " a ", " a "\n"                 \
    "orr " b ", " a ", #16\n clz " b ", " b "\n rsb " b ", " b ", #27\n"               \
    "lsr " a ", " a ", " b "\n add " a ", " a ", " b ", lsl #4\n"

#define FILTER_STORE(store)                                                                   \
    store " r2, [r7, r8]\n" store " r4, [r7, r9]\n" store " r0, [r7]\n"                \
    "add r7, r11\n str r7, [sp, #4]\n cmp lr, r10\n bne 1b\n"

JAXHAR_ARM_NAKED void filter_three(const filter_job *job JAXHAR_ARM_ARGUMENT,
                                   const int16_t *filters JAXHAR_ARM_ARGUMENT)
{
    __asm__(".syntax unified\n push {r4-r11, lr}\n mov lr, r1\n"
            "ldm r0, {r0-r8}\n adr.w r9, 2f\n add r8, r9\n orr r8, r8, #1\n push {r0-r8}\n"
            /* Each sum starts at the half that rounds its shift. */
            "1:\n .irp sum, r0, r1, r2, r3, r4, r5\n mov \\sum, #8192\n .endr\n"
            "ldr r11, [sp, #24]\n ldr r12, [sp, #28]\n ldr pc, [sp, #32]\n"
            "2:\n .rept " JAXHAR_ARM_NUMBER(FILTER_UNROLLED) "\n" TWO_TAPS TWO_TAPS ".endr\n"
            ".org 2b + " JAXHAR_ARM_NUMBER(FILTER_UNROLLED * FILTER_STEP_BYTES) "\n cmp r12, r11\n bne.w 2b\n"
            POWER_CODE("r0", "r1") POWER_CODE("r2", "r3") POWER_CODE("r4", "r5")
            "ldm sp, {r6-r11}\n cmp r11, #1\n"
            "ldrh r0, [r6, r0, lsl #1]\n ldrh r2, [r6, r2, lsl #1]\n ldrh r4, [r6, r4, lsl #1]\n"
            "beq 3f\n" FILTER_STORE("strh") "b 4f\n"
            "3:\n" FILTER_STORE("strb")
            "4:\n add sp, #36\n pop {r4-r11, pc}\n");
}

/* Puts a channel's samples into every third word of `to`, and returns their sum. */
JAXHAR_INLINE int32_t gather(const jaxhar_i16 *x, int32_t stride, int32_t size, jaxhar_i32 *to)
{
    int32_t sum = 0;
    JAXHAR_ARM_ROLLED for (int32_t left = size >> 2; left; left--, to += 6, x += 4 * stride) {
        JAXHAR_ARM_OPAQUE(x);
        const int32_t a = x[0], b = x[stride], c = x[2 * stride], d = x[3 * stride];
        sum = jaxhar_add_dot(to[0] = jaxhar_lows(a, b), JAXHAR_ONES, sum);
        sum = jaxhar_add_dot(to[3] = jaxhar_lows(c, d), JAXHAR_ONES, sum);
    }
    JAXHAR_ARM_ROLLED for (int32_t i = 0; i < (size & 3); i++) {
        sum += ((jaxhar_i16 *)to)[(i >> 1) * 6 + (i & 1)] = x[i * stride];
    }
    return sum;
}

void jaxhar_spectrum(const jaxhar_spectrum_layer *layer, const void *x, void *y, void *scratch)
{
    const int32_t channels = layer->channels, bits = layer->bits, padded = layer->padded_size;
    const int32_t row_bytes = (layer->bins + layer->has_mean) * (bits >> 3);
    jaxhar_i32 *samples = (jaxhar_i32 *)scratch;
    filter_job job = {
        layer->magnitudes, y, 0, 0, layer->filters + layer->bins * 2 * padded, bits >> 3,
        samples + padded / 2 * 3, samples, jaxhar_steps_to_skip(padded / 4, FILTER_UNROLLED) * FILTER_STEP_BYTES,
    };
    for (int32_t frame = 0; frame < layer->frames; frame++) {
        const jaxhar_i16 *start = (const jaxhar_i16 *)x + frame * layer->hop * channels;
        int8_t *rows = (int8_t *)y + frame * channels * row_bytes;
        for (int32_t first = 0; first < channels; first += 3) {
            /* Past the last channel, that one is simply done again. */
            const int32_t more = channels - 1 - first;
            JAXHAR_ARM_ROLLED for (int32_t i = 0; i < 3; i++) {
                const int32_t channel = first + jaxhar_min(i, more);
                const int32_t sum = gather(start + channel, channels, layer->size, samples + i);
                if (layer->has_mean) {
                    const int32_t mean =
                        jaxhar_round_shift(sum * layer->mean_multiplier, layer->mean_shift);
                    jaxhar_store_clamped(rows + channel * row_bytes, bits, layer->bins, mean);
                }
            }
            job.y = rows + first * row_bytes;
            job.second = jaxhar_min(1, more) * row_bytes;
            job.third = jaxhar_min(2, more) * row_bytes;
            filter_three(&job, layer->filters);
        }
    }
}

#endif
