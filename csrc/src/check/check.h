/* Flies a plan on the true dynamics, in plain numbers, and measures it. This is the only source of
 * a reported cost or miss. It knows nothing of Taylor maps. */
#ifndef GDN_CHECK_CHECK_H
#define GDN_CHECK_CHECK_H

#include "trajectory/trajectory.h"

/* An inside term is met if |r|² is at most 1 plus this. */
#define GDN_MISS_TOLERANCE 1e-6

/* Costs that differ by less than this share are the same. It is a certificate's gap. */
#define GDN_COST_TOLERANCE 1e-6

/* Numbers that the flight did not reach, or that the problem lacks, are NaN. */
typedef struct gdn_plan {
    double decisions[GDN_MAX_DECISIONS];
    /* GDN_OK if it may be flown, and otherwise why not. */
    gdn_status verdict;
    double cost;
    double miss;      /* the largest |r| of the inside terms */
    double clearance; /* the least |r| of the keep-outs */
    double closest, position_miss;
} gdn_plan;

/* What the flight without a burn has shown. */
typedef struct gdn_baseline {
    double state[6]; /* at the first burn */
    double closest;  /* to the body, before then */
    double speed;    /* that of the orbit there, which a burn is large or small beside */
    double noise;    /* from integration, in the length of all costs' residuals together */
    bool on_target;  /* No cost is above its noise. */
    gdn_plan idle;
} gdn_baseline;

typedef struct gdn_check {
    gdn_problem *problem;
    const gdn_shared *shared;
    const gdn_flow_options *options;
    gdn_trajectory *trajectory;
    double *rows; /* of the last flight, until a polynomial problem is solved */
    gdn_baseline baseline;
    gdn_plan plan;
} gdn_check;

/* Starts the flight without a burn, from the problem's own time. It must be the first. */
void gdn_check_start_baseline(gdn_check *check);

/* One piece of it. GDN_OK once the baseline is set, along with the factors of relative costs. A
 * collision after the first burn is no failure, unless a cost is relative to that flight. */
gdn_status gdn_check_iterate_baseline(gdn_check *check);

void gdn_check_start(gdn_check *check, const double *decisions);

/* One piece of a plan's flight. Returns whether `plan` is complete. */
bool gdn_check_iterate(gdn_check *check);

/* How far integration may have moved a cost of this size. */
double gdn_cost_noise(const gdn_baseline *baseline, double cost);

/* For a plan that a polynomial proposed: its verdict, unless its gain over no burn is negative, or
 * differs from the `predicted` by more than the share `tolerance`. That may be NaN for none. Gains
 * are compared, and not costs, because a map's constant error cancels from them. */
gdn_status gdn_check_gain(const gdn_check *check, double predicted, double tolerance);

/* By how much one row of a term moves for errors in the state as large as `scale`. */
double gdn_term_sensitivity(const gdn_term *term, size_t row, const double *scale);

#endif
