/* The tagged records that version 3 puts between a table's header and its settings:
 *
 *     count,  then for each:  tag, bytes of the payload, payload
 *
 * A new kind of content is a new tag, and needs no new version. */
#ifndef GDN_FLIGHT_RECORDS_H
#define GDN_FLIGHT_RECORDS_H

#include "flight/reader.h"

/* How many records a table needs, beside a transfer. With none it is written in an earlier version.
 */
size_t gdn_records_count(const gdn_table *table, const gdn_operations *operations);
/* `transfer` may be NULL. */
void gdn_records_write(gdn_cursor *c, const gdn_table *table, const gdn_table_transfer *transfer,
                       gdn_operations operations);

void gdn_records_read(gdn_reader *r);
/* For a table whose records have been read once. Returns whether these are sound. */
bool gdn_records_read_operations(const void *bytes, gdn_operations *operations);
/* For such a table too. Returns whether it has a transfer. */
bool gdn_records_find_transfer(const void *bytes, gdn_cursor *payload);
/* The quantity of the next target or keep-out, in the table's order. */
gdn_quantity_tag gdn_records_next_quantity(gdn_reader *r);

#endif
