/* Arm's MPS2 with the AN500 Cortex-M7 image, as QEMU emulates it: a CMSDK UART and timer. */
#include "board.h"

typedef struct uart {
    volatile uint32_t data, state, control, interrupts, divider;
} uart;

typedef struct timer {
    volatile uint32_t control, value, reload;
} timer;

/* Placed by the linker script. */
extern uart uart0;
extern timer timer0;

#define TRANSMIT 1U
#define RECEIVE 2U

board_clock board_start(void)
{
    uart0.divider = 217U; /* 115,200 baud from 25 MHz */
    uart0.control = TRANSMIT | RECEIVE;
    (void)uart0.data; /* QEMU offers the first byte only after a read */
    timer0.reload = UINT32_MAX;
    timer0.value = UINT32_MAX;
    timer0.control = 1U;
    /* With -icount shift=0 an instruction takes 1 ns, and the timer runs at 25 MHz. */
    return (board_clock){.instructions = 40U};
}

int board_read(void)
{
    while ((uart0.state & RECEIVE) == 0U) {
    }
    return (int)(uart0.data & 0xFFU);
}

void board_write(const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; ++i) {
        while ((uart0.state & TRANSMIT) != 0U) {
        }
        uart0.data = bytes[i];
    }
}

uint32_t board_ticks(void)
{
    return ~timer0.value;
}
