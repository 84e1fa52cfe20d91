#include "flight/crc.h"

/* A byte at a time, for the reflected polynomial 0xEDB88320. A CRC is linear, so each entry of the
 * table is the sum of those of its bits. */
#define BIT(c, k, entry) ((((c) >> (k)) & 1U) * (entry))
#define ONE(c)                                                                                     \
    (BIT(c, 0U, 0x77073096U) ^ BIT(c, 1U, 0xEE0E612CU) ^ BIT(c, 2U, 0x076DC419U) ^                 \
     BIT(c, 3U, 0x0EDB8832U) ^ BIT(c, 4U, 0x1DB71064U) ^ BIT(c, 5U, 0x3B6E20C8U) ^                 \
     BIT(c, 6U, 0x76DC4190U) ^ BIT(c, 7U, 0xEDB88320U))
#define FOUR(c) ONE(c), ONE((c) + 1U), ONE((c) + 2U), ONE((c) + 3U)
#define SIXTEEN(c) FOUR(c), FOUR((c) + 4U), FOUR((c) + 8U), FOUR((c) + 12U)
#define QUARTER(c) SIXTEEN(c), SIXTEEN((c) + 16U), SIXTEEN((c) + 32U), SIXTEEN((c) + 48U)

uint32_t gdn_crc32_extend(uint32_t crc, const void *data, size_t length)
{
    static const uint32_t TABLE[256] = {QUARTER(0U), QUARTER(64U), QUARTER(128U), QUARTER(192U)};
    const unsigned char *bytes = data;
    crc = ~crc;
    for (size_t i = 0; i < length; ++i) {
        crc = (crc >> 8U) ^ TABLE[(crc ^ bytes[i]) & 255U];
    }
    return ~crc;
}

uint32_t gdn_crc32(const void *data, size_t length)
{
    return gdn_crc32_extend(0, data, length);
}
