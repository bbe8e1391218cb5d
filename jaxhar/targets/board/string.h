/* All that the board has of a C library: what a compiler may call unasked. */
#ifndef JAXHAR_STRING_H
#define JAXHAR_STRING_H

#include <stddef.h>

void *memcpy(void *to, const void *from, size_t bytes);
void *memmove(void *to, const void *from, size_t bytes);
void *memset(void *to, int value, size_t bytes);

#endif
