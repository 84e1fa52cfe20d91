#include "base/arena.h"

/* One AVX2 vector, so that padded rows never straddle a cache line. */
#define ALIGNMENT ((size_t)32)

void *gdn_arena_take(gdn_arena *arena, size_t count, size_t size)
{
    const size_t start = arena->used;
    const size_t end = gdn_size_sum(gdn_size_sum(start, gdn_size_product(count, size)), ALIGNMENT);
    arena->used = end == SIZE_MAX ? SIZE_MAX : (end - 1) / ALIGNMENT * ALIGNMENT;
    return arena->base == NULL ? NULL : arena->base + start;
}

size_t gdn_arena_size(const gdn_arena *arena)
{
    const size_t bytes = gdn_size_sum(arena->used, ALIGNMENT);
    return bytes == SIZE_MAX ? 0 : bytes;
}

gdn_status gdn_arena_open(gdn_arena *arena, void *buffer, size_t bytes, size_t needed)
{
    if (buffer == NULL || needed == 0) {
        return GDN_INVALID_ARGUMENT;
    }
    if (bytes < needed) {
        return GDN_BUFFER_TOO_SMALL;
    }
    const size_t padding = (ALIGNMENT - (uintptr_t)buffer % ALIGNMENT) % ALIGNMENT;
    arena->base = (unsigned char *)buffer + padding;
    arena->used = 0;
    return GDN_OK;
}
