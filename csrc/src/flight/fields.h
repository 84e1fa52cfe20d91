/* The fields of a table. One list serves both to write and to read, so the two cannot drift apart.
 */
#ifndef GDN_FLIGHT_FIELDS_H
#define GDN_FLIGHT_FIELDS_H

#include <guidance/table.h>

#define GDN_TABLE_MAGIC 0x544E4447U /* "GDNT" */
#define GDN_WORD ((size_t)4)
#define GDN_TABLE_HEADER (3 * GDN_WORD)
/* No sound value is larger, and products of two cannot overflow. */
#define GDN_MAX_MAGNITUDE 1e150
#define GDN_MAX_STORED_STEPS 1000000U

typedef struct gdn_cursor {
    const unsigned char *in; /* NULL when writing */
    unsigned char *out;
    size_t at, end;
    uint32_t version;
    bool sound;
} gdn_cursor;

/* Each writes its value, or reads one in its place. Past the end they only count. */
uint32_t gdn_field_word(gdn_cursor *c, size_t value);
double gdn_field_real(gdn_cursor *c, double value);
void gdn_field_reals(gdn_cursor *c, size_t count, double *values);
/* Numbers that must not be negative. */
void gdn_field_sizes(gdn_cursor *c, size_t count, double *const *fields);
/* A whole number from `least` to `most`. One that is not comes back as `least`. */
uint32_t gdn_field_whole(gdn_cursor *c, size_t value, uint32_t least, uint32_t most);

/* frame.c. To write: a cursor at the fields, and then the CRC after them. */
gdn_cursor gdn_frame_begin(void *out, uint32_t magic, uint32_t version, size_t length);
void gdn_frame_end(gdn_cursor *c);
/* A cursor over the fields, with their version. It is not sound if the frame is damaged. */
gdn_cursor gdn_frame_open(const void *bytes, size_t length, uint32_t magic);

/* In the order of the table, after its records. Arrays that are not named here follow what counts
 * them. */
void gdn_fields_settings(gdn_cursor *c, gdn_table *table);
/* In their place, those that a transfer's table has. */
void gdn_fields_flight_settings(gdn_cursor *c, gdn_table *table);
void gdn_fields_cone(gdn_cursor *c, gdn_cone *cone);
/* Then come its targets and its keep-outs. The settings hold part of the first. */
void gdn_fields_leg(gdn_cursor *c, gdn_targeting_problem *leg, bool first);
void gdn_fields_target(gdn_cursor *c, gdn_target *target);
void gdn_fields_ephemeris(gdn_cursor *c, gdn_ephemeris *model);
void gdn_fields_body(gdn_cursor *c, gdn_third_body *body);
/* The numbers of the cost map, which come last. */
size_t gdn_map_length(const gdn_table *table);

#endif
