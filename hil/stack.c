#include "stack.h"

#include <stddef.h>

#define WORDS 4096U
#define PAINT 0xA5C3F00DU

/* Both calls below run this at the same depth, so its array covers the same memory. The empty asm
 * tells the compiler that the array holds something. */
__attribute__((noinline)) static uint32_t visit(int painting)
{
    uint32_t area[WORDS];
    volatile uint32_t *words = area;
    __asm__ volatile("" : "+r"(words) : : "memory");
    size_t untouched = 0;
    for (; untouched < WORDS && (painting || words[untouched] == PAINT); ++untouched) {
        words[untouched] = PAINT;
    }
    return (uint32_t)((WORDS - untouched) * sizeof *area);
}

void stack_paint(void)
{
    (void)visit(1);
}

uint32_t stack_used(void)
{
    return visit(0);
}
