#include <guidance/table.h>

/* Four bits at a time: a table of 64 bytes, for the reflected polynomial 0xEDB88320. */
#define BIT(c) (((c) >> 1U) ^ (((c) & 1U) * 0xEDB88320U))
#define NIBBLE(c) BIT(BIT(BIT(BIT(c))))
#define FOUR(c) NIBBLE(c), NIBBLE((c) + 1U), NIBBLE((c) + 2U), NIBBLE((c) + 3U)

uint32_t gdn_crc32(const void *data, size_t length)
{
    static const uint32_t TABLE[16] = {FOUR(0U), FOUR(4U), FOUR(8U), FOUR(12U)};
    const unsigned char *bytes = data;
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < length; ++i) {
        crc ^= bytes[i];
        crc = (crc >> 4U) ^ TABLE[crc & 15U];
        crc = (crc >> 4U) ^ TABLE[crc & 15U];
    }
    return ~crc;
}
