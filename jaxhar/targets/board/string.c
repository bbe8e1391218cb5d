/* Byte by byte, as in newlib-nano, so that no count relies on a fast C library. */
#include "string.h"

void *memcpy(void *to, const void *from, size_t bytes) {
    for (size_t i = 0; i < bytes; i++) ((char *)to)[i] = ((const char *)from)[i];
    return to;
}

void *memmove(void *to, const void *from, size_t bytes) {
    if ((size_t)to <= (size_t)from) return memcpy(to, from, bytes);
    while (bytes--) ((char *)to)[bytes] = ((const char *)from)[bytes];
    return to;
}

void *memset(void *to, int value, size_t bytes) {
    for (size_t i = 0; i < bytes; i++) ((char *)to)[i] = (char)value;
    return to;
}

#ifdef __arm__
/* The Arm ABI's names for the same, with variants for aligned pointers. */
#define WITH_ALIGNED_VARIANTS(name, parameters, call)        \
    void name parameters { call; }                           \
    void name##4 parameters __attribute__((alias(#name)));   \
    void name##8 parameters __attribute__((alias(#name)));

WITH_ALIGNED_VARIANTS(__aeabi_memcpy, (void *to, const void *from, size_t n), memcpy(to, from, n))
WITH_ALIGNED_VARIANTS(__aeabi_memmove, (void *to, const void *from, size_t n), memmove(to, from, n))
WITH_ALIGNED_VARIANTS(__aeabi_memset, (void *to, size_t n, int value), memset(to, value, n))
WITH_ALIGNED_VARIANTS(__aeabi_memclr, (void *to, size_t n), memset(to, 0, n))
#endif
