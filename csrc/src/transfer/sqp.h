/* A descent from a sequence to the nearest optimum with the same burns: sequential quadratic
 * programming in a trust region, on an exact penalty (Fletcher's Sl1QP), with second-order
 * corrections and a damped BFGS estimate of the Hessian.
 *
 * The decisions are scaled so that the Hessian starts near the identity. Its main terms are the
 * curvature of a burn's size in its direction and in its time, and both go with that size. */
#ifndef GDN_TRANSFER_SQP_H
#define GDN_TRANSFER_SQP_H

#include "linalg/quadratic.h"
#include "transfer/rows.h"

/* Of one step, for the curvature of the rows. */
#define GDN_MAX_CORRECTIONS 4

/* How a descent ended. */
typedef struct gdn_descent_outcome {
    bool converged, feasible;
    double cost;      /* with the soft rows */
    double least;     /* of the last quadratic model */
    double shortfall; /* the Δv that the rows are missed by, were each met on the spot */
    double precision; /* of the multipliers, as a share */
} gdn_descent_outcome;

/* A row as it was at the sequence in hand. */
typedef struct gdn_held_row {
    double value, noise, allowed, on_the_spot, unit;
    double correction; /* to the value, for the curvature along a step */
} gdn_held_row;

typedef struct gdn_sqp {
    gdn_quadratic qp; /* its rows: a bound on each decision, and then the others */
    gdn_held_row *held;
    double *hessian, *scale, *step, *work;

    gdn_sequence *sequence;
    gdn_sequence trial;
    /* At `sequence`. */
    struct {
        double pace, speed, spin[3];
    } at[GDN_TRANSFER_MAX_BURNS];
    double event_pace[GDN_TRANSFER_MAX_EVENTS];
    size_t max_iterations;
    double to_beat;

    enum {
        GDN_SQP_FIRST,
        GDN_SQP_POSING,
        GDN_SQP_SOLVING,
        GDN_SQP_TRYING,
        GDN_SQP_AGAIN,
        GDN_SQP_LAST
    } phase;
    double speed_unit, cost_unit, penalty, radius;
    /* The merit in hand; its fall by the model, within the region and within one of a fair size;
     * and by how much the last trial fell short of that. */
    double merit, predicted, promise, tried;
    double doubted; /* the merit at which it last seemed to have converged */
    size_t posed, corrections, iterations, resets;
    bool rows_are_current, saturated;
    gdn_descent_outcome outcome;
} gdn_sqp;

/* How many rows of a program can bind at once. */
size_t gdn_sqp_most_free(size_t decisions, size_t rows, size_t soft_rows);

/* `sqp` is NULL while measuring. */
void gdn_sqp_place(gdn_arena *arena, size_t decisions, size_t rows, size_t soft_rows,
                   const gdn_kernels *kernels, gdn_sqp *sqp);

/* `sequence` is improved in place. A descent that stays well above `to_beat` ends early. */
void gdn_sqp_start(gdn_sqp *sqp, gdn_rows *rows, gdn_propagator *p, gdn_sequence *sequence,
                   size_t max_iterations, double to_beat);

/* GDN_OK with an outcome, and with `rows` at the sequence. A failure means that the first sequence
 * could not be flown. */
gdn_status gdn_sqp_advance(gdn_sqp *sqp, gdn_rows *rows, gdn_propagator *p);

/* After that: what the cost would fall by, for a unit rise of a row's value. */
double gdn_sqp_price(const gdn_sqp *sqp, const gdn_rows *rows, size_t row);
/* Whether a row's multiplier is a fair share of the most that a hard row can have. */
bool gdn_sqp_is_strained(const gdn_sqp *sqp, const gdn_rows *rows, size_t row);

/* model.c: the quadratic model about the sequence in hand. */
void gdn_model_open(gdn_sqp *sqp, const gdn_rows *rows, const gdn_propagator *p);
void gdn_model_reset_hessian(gdn_sqp *sqp, const gdn_transfer_problem *problem, size_t decisions);
/* Learns from the step that led to `trial`, with `rows` there. */
void gdn_model_learn(gdn_sqp *sqp, const gdn_rows *rows, const gdn_transfer_problem *problem);
/* Takes the rows and the propagator's effects as those of the sequence in hand. */
void gdn_model_hold(gdn_sqp *sqp, gdn_rows *rows, const gdn_propagator *p);
/* One piece of handing the model to the quadratic program. Returns whether it is all there. */
bool gdn_model_pose(gdn_sqp *sqp, const gdn_rows *rows, const gdn_transfer_problem *problem);
/* Starts the quadratic program, with the trust region, penalty and corrections as they are. */
void gdn_model_solve(gdn_sqp *sqp, const gdn_rows *rows, const gdn_transfer_problem *problem);
/* Makes `trial` from `step`. */
void gdn_model_take_step(gdn_sqp *sqp, const gdn_transfer_problem *problem);

#endif
