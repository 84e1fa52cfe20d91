/* The high-water mark of a stack that grows down, by painting it. */
#ifndef HIL_STACK_H
#define HIL_STACK_H

#include <stdint.h>

/* Paints the stack below the caller. */
void stack_paint(void);

/* Bytes below the same caller that have been written since. */
uint32_t stack_used(void);

#endif
