/* Three taps, one column of x at a time. The weights take in the channel's multiplier and stay in
 * registers, and each value is loaded once and added to the three sums that it belongs to. */
#include "jaxhar_arm.h"
#include "jaxhar_depthwise.h"

#if JAXHAR_ARM

/* One feature of every lane. Distances are in values. */
typedef struct {
    int32_t before, now, after, offset, shift, stride; /* r0 to r5 */
    const jaxhar_i16 *x;                               /* r6: the first lane's last step */
    void *y;                                           /* r7: the step before that */
    const jaxhar_i16 *residual;                        /* r8: likewise */
    int32_t residual_multiplier;                       /* r9 */
    int32_t first, features;                           /* on the stack: back to step 0; to a lane */
    const jaxhar_i16 *x_end;                           /* on the stack */
} feature_job;

/* r10 indexes all three tensors, and counts up to 0 at the last step. r11 holds a value of x, r12
 * the sum that it completes, and lr the sum after that. */
#define COLUMNS(EMIT, NEXT_LANE)                                                               \
    ".syntax unified\n push {r4-r11, lr}\n ldm r0, {r0-r12}\n push {r10-r12}\n"                \
    "1: ldrsh r11, [r6, r10, lsl #1]\n mla r12, r11, r1, r3\n mla lr, r11, r0, r3\n"           \
    "adds r10, r5\n bgt 3f\n"                                                                  \
    "2: ldrsh r11, [r6, r10, lsl #1]\n mla r12, r11, r2, r12\n" EMIT                           \
    "mla r12, r11, r1, lr\n mla lr, r11, r0, r3\n adds r10, r5\n ble 2b\n"                     \
    "3:" EMIT "ldm sp, {r10-r12}\n add r6, r6, r11, lsl #1\n" NEXT_LANE                        \
    "cmp r6, r12\n bne 1b\n add sp, #12\n pop {r4-r11, pc}\n"

JAXHAR_ARM_NAKED void to_8_bits(const feature_job *job JAXHAR_ARM_ARGUMENT)
{
    __asm__(COLUMNS("asr r12, r12, r4\n ssat r12, #8, r12\n strb r12, [r7, r10]\n",
                    "add r7, r11\n"));
}

/* The residual borrows r3. */
JAXHAR_ARM_NAKED void to_16_bits_with_residual(const feature_job *job JAXHAR_ARM_ARGUMENT)
{
    __asm__(COLUMNS("str r3, [sp, #-4]!\n ldrsh r3, [r8, r10, lsl #1]\n mla r12, r3, r9, r12\n"
                    "asr r12, r12, r4\n ssat r12, #16, r12\n"
                    "ldr r3, [sp], #4\n strh r12, [r7, r10, lsl #1]\n",
                    "add r7, r7, r11, lsl #1\n add r8, r8, r11, lsl #1\n"));
}

/* The same as those two, for any formats. */
JAXHAR_ARM_APART void any_formats(const jaxhar_depthwise_layer *layer, const feature_job *job,
                                  int32_t feature, const void *x, const void *residual, void *y)
{
    const jaxhar_output_stage *stage = &layer->stage;
    const int32_t stride = job->stride, size = layer->steps * stride, bits = layer->input_bits;
    JAXHAR_ARM_ROLLED for (int32_t column = feature; column < stride; column += layer->features) {
        int32_t before = 0, now = jaxhar_load(x, bits, column);
        JAXHAR_ARM_ROLLED for (int32_t i = column; i < size; i += stride) {
            const int32_t after = i + stride < size ? jaxhar_load(x, bits, i + stride) : 0;
            int32_t sum = job->offset + before * job->before + now * job->now + after * job->after;
            if (stage->residual_bits) {
                sum += jaxhar_load(residual, stage->residual_bits, i) * stage->residual_multiplier;
            }
            sum = stage->relu ? jaxhar_max(sum, 0) : sum;
            jaxhar_store_clamped(y, stage->bits, i, sum >> stage->shift);
            before = now, now = after;
        }
    }
}

/* As an integer, since the step before the first is outside the tensor. */
JAXHAR_INLINE void *moved(const void *tensor, int32_t bytes)
{
    return (void *)((uintptr_t)tensor + (uintptr_t)bytes);
}

int jaxhar_depthwise_arm(const jaxhar_depthwise_layer *layer, const void *x, const void *residual,
                         void *y)
{
    if (layer->taps != 3) {
        return 0;
    }
    const jaxhar_output_stage *stage = &layer->stage;
    void (*columns)(const feature_job *) = NULL;
    if (layer->input_bits == 16 && !stage->relu) {
        if (stage->bits == 8 && !stage->residual_bits) {
            columns = to_8_bits;
        } else if (stage->bits == 16 && stage->residual_bits == 16) {
            columns = to_16_bits_with_residual;
        }
    }
    const int32_t features = layer->features, stride = layer->lanes * features;
    const int32_t last = (layer->steps - 1) * stride, y_bytes = stage->bits >> 3;
    feature_job job;
    job.shift = stage->shift, job.stride = stride, job.first = -last, job.features = features;
    job.residual_multiplier = stage->residual_multiplier;
    JAXHAR_ARM_ROLLED for (int32_t feature = 0; feature < features; feature++) {
        JAXHAR_ARM_OPAQUE(feature);
        const jaxhar_channel channel = stage->channels[feature];
        job.before = layer->weights[feature] * channel.multiplier;
        job.now = layer->weights[features + feature] * channel.multiplier;
        job.after = layer->weights[2 * features + feature] * channel.multiplier;
        job.offset = channel.offset;
        if (columns) {
            job.x = (const jaxhar_i16 *)x + last + feature;
            job.x_end = (const jaxhar_i16 *)moved(job.x, 2 * stride);
            job.y = moved(y, (last - stride + feature) * y_bytes);
            job.residual = (const jaxhar_i16 *)moved(residual, (last - stride + feature) * 2);
            columns(&job);
        } else {
            any_formats(layer, &job, feature, x, residual, y);
        }
    }
    return 1;
}

#endif
