#include "jaxhar_copy.h"

void jaxhar_copy(void *to, const void *from, int32_t bytes)
{
    int32_t done = 0;
    if ((((uintptr_t)to | (uintptr_t)from) & 3) == 0) {
        const jaxhar_i32 *source = (const jaxhar_i32 *)from;
        jaxhar_i32 *word = (jaxhar_i32 *)to;
        for (const jaxhar_i32 *end = source + (bytes >> 5 << 3); source != end; source += 8) {
            int32_t a = source[0], b = source[1], c = source[2], d = source[3];
            *word++ = a, *word++ = b, *word++ = c, *word++ = d;
            a = source[4], b = source[5], c = source[6], d = source[7];
            *word++ = a, *word++ = b, *word++ = c, *word++ = d;
        }
        for (done = bytes & ~31; done + 4 <= bytes; done += 4) {
            *word++ = *source++;
        }
    }
    for (; done < bytes; done++) {
        ((int8_t *)to)[done] = ((const int8_t *)from)[done];
    }
}
