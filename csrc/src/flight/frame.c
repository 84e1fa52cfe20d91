/* The frame of a saved state and of an alert: a magic word, the version and the length; the fields;
 * and the CRC-32 of all before. */
#include "flight/fields.h"

gdn_cursor gdn_frame_begin(void *out, uint32_t magic, uint32_t version, size_t length)
{
    gdn_cursor c = {.out = out, .end = length, .version = version, .sound = true};
    (void)gdn_field_word(&c, magic);
    (void)gdn_field_word(&c, version);
    (void)gdn_field_word(&c, length);
    return c;
}

void gdn_frame_end(gdn_cursor *c)
{
    (void)gdn_field_word(c, gdn_crc32(c->out, c->end - GDN_WORD));
}

gdn_cursor gdn_frame_open(const void *bytes, size_t length, uint32_t magic)
{
    gdn_cursor c = {.in = bytes, .end = length};
    if (bytes == NULL || length < GDN_TABLE_HEADER + GDN_WORD) {
        return c;
    }
    gdn_cursor tail = {.in = bytes, .at = length - GDN_WORD, .end = length};
    const bool is_its_kind = gdn_field_word(&c, 0) == magic;
    c.version = gdn_field_word(&c, 0);
    c.sound = is_its_kind && gdn_field_word(&c, 0) == length &&
              gdn_field_word(&tail, 0) == gdn_crc32(bytes, length - GDN_WORD);
    c.end = length - GDN_WORD;
    return c;
}
