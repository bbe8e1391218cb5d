/* RISC-V: three channels at a time, which share the loads of a filter. */
#include "jaxhar_riscv.h"
#include "jaxhar_spectrum.h"

#if JAXHAR_RISCV

typedef struct {
    const int8_t *from;
    int32_t real, imaginary;
} response;

/* Two taps. */
#if JAXHAR_COREV

JAXHAR_INLINE void two_taps(response *x, response *y, response *z, const int8_t **taps)
{
    const int32_t real = jaxhar_read32(taps, 4), imaginary = jaxhar_read32(taps, 4);
    const int32_t u = jaxhar_read32(&x->from, 4), v = jaxhar_read32(&y->from, 4);
    const int32_t w = jaxhar_read32(&z->from, 4);
    x->real = jaxhar_add_dot2(x->real, u, real);
    y->real = jaxhar_add_dot2(y->real, v, real);
    z->real = jaxhar_add_dot2(z->real, w, real);
    x->imaginary = jaxhar_add_dot2(x->imaginary, u, imaginary);
    y->imaginary = jaxhar_add_dot2(y->imaginary, v, imaginary);
    z->imaginary = jaxhar_add_dot2(z->imaginary, w, imaginary);
}

#else

JAXHAR_INLINE void advance_one(response *x, jaxhar_quad taps)
{
    const int32_t first = jaxhar_read16(&x->from, 2), second = jaxhar_read16(&x->from, 2);
    x->real = jaxhar_multiply_add(x->real, first, taps.a);
    x->real = jaxhar_multiply_add(x->real, second, taps.b);
    x->imaginary = jaxhar_multiply_add(x->imaginary, first, taps.c);
    x->imaginary = jaxhar_multiply_add(x->imaginary, second, taps.d);
}

JAXHAR_INLINE void two_taps(response *x, response *y, response *z, const int8_t **taps)
{
    const jaxhar_quad four = jaxhar_read_quad(taps, 16, 2);
    advance_one(x, four);
    advance_one(y, four);
    advance_one(z, four);
}

#endif

void jaxhar_filter_frame(const jaxhar_spectrum_layer *layer, const jaxhar_i16 *samples, void *y)
{
    const int32_t bytes = 2 * layer->padded_size, bins = layer->bins, bits = layer->bits;
    const int32_t features = bins + layer->has_mean, channels = layer->channels;
    const int16_t *const magnitudes = layer->magnitudes;
    for (int32_t channel = 0; channel < channels; channel += 3) {
        const int8_t *const start = (const int8_t *)samples + channel * bytes;
        const int8_t *taps = (const int8_t *)layer->filters;
        for (int32_t i = channel * features, end = i + bins; i < end; i++) {
            response a = {start, 0, 0}, b = {start + bytes, 0, 0}, c = {start + 2 * bytes, 0, 0};
            do {
                two_taps(&a, &b, &c, &taps);
                two_taps(&a, &b, &c, &taps);
            } while (a.from != start + bytes);
            jaxhar_store(y, bits, i, jaxhar_magnitude(magnitudes, a.real, a.imaginary));
            if (channel + 1 < channels) {
                const int32_t magnitude = jaxhar_magnitude(magnitudes, b.real, b.imaginary);
                jaxhar_store(y, bits, i + features, magnitude);
            }
            if (channel + 2 < channels) {
                const int32_t magnitude = jaxhar_magnitude(magnitudes, c.real, c.imaginary);
                jaxhar_store(y, bits, i + 2 * features, magnitude);
            }
        }
    }
}

#endif
