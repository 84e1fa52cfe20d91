/* QEMU's RISC-V virt board: a 16550 UART and the machine timer. */
#include "board.h"

typedef struct uart {
    volatile uint8_t data, interrupts, fifo_control, line_control, modem_control, line_status;
} uart;

/* Placed by the linker script. */
extern uart uart0;
extern volatile uint32_t machine_time;

#define EIGHT_BITS 3U
#define DATA_READY 0x01U
#define TRANSMITTER_EMPTY 0x20U

board_clock board_start(void)
{
    uart0.line_control = EIGHT_BITS;
    /* With -icount shift=0 an instruction takes 1 ns, and the timer runs at 10 MHz. The low word
     * of minstret would be exact, but can wrap around within one long call. */
    return (board_clock){.instructions = 100U};
}

int board_read(void)
{
    while ((uart0.line_status & DATA_READY) == 0U) {
    }
    return uart0.data;
}

void board_write(const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; ++i) {
        while ((uart0.line_status & TRANSMITTER_EMPTY) == 0U) {
        }
        uart0.data = bytes[i];
    }
}

uint32_t board_ticks(void)
{
    return machine_time;
}
