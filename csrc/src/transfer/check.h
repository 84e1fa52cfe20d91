/* Flies a sequence with the integrator, in plain numbers, and measures every goal, event, zone and
 * rule as the caller posed it. It is the only source of what a solution reports of its plan. */
#ifndef GDN_TRANSFER_CHECK_H
#define GDN_TRANSFER_CHECK_H

#include "path/survey.h"

typedef struct gdn_transfer_check {
    const gdn_sequence *sequence;
    /* Its status is GDN_OK or GDN_REJECTED. The proof and the counts are left to the caller. */
    gdn_transfer_solution report;

    /* The zones come before the events, since they leave the cursor near the last. */
    enum { GDN_CHECK_BURNS, GDN_CHECK_ZONES, GDN_CHECK_EVENTS } phase;
    gdn_status surveyed; /* how the zones ended, which is judged last */
    enum { GDN_EVENT_NEW, GDN_EVENT_SWEEPING, GDN_EVENT_MEETING, GDN_EVENT_LOOKING } step;
    size_t next;
    union {
        gdn_sweep sweep;
        gdn_lookout lookout;
        gdn_survey survey;
    };
} gdn_transfer_check;

/* A solution that has reached nothing. */
void gdn_transfer_solution_clear(gdn_transfer_solution *solution, gdn_status status,
                                 gdn_status cause);

void gdn_transfer_check_start(gdn_transfer_check *check, gdn_propagator *p,
                              const gdn_sequence *sequence);
/* Returns GDN_IN_PROGRESS, and GDN_OK once there is a report. */
gdn_status gdn_transfer_check_advance(gdn_transfer_check *check, gdn_propagator *p);

#endif
