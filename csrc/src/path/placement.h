/* Finds where a sequence's events are. */
#ifndef GDN_PATH_PLACEMENT_H
#define GDN_PATH_PLACEMENT_H

#include "path/sweep.h"

typedef struct gdn_placement {
    gdn_sequence *sequence;
    gdn_lookout lookout;
    size_t next;
    enum { GDN_PLACING_NEW, GDN_PLACING_LOOKING, GDN_PLACING_WEIGHING } phase;
    uint32_t missing; /* a bit for each event that was not found */
} gdn_placement;

/* When to expect an event, with nothing else to go by. */
double gdn_expected_time(const gdn_transfer_problem *problem, const gdn_transfer_event *event);

/* Each event goes to its occurrence that is nearest to its `near`, or else to the time that the
 * sequence has for it. One that never comes, and one at a mere time, stay at that time. An event
 * that is sharply marked is tracked from then on. */
void gdn_placement_start(gdn_placement *placement, gdn_propagator *p, gdn_sequence *sequence,
                         bool closed_form);
/* Returns GDN_IN_PROGRESS or GDN_OK. */
gdn_status gdn_placement_advance(gdn_placement *placement, gdn_propagator *p);

#endif
