/* A CRC that is taken in parts. */
#ifndef GDN_FLIGHT_CRC_H
#define GDN_FLIGHT_CRC_H

#include <guidance/table.h>

/* Cortex-M7 instructions for each byte. */
#define GDN_CRC_BYTE_COST 8U

/* The CRC of the bytes that gave `crc`, followed by these. That of no bytes is 0. */
uint32_t gdn_crc32_extend(uint32_t crc, const void *data, size_t length);

#endif
