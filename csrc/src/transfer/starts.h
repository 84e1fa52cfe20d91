/* The sequences that descents start from, in this order: the caller's guess; the linearised
 * problem's optimum; Lambert arcs, and that optimum with a revolution more or less; and then the
 * same at random times, and random burns. Each linear optimum passes its objects on the best
 * sides. */
#ifndef GDN_TRANSFER_STARTS_H
#define GDN_TRANSFER_STARTS_H

#include "path/placement.h"
#include "transfer/intercept.h"
#include "transfer/rows.h"

typedef struct gdn_transfer_starts {
    gdn_grid grid;
    gdn_linear linear;
    gdn_intercept intercept;
    gdn_placement placement;
    gdn_sequence bare; /* with no burn */
    gdn_sequence *draft;

    /* Of the linearised problem, once it is solved: its least fuel, and the turns that give that.
     */
    double linear_cost, best_turns;
    bool has_grid, has_intercept, in_elements;

    size_t next;
    uint32_t random;
    enum {
        GDN_START_GUESS,
        GDN_START_LINEAR,
        GDN_START_OTHER_TURNS,
        GDN_START_LAMBERT,
        GDN_START_RANDOM_LAMBERT,
        GDN_START_RANDOM_LINEAR,
        GDN_START_RANDOM
    } kind;
    enum {
        GDN_STARTING_BARE,
        GDN_STARTING_ROWS,
        GDN_STARTING_GRID,
        GDN_STARTING_LINEAR,
        GDN_STARTING_SIDES,
        GDN_STARTING_CASE,
        GDN_STARTING_LAMBERT,
        GDN_STARTING_EVENTS
    } phase;
    double total; /* of the best sequence so far, or infinity */
    double turns, lambert_cost;
    size_t chosen_count, chosen[GDN_TRANSFER_MAX_BURNS];
} gdn_transfer_starts;

/* Sets the rows' conditions too, which later starts may change. */
void gdn_transfer_starts_open(gdn_transfer_starts *starts, gdn_rows *rows, const gdn_propagator *p);

/* Begins the next start, in `draft`. With `is_guess`, that has its burns already. `total` is the Δv
 * of the best sequence so far, or infinity. */
void gdn_transfer_start_next(gdn_transfer_starts *starts, gdn_propagator *p, gdn_sequence *draft,
                             bool is_guess, double total);

/* GDN_OK once the draft is ready. Any failure means that this start is not worth a descent. */
gdn_status gdn_transfer_start_advance(gdn_transfer_starts *starts, gdn_rows *rows,
                                      gdn_propagator *p);

#endif
