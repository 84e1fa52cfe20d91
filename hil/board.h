/* All that the firmware needs of a board: bytes in, bytes out, and a clock. */
#ifndef HIL_BOARD_H
#define HIL_BOARD_H

#include <stddef.h>
#include <stdint.h>

typedef struct board_clock {
    /* What one tick stands for: either so many instructions, or so many picoseconds. */
    uint32_t instructions, picoseconds;
} board_clock;

/* Sets up the link and the clock. */
board_clock board_start(void);

/* Waits for one byte. Negative once the link has closed for good. */
int board_read(void);

void board_write(const uint8_t *bytes, size_t count);

/* Counts up and wraps around. One call of gdn_step must take less than a full turn. */
uint32_t board_ticks(void);

#endif
