#include "jaxhar_move.h"
#include "jaxhar_copy.h"

void jaxhar_move(const jaxhar_move_layer *layer, const void *x, void *y)
{
    const int32_t bytes = layer->bytes;
    int8_t *to = (int8_t *)y;
    for (int32_t b = 0; b < layer->b_count; b++) {
        for (int32_t a = layer->first; a < layer->first + layer->a_count; a++, to += bytes) {
            jaxhar_copy(to, (const int8_t *)x + (a * layer->b_count + b) * bytes, bytes);
        }
    }
}
