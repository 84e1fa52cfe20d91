/* Starts from Lambert's problem, for a goal that fixes a position. */
#ifndef GDN_TRANSFER_INTERCEPT_H
#define GDN_TRANSFER_INTERCEPT_H

#include "model/lambert.h"
#include "transfer/conditions.h"
#include "transfer/drafts.h"

typedef struct gdn_intercept {
    size_t event;
    gdn_state_goal goal;
    double departure, dearer_than;
    enum { GDN_INTERCEPT_LEAVING, GDN_INTERCEPT_ARRIVING, GDN_INTERCEPT_BRANCHING } phase;
    gdn_lambert lambert;
    double wanted[3]; /* the velocity at the goal */
    size_t branch;
    /* Of the cheapest branch so far. */
    double cost, leaving[3], arriving[3];
} gdn_intercept;

/* Whether the problem has such a goal, and dynamics that are nearly those of two bodies. */
bool gdn_has_intercept(const gdn_transfer_problem *problem, gdn_intercept *intercept);

/* For the cheapest arc that costs more than `dearer_than`. The propagator must be on a sequence
 * with no burn, whose events are placed. */
void gdn_intercept_start(gdn_intercept *intercept, double departure, double dearer_than);
/* GDN_OK with an arc, whose burns are then added to the draft. */
gdn_status gdn_intercept_advance(gdn_intercept *intercept, gdn_propagator *p, gdn_sequence *draft);

#endif
