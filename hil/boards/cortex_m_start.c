/* Start-up for a Cortex-M with a floating-point unit: the vector table, memory, then main. */
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Placed by the linker script. */
extern unsigned char data_image[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];
extern volatile uint32_t coprocessor_access, reset_control;

int main(void);
void start(void);

/* A fault resets the processor, which the host notices. */
static void restart(void)
{
    reset_control = 0x05FA0004U;
    for (;;) {
    }
}

void start(void)
{
    coprocessor_access |= 0xFU << 20U; /* the floating-point unit */
    __asm__ volatile("dsb\n\tisb" ::: "memory");
    memcpy(data_start, data_image, (uintptr_t)data_end - (uintptr_t)data_start);
    memset(bss_start, 0, (uintptr_t)bss_end - (uintptr_t)bss_start);
    (void)main();
    restart();
}

/* Reset, NMI and the four faults. No interrupt is ever enabled. */
__attribute__((section(".vectors"), used)) static const struct {
    const void *stack;
    void (*handlers[6])(void);
} VECTORS = {stack_top, {start, restart, restart, restart, restart, restart}};
