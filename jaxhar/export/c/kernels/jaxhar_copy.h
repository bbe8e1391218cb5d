/* Copies from the first byte to the last, so the two ranges may overlap if `to` is the lower. */
#ifndef JAXHAR_COPY_H
#define JAXHAR_COPY_H

#include "jaxhar_base.h"

JAXHAR_KERNEL void jaxhar_copy(void *to, const void *from, int32_t bytes);

#endif
