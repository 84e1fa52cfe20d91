/* Public structs that begin with their own size, so that they can grow. `known` is the sizeof in
 * this release, which is the first of each and so the least that a caller can have. */
#ifndef GDN_FLIGHT_SIZED_H
#define GDN_FLIGHT_SIZED_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

static inline uint32_t gdn_sized_bytes(const void *sized)
{
    return sized == NULL ? 0 : *(const uint32_t *)sized;
}

/* Whether an input is whole, and asks for nothing that this release would ignore. */
static inline bool gdn_sized_is_known(const void *sized, size_t known)
{
    const size_t size = gdn_sized_bytes(sized);
    bool unused = true;
    for (size_t at = known; at < size; ++at) {
        unused &= ((const unsigned char *)sized)[at] == 0;
    }
    return size >= known && unused;
}

/* Zeroes an output but for its size. False, with nothing written, if it is too small. */
static inline bool gdn_sized_clear(void *sized, size_t known)
{
    const size_t size = gdn_sized_bytes(sized);
    if (size < known) {
        return false;
    }
    memset((unsigned char *)sized + sizeof(uint32_t), 0, size - sizeof(uint32_t));
    return true;
}

#endif
