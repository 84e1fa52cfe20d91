/* The rest of a transfer, from one of its burns. */
#ifndef GDN_FLIGHT_TRANSFER_LEG_H
#define GDN_FLIGHT_TRANSFER_LEG_H

#include <guidance/table.h>

/* Which of the table's goals and events a leg has kept: a bit for each. */
typedef struct gdn_leg_parts {
    uint64_t goals, events;
} gdn_leg_parts;

/* Turns a whole transfer into one leg, in place. The zones keep their places. */
gdn_leg_parts gdn_transfer_leg_cut(gdn_stored_transfer *stored, size_t leg);

/* From bits for what a leg has kept, to bits for the same among the table's. */
uint64_t gdn_transfer_leg_spread(uint64_t bits, uint64_t kept);

/* The time of its last event, on the ground's plan. */
double gdn_transfer_leg_arrival(const gdn_transfer_problem *leg);

/* That of an event, or NaN unless its goals on position and velocity can take all of an offset. */
double gdn_transfer_leg_movable_target(const gdn_transfer_problem *leg, size_t event,
                                       const double *offset);

/* Moves those goals, at each event of this time. */
void gdn_transfer_leg_shift(gdn_stored_transfer *stored, double time, const double *offset);

/* The root sum of squares of the misses of the last event's goals that are lengths. */
double gdn_transfer_leg_miss(const gdn_transfer_problem *leg, const double *reached);

#endif
