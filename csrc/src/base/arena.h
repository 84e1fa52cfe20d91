/* Carves a caller's buffer into arrays.
 *
 * Each object has one layout function. Run on a measuring arena it gives the size query, and run
 * on a real one it places the arrays, so the two cannot disagree. */
#ifndef GDN_BASE_ARENA_H
#define GDN_BASE_ARENA_H

#include <guidance/status.h>

#include <stddef.h>
#include <stdint.h>

typedef struct gdn_arena {
    unsigned char *base; /* NULL while measuring */
    size_t used;         /* SIZE_MAX once a size has overflowed */
} gdn_arena;

/* Room for count elements of `size` bytes, or NULL while measuring. */
void *gdn_arena_take(gdn_arena *arena, size_t count, size_t size);

#define GDN_TAKE(arena, type, count) ((type *)gdn_arena_take((arena), (count), sizeof(type)))

/* Bytes that a buffer of any alignment needs for what was measured; 0 after an overflow. */
size_t gdn_arena_size(const gdn_arena *arena);

/* Opens `buffer`, given the answer of the size query. */
gdn_status gdn_arena_open(gdn_arena *arena, void *buffer, size_t bytes, size_t needed);

/* Products and sums of sizes that stick at SIZE_MAX, which no arena accepts. */
static inline size_t gdn_size_product(size_t a, size_t b)
{
    return b != 0 && a > SIZE_MAX / b ? SIZE_MAX : a * b;
}

static inline size_t gdn_size_sum(size_t a, size_t b)
{
    return a > SIZE_MAX - b ? SIZE_MAX : a + b;
}

/* The answer of another object's size query, where 0 means that it cannot be built. */
static inline size_t gdn_size_nested(size_t bytes)
{
    return bytes == 0 ? SIZE_MAX : bytes;
}

#endif
