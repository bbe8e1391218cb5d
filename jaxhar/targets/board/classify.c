/* Classifies the window that the simulator loaded, between marks. */
#include "board.h"
#include "har.h"

/* The simulator finds these by name, so link-time optimisation must leave them be. */
__attribute__((used)) int16_t window[HAR_WINDOW * HAR_CHANNELS];
__attribute__((used)) int32_t logits[HAR_CLASSES];
__attribute__((used)) int32_t arena[HAR_ARENA_BYTES / 4];

int main(void) {
    jaxhar_mark(-1); /* two in a row show what a mark costs */
    jaxhar_mark(-1);
    har_classify(window, arena, logits);
    jaxhar_mark(-1);
    return 0;
}
