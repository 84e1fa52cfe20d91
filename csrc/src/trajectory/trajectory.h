/* Flies a problem through each burn and event, and writes the rows of its terms.
 *
 * In plain numbers this is the flight that the check measures, always by the integrator. In series
 * it gives the Taylor map of every row, in closed form where the motion is two-body. It knows
 * nothing of costs or verdicts. */
#ifndef GDN_TRAJECTORY_TRAJECTORY_H
#define GDN_TRAJECTORY_TRAJECTORY_H

#include "base/work.h"
#include "flow/flow.h"
#include "problem/problem.h"

/* The memory that stages take turns with, since only one of them is at work at a time. */
typedef struct gdn_shared {
    gdn_arena arena;
    gdn_arena past_flights; /* the part of it that no trajectory reaches */
    size_t bytes;
    const gdn_kernels *kernels;
    gdn_slicer *slicer;
    gdn_problem_size size;
} gdn_shared;

typedef enum gdn_segment {
    GDN_SEGMENT_NONE, /* `state` holds at `now`, and the next event is yet to be chosen */
    GDN_SEGMENT_COAST,
    GDN_SEGMENT_THRUST,
    GDN_SEGMENT_UNWIND, /* of series: back along a coast from the arc's end to its ignition */
    GDN_SEGMENT_DEPART, /* in closed form: from a burn to its latest end */
    GDN_SEGMENT_SEEK,   /* a side trip, until the distance from the body has turned */
    GDN_SEGMENT_TURN    /* and from there to the turn itself */
} gdn_segment;

typedef struct gdn_trajectory {
    /* The caller fills these in between gdn_trajectory_open and gdn_trajectory_start. */
    double *state;   /* 6 series */
    double *control; /* one series for each variable of gdn_size_variable */
    /* With one number for each row, the series stand for a whole box of burns. Each row then gets
     * its truncation error there, and an outside term's row may be a bound from above. */
    double *errors;
    bool skips_outside_terms;
    /* The flight stops here with GDN_OK, before any burn or term of that time. The caller may then
     * change `state`, set a later pause, and go on. */
    double pause;

    double now;
    size_t burns, terms; /* how many are behind */
    double decay;        /* over a box: of the state at the last term */

    /* Of plain numbers alone. */
    double at_first_burn[6];
    double closest, closest_before_burn; /* to the body */
    double position_miss;                /* at the last term that has a position to reach */

    const gdn_problem *problem;
    const gdn_algebra *algebra;
    gdn_slicer *slicer; /* NULL for plain numbers and linear maps, whose pieces are short */
    gdn_flow *flow;
    gdn_flow_options options;
    double *rows;
    gdn_segment segment;
    bool closed_form;
    double coasting_step; /* the integrator's, from one coast to the next; or 0 */
    union {
        gdn_thrust_arc arc;
        gdn_stretch stretch;
        gdn_approach approach;
    } leg;
    double *aside;     /* with outside terms: the series of a side trip */
    size_t sought;     /* the term that the side trip is for */
    bool sure_of_side; /* every path of the box is falling at that term's time, or every one not */
    bool has_lowest;   /* the row of the lowest point holds a candidate */
    double watched[3]; /* at the last step: time, squared distance from the body, and its rate */
} gdn_trajectory;

/* Places a trajectory for series of `count` coefficients. While measuring, their algebra and the
 * result are NULL. */
gdn_trajectory *gdn_trajectory_place(gdn_arena *arena, const gdn_problem_size *size, size_t count,
                                     const gdn_algebra *algebra);

/* What a flight takes of the shared memory, on such series or on plain numbers. */
size_t gdn_trajectory_bytes(const gdn_problem_size *size, size_t count);

/* Places one at the start of the shared memory, with an algebra of its own, of order 0 or 1. */
gdn_trajectory *gdn_trajectory_open(const gdn_shared *shared, size_t variables, size_t order);

/* Fills the state's series from plain numbers. */
void gdn_trajectory_set_state(gdn_trajectory *trajectory, const double *state);

void gdn_trajectory_start(gdn_trajectory *trajectory, const gdn_problem *problem, double time,
                          const gdn_flow_options *options, double *rows);

/* One piece of work. GDN_OK at the pause, or after the last term. */
gdn_status gdn_trajectory_iterate(gdn_trajectory *trajectory);

/* In closed form: the 6 series of the state when a burn was over. It is kept for the last two. */
double *gdn_trajectory_departure(const gdn_trajectory *trajectory, size_t burn);

/* Room for GDN_TRAJECTORY_SPARE series, which is free when a term has just been written. */
#define GDN_TRAJECTORY_SPARE ((size_t)48)
double *gdn_trajectory_spare(const gdn_trajectory *trajectory);

/* The decay of a state of the trajectory's series, as truncation.h defines it. */
double gdn_trajectory_decay(const gdn_trajectory *trajectory, const double *state);

/* What the work of a flight depends on, beside the problem's size. */
typedef struct gdn_motion {
    size_t max_steps;
    bool closed_form;
    /* In products of series: a whole evaluation of the ballistic dynamics, and its longest part. */
    size_t products, longest_part;
} gdn_motion;

/* work.c: the worst case of one flight with so many pauses. `lowest` is whether it looks for its
 * lowest point. */
gdn_work gdn_trajectory_work(const gdn_problem_size *size, const gdn_motion *motion, size_t order,
                             size_t pauses, bool lowest);

#endif
