/* Streams the window that the simulator loaded, round and round. The marks are around one stride:
 * all of its pushes, and the decision that ends it. */
#include "board.h"
#include "har_stream.h"

/* The simulator finds these by name, so link-time optimisation must leave them be. */
__attribute__((used)) int16_t window[HAR_WINDOW * HAR_CHANNELS];
__attribute__((used)) int32_t arena[HAR_ARENA_BYTES / 4];
static har_stream stream;
static har_decision decision;

static const int16_t *push_until_decision(const int16_t *sample) {
    int decided;
    do {
        decided = har_stream_push(&stream, sample, arena, &decision);
        sample += HAR_CHANNELS;
        sample = sample == window + HAR_WINDOW * HAR_CHANNELS ? window : sample;
    } while (!decided);
    return sample;
}

int main(void) {
    const int16_t *next = push_until_decision(window);
    jaxhar_mark(-1); /* two in a row show what a mark costs */
    jaxhar_mark(-1);
    push_until_decision(next);
    jaxhar_mark(-1);
    return 0;
}
