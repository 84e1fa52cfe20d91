#include "link.h"

#include "board.h"

#include <guidance/table.h>

#include <string.h>

#define END 0xC0U
#define ESCAPE 0xDBU
#define ESCAPED_END 0xDCU
#define ESCAPED_ESCAPE 0xDDU
#define CRC_WIDTH 4U

void message_put(message *frame, uint64_t value, size_t width)
{
    for (size_t i = 0; i < width && frame->length < LINK_CAPACITY; ++i) {
        frame->bytes[frame->length++] = (uint8_t)(value >> (8U * i));
    }
}

void message_put_reals(message *frame, size_t count, const double *values)
{
    for (size_t i = 0; i < count; ++i) {
        uint64_t bits;
        memcpy(&bits, &values[i], sizeof bits);
        message_put(frame, bits, sizeof bits);
    }
}

uint64_t message_take(message *frame, size_t width)
{
    uint64_t value = 0;
    for (size_t i = 0; i < width; ++i, ++frame->at) {
        value |= frame->at < frame->length ? (uint64_t)frame->bytes[frame->at] << (8U * i) : 0U;
    }
    return value;
}

void message_take_reals(message *frame, size_t count, double *values)
{
    for (size_t i = 0; i < count; ++i) {
        const uint64_t bits = message_take(frame, sizeof bits);
        memcpy(&values[i], &bits, sizeof bits);
    }
}

link_event link_receive(message *frame)
{
    bool escaped = false;
    frame->length = 0;
    for (int next = board_read(); next != END || frame->length == 0; next = board_read()) {
        if (next < 0) {
            return LINK_CLOSED;
        }
        if (escaped) {
            message_put(frame, next == ESCAPED_END ? END : ESCAPE, 1);
        } else if (next != ESCAPE && next != END) {
            message_put(frame, (uint64_t)next, 1);
        }
        escaped = next == ESCAPE;
    }
    if (frame->length < LINK_HEADER + CRC_WIDTH) {
        return LINK_DAMAGED;
    }
    frame->at = frame->length - CRC_WIDTH;
    const uint64_t crc = message_take(frame, CRC_WIDTH);
    frame->length -= CRC_WIDTH;
    frame->at = 0;
    return crc == gdn_crc32(frame->bytes, frame->length) ? LINK_FRAME : LINK_DAMAGED;
}

void link_send(message *frame)
{
    static uint8_t out[2 * LINK_CAPACITY + 2];
    const size_t length = frame->length;
    size_t count = 0;
    message_put(frame, gdn_crc32(frame->bytes, length), CRC_WIDTH);
    out[count++] = END;
    for (size_t i = 0; i < frame->length; ++i) {
        const uint8_t byte = frame->bytes[i];
        out[count++] = byte == END ? ESCAPE : byte;
        if (byte == END || byte == ESCAPE) {
            out[count++] = byte == END ? ESCAPED_END : ESCAPED_ESCAPE;
        }
    }
    out[count++] = END;
    frame->length = length; /* so that it can be sent again */
    board_write(out, count);
}
