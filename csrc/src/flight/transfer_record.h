/* The record that holds a transfer. */
#ifndef GDN_FLIGHT_TRANSFER_RECORD_H
#define GDN_FLIGHT_TRANSFER_RECORD_H

#include "flight/reader.h"

/* Its parts, in their order. Cones follow the burns. */
void gdn_fields_transfer(gdn_cursor *c, gdn_table_transfer *transfer);
/* Of the guess, only the time and the vector in the rules' axes. */
void gdn_fields_scheduled_burn(gdn_cursor *c, uint32_t axes, double *state,
                               gdn_transfer_burn *guess);
/* The radius, and the upper triangle by rows. */
void gdn_fields_hazard(gdn_cursor *c, double *hard_body_radius, double covariance[3][3]);
void gdn_fields_object(gdn_cursor *c, gdn_object *object);
void gdn_fields_event(gdn_cursor *c, gdn_transfer_event *event);
void gdn_fields_goal(gdn_cursor *c, gdn_goal *goal);
void gdn_fields_zone(gdn_cursor *c, gdn_zone *zone);

/* These take a cursor at the payload. */
void gdn_transfer_record_write(gdn_cursor *c, const gdn_table_transfer *transfer);
/* `stored` comes zeroed, and its dynamics stay so. */
void gdn_transfer_record_read(gdn_cursor *c, gdn_stored_transfer *stored);

/* transfer_reader.c */

/* With the table's settings and dynamics read. A survey validates the record. Otherwise the whole
 * transfer goes to the room. Either way, the table's problem gets one leg's burn. */
void gdn_read_transfer(gdn_reader *r, size_t leg);

/* The solver's memory for a table's transfer, given the number of its conditions. */
gdn_transfer_shape gdn_transfer_table_shape(const gdn_table_transfer *transfer, size_t conditions);

#endif
