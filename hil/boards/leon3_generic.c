/* A LEON3 as QEMU's leon3_generic emulates it: GRLIB's APBUART and GPTIMER. */
#include "board.h"

typedef struct uart {
    volatile uint32_t data, status, control;
} uart;

typedef struct timer {
    volatile uint32_t scaler, scaler_reload, configuration, latch;
    volatile uint32_t value, reload, control;
} timer;

/* Placed by the linker script. */
extern uart uart0;
extern timer timer0;

#define RECEIVER_ON 1U
#define TRANSMITTER_ON 2U
#define DATA_READY 1U
#define TRANSMITTER_EMPTY 4U
#define TIMER_ON 1U
#define TIMER_RESTARTS 2U
#define TIMER_LOAD 4U

board_clock board_start(void)
{
    uart0.control = RECEIVER_ON | TRANSMITTER_ON;
    timer0.scaler_reload = 0U;
    timer0.scaler = 0U;
    timer0.reload = UINT32_MAX;
    timer0.control = TIMER_ON | TIMER_RESTARTS | TIMER_LOAD;
    /* With -icount shift=0 an instruction takes 1 ns, and the timer runs at 40 MHz. */
    return (board_clock){.instructions = 25U};
}

int board_read(void)
{
    while ((uart0.status & DATA_READY) == 0U) {
    }
    return (int)(uart0.data & 0xFFU);
}

void board_write(const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; ++i) {
        while ((uart0.status & TRANSMITTER_EMPTY) == 0U) {
        }
        uart0.data = bytes[i];
    }
}

uint32_t board_ticks(void)
{
    return ~timer0.value;
}
