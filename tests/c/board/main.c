/* Checks a bare-metal board: that its clock counts instructions, and that what the compiler calls
 * for wide arithmetic and for moving memory is right. */
#include "board.h"

#include <stdbool.h>
#include <string.h>

/* Enough that an error of 1% in the clock's rate is several ticks on every board. */
#define NOPS 50000
#define TEXT(number) #number
#define REPEAT_NOP(count) ".rept " TEXT(count) "\n\tnop\n\t.endr"

static void report(uint8_t letter, bool holds)
{
    const uint8_t verdict[] = {letter, holds ? '+' : '-', '\n'};
    board_write(verdict, sizeof verdict);
}

__attribute__((noinline)) static void idle(void)
{
    __asm__ volatile(REPEAT_NOP(NOPS));
}

static bool clock_counts_instructions(board_clock clock)
{
    const uint32_t before = board_ticks();
    idle();
    const uint32_t counted = (board_ticks() - before) * clock.instructions;
    /* A tick either way, and another for the calls themselves. */
    return counted + clock.instructions >= NOPS && counted <= NOPS + 2U * clock.instructions;
}

/* The compiler works out the right-hand sides itself, and cannot know the volatile ones. */
static bool wide_arithmetic_is_right(void)
{
    const uint64_t large = 0xFEDCBA9876543211U;
    const uint64_t divisors[] = {7U, 0x100000003U, 0x8000000000000001U, UINT64_MAX};
    const uint64_t quotients[] = {large / 7U, large / 0x100000003U, 1U, 0U};
    const volatile uint64_t value = large;
    const volatile int64_t negative = -10000000000007;
    const volatile int64_t thousand = 1000;
    bool right = negative / thousand == -10000000000 && negative / -thousand == 10000000000 &&
                 thousand / (thousand - 993) == 142;
    for (size_t i = 0; i < sizeof divisors / sizeof *divisors; ++i) {
        const volatile uint64_t divisor = divisors[i];
        right &= value / divisor == quotients[i];
        right &= value % divisor == large - quotients[i] * divisors[i];
    }
    uint64_t left = large;
    uint64_t down = large;
    for (volatile unsigned count = 0; count < 64U; ++count, left <<= 1U, down >>= 1U) {
        right &= value << count == left && value >> count == down;
    }
    return right;
}

/* Every overlap and alignment, within three words. */
static bool memory_moves(void)
{
    const size_t span = 12;
    _Alignas(uint32_t) uint8_t bytes[24];
    bool right = true;
    for (size_t k = 0; k < span * span * span; ++k) {
        const size_t from = k % span;
        const size_t to = k / span % span;
        const size_t count = k / span / span;
        for (size_t i = 0; i < sizeof bytes; ++i) {
            bytes[i] = (uint8_t)i;
        }
        memmove(bytes + to, bytes + from, count);
        for (size_t i = 0; i < sizeof bytes; ++i) {
            right &= bytes[i] == (i - to < count ? i - to + from : i);
        }
        memset(bytes + to, 0xA5, count);
        for (size_t i = 0; i < sizeof bytes; ++i) {
            right &= bytes[i] == (i - to < count ? 0xA5U : i);
        }
    }
    return right;
}

int main(void)
{
    const board_clock clock = board_start();
    report('C', clock_counts_instructions(clock));
    report('A', wide_arithmetic_is_right());
    report('M', memory_moves());
    return 0;
}
