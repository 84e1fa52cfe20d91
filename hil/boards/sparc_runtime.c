/* What compiled C calls on a SPARC V8 that has neither a C library nor libgcc. */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* The library moves arrays of doubles, so aligned memory goes by whole words. */
typedef uint32_t __attribute__((may_alias)) word;

static bool in_whole_words(const void *to, const void *from, size_t count)
{
    return ((uintptr_t)to | (uintptr_t)from | count) % sizeof(word) == 0U;
}

static void copy_upwards(void *to, const void *from, size_t count)
{
    if (in_whole_words(to, from, count)) {
        for (size_t i = 0; i < count / sizeof(word); ++i) {
            ((word *)to)[i] = ((const word *)from)[i];
        }
        return;
    }
    for (size_t i = 0; i < count; ++i) {
        ((uint8_t *)to)[i] = ((const uint8_t *)from)[i];
    }
}

void *memcpy(void *restrict to, const void *restrict from, size_t count)
{
    copy_upwards(to, from, count);
    return to;
}

void *memmove(void *to, const void *from, size_t count)
{
    /* The difference wraps around where `to` is the lower, which is safe upwards too. */
    if ((uintptr_t)to - (uintptr_t)from >= count) {
        copy_upwards(to, from, count);
        return to;
    }
    for (size_t i = count; i > 0; --i) {
        ((uint8_t *)to)[i - 1] = ((const uint8_t *)from)[i - 1];
    }
    return to;
}

void *memset(void *to, int value, size_t count)
{
    if (in_whole_words(to, to, count)) {
        for (size_t i = 0; i < count / sizeof(word); ++i) {
            ((word *)to)[i] = (uint8_t)value * 0x01010101U;
        }
        return to;
    }
    for (size_t i = 0; i < count; ++i) {
        ((uint8_t *)to)[i] = (uint8_t)value;
    }
    return to;
}

/* The compiler calls these, by libgcc's names, for / and % of 64-bit numbers. */
uint64_t wide_quotient(uint64_t dividend, uint64_t divisor) __asm__("__udivdi3");
uint64_t wide_remainder(uint64_t dividend, uint64_t divisor) __asm__("__umoddi3");
int64_t wide_signed_quotient(int64_t dividend, int64_t divisor) __asm__("__divdi3");

uint64_t wide_quotient(uint64_t dividend, uint64_t divisor)
{
    if ((dividend | divisor) <= UINT32_MAX) {
        return (uint32_t)dividend / (uint32_t)divisor;
    }
    /* Long division. The quotient's bits enter `dividend` as its own leave. */
    uint64_t rest = 0;
    for (unsigned bit = 0; bit < 64U; ++bit) {
        rest = rest << 1U | dividend >> 63U;
        dividend <<= 1U;
        if (rest >= divisor) {
            rest -= divisor;
            dividend |= 1U;
        }
    }
    return dividend;
}

uint64_t wide_remainder(uint64_t dividend, uint64_t divisor)
{
    return dividend - wide_quotient(dividend, divisor) * divisor;
}

static uint64_t magnitude(int64_t value)
{
    return value < 0 ? 0U - (uint64_t)value : (uint64_t)value;
}

int64_t wide_signed_quotient(int64_t dividend, int64_t divisor)
{
    const uint64_t quotient = wide_quotient(magnitude(dividend), magnitude(divisor));
    return (int64_t)((dividend < 0) == (divisor < 0) ? quotient : 0U - quotient);
}

/* And these for << and >> by a variable count, in code that is built for size. */
uint64_t wide_left_shift(uint64_t value, unsigned count) __asm__("__ashldi3");
uint64_t wide_right_shift(uint64_t value, unsigned count) __asm__("__lshrdi3");

/* Shifts by a constant need no call, so the count is taken apart into its bits. */
uint64_t wide_left_shift(uint64_t value, unsigned count)
{
    value = (count & 32U) != 0U ? value << 32U : value;
    value = (count & 16U) != 0U ? value << 16U : value;
    value = (count & 8U) != 0U ? value << 8U : value;
    value = (count & 4U) != 0U ? value << 4U : value;
    value = (count & 2U) != 0U ? value << 2U : value;
    return (count & 1U) != 0U ? value << 1U : value;
}

uint64_t wide_right_shift(uint64_t value, unsigned count)
{
    value = (count & 32U) != 0U ? value >> 32U : value;
    value = (count & 16U) != 0U ? value >> 16U : value;
    value = (count & 8U) != 0U ? value >> 8U : value;
    value = (count & 4U) != 0U ? value >> 4U : value;
    value = (count & 2U) != 0U ? value >> 2U : value;
    return (count & 1U) != 0U ? value >> 1U : value;
}
