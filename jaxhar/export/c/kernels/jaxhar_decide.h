/* Widens the last tensor into logits[classes], and returns the first class with the largest. */
#ifndef JAXHAR_DECIDE_H
#define JAXHAR_DECIDE_H

#include "jaxhar_base.h"

JAXHAR_KERNEL int jaxhar_decide(const void *x, int32_t bits, int32_t classes, int32_t *logits);

#endif
