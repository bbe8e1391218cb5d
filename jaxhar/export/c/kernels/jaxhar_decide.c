#include "jaxhar_decide.h"

int jaxhar_decide(const void *x, int32_t bits, int32_t classes, int32_t *logits)
{
    int32_t best = 0;
    for (int32_t i = 0; i < classes; i++) {
        logits[i] = jaxhar_load(x, bits, i);
        if (logits[i] > logits[best]) {
            best = i;
        }
    }
    return (int)best;
}
