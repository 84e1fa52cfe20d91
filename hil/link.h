/* The target's end of the link. A frame is
 *
 *     0xC0,  kind (1 byte), sequence (4), payload, CRC-32 of those (4),  0xC0
 *
 * with 0xC0 and 0xDB escaped inside it as in SLIP (RFC 1055), and numbers little-endian. */
#ifndef HIL_LINK_H
#define HIL_LINK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define LINK_HEADER 5U
#define LINK_CAPACITY 640U

/* A frame without its CRC, and a place in it to read from or write at. */
typedef struct message {
    uint8_t bytes[LINK_CAPACITY];
    size_t length, at;
} message;

typedef enum link_event { LINK_FRAME, LINK_DAMAGED, LINK_CLOSED } link_event;

link_event link_receive(message *frame);
void link_send(message *frame);

void message_put(message *frame, uint64_t value, size_t width);
void message_put_reals(message *frame, size_t count, const double *values);
/* Past the end these give zeros, and leave `at` beyond `length`. */
uint64_t message_take(message *frame, size_t width);
void message_take_reals(message *frame, size_t count, double *values);

#endif
