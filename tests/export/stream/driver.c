/* Pushes the counts on standard input with the stride argv[1], and writes a row of words for each
 * decision: samples so far, label, confidence, unsure, faults, unfamiliar, steady, event, then the
 * health and the logits. */
#include <stdio.h>
#include <stdlib.h>

#include "har_stream.h"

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
            int32_t row[8 + HAR_CHANNELS] = {pushed,   d.label,      d.confidence, d.unsure,
                                             d.faults, d.unfamiliar, d.steady,     d.event};
            for (int i = 0; i < HAR_CHANNELS; i++) {
                row[8 + i] = d.health[i];
            }
            fwrite(row, sizeof row, 1, stdout);
            fwrite(d.logits, sizeof d.logits, 1, stdout);
        }
    }
    return sizeof stream != STATE_BYTES;
}
