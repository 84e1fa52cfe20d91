/* Reading a table, for the flight interface. */
#ifndef GDN_FLIGHT_TABLE_H
#define GDN_FLIGHT_TABLE_H

#include <guidance/table.h>

/* A table's content with what its pointers point at. */
typedef struct gdn_contents {
    gdn_table table;
    gdn_cost_map map;
    size_t rows, coefficient_count;
    gdn_target first; /* stands for all the targets when they are not stored */
} gdn_contents;

/* Room for a table's arrays. */
typedef struct gdn_table_room {
    gdn_target *targets;
    double *coefficients;
    size_t target_count, coefficient_count;
} gdn_table_room;

/* Validates and reads a table. With no `room` the arrays are validated and dropped. */
gdn_status gdn_table_read(const void *bytes, size_t length, const gdn_table_room *room,
                          gdn_contents *contents);

/* The magic, version, length and CRC alone. */
gdn_status gdn_table_check_frame(const void *bytes, size_t length);

#endif
