/* The simulated board, as programs and start-up code see it. */
#ifndef JAXHAR_BOARD_H
#define JAXHAR_BOARD_H

/* A word written to one of these goes to the simulator. */
#define JAXHAR_MARK_PORT 0x40000000
#define JAXHAR_EXIT_PORT 0x40000004
#define JAXHAR_TRAP_PORT 0x40000008

#ifndef __ASSEMBLER__
/* Records the counts of cycles and instructions so far, under a label. */
void jaxhar_mark(int label);
#endif

#endif
