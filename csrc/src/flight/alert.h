/* Alerts, for the rest of the flight module. */
#ifndef GDN_FLIGHT_ALERT_H
#define GDN_FLIGHT_ALERT_H

#include "flight/flight.h"

#include <guidance/alert.h>

/* alert_format.c. `alert` gets every field, with `size` left as it is. */
gdn_status gdn_alert_read(const void *bytes, size_t length, gdn_alert *alert);

/* When a closest approach is sought, on either side of its time. */
double gdn_conjunction_reach(const gdn_table *table, const gdn_conjunction *conjunction);

/* alert.c: whether a valid table suits the alert in force. One that it does not suit, and that is
 * over, is withdrawn. */
gdn_status gdn_alert_admits_table(gdn_flight *flight, const void *table, size_t length);

/* alert_planner.c */

/* What the solver's memory depends on. */
typedef struct gdn_alert_shape {
    size_t conjunctions, goals;
    bool proof;
} gdn_alert_shape;

gdn_alert_shape gdn_alert_shape_of(const gdn_alert *alert);
void gdn_alert_planner_measure(const gdn_table *table, size_t cones, const gdn_alert_shape *shape,
                               gdn_arena *arena);

#endif
