/* A process on Linux, such as on a Raspberry Pi: the link is stdin and stdout. */
#include "board.h"

#include <stdio.h>
#include <time.h>

#define TICK_NANOSECONDS 10U /* so that the counter wraps after 42 s */

board_clock board_start(void)
{
    return (board_clock){.picoseconds = 1000U * TICK_NANOSECONDS};
}

int board_read(void)
{
    return getchar();
}

void board_write(const uint8_t *bytes, size_t count)
{
    /* If the host has gone, the next read ends the program. */
    (void)fwrite(bytes, 1, count, stdout);
    (void)fflush(stdout);
}

uint32_t board_ticks(void)
{
    struct timespec now;
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint32_t)now.tv_sec * (1000000000U / TICK_NANOSECONDS) +
           (uint32_t)now.tv_nsec / TICK_NANOSECONDS;
}
