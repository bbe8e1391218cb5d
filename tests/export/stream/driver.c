/* Pushes the counts on standard input with the stride argv[1]. It writes each decision to standard
 * output, and the number of samples so far to standard error. */
#include <stdio.h>
#include <stdlib.h>

#include "har_stream.h"
#include "write_decision.h"

#ifdef ECHO
/* In place of the model, so that a test can choose the logits: the window's first counts. */
int har_classify(const int16_t *window, void *arena, int32_t *logits)
{
    int best = 0;
    (void)arena;
    for (int i = 0; i < HAR_CLASSES; i++) {
        logits[i] = window[i];
        best = logits[i] > logits[best] ? i : best;
    }
    return best;
}
#endif

static har_stream stream;
static uint32_t arena[HAR_ARENA_BYTES / 4];

int main(int argc, char **argv)
{
    int16_t sample[HAR_CHANNELS];
    har_decision d;
    if (argc > 1) {
        stream.filled = 7; /* a reset must forget this */
        har_stream_reset(&stream, atoi(argv[1]));
    }
    for (int32_t pushed = 1; fread(sample, sizeof sample, 1, stdin); pushed++) {
        if (har_stream_push(&stream, sample, arena, &d)) {
            write_word(stderr, pushed);
            write_decision(stdout, &d);
        }
    }
    return sizeof stream != STATE_BYTES;
}
