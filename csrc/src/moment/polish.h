/* Local minimisation of a model: Newton's method on an augmented Lagrangian. */
#ifndef GDN_MOMENT_POLISH_H
#define GDN_MOMENT_POLISH_H

#include "moment/model.h"

/* A point this many radii out has left for infinity. */
#define GDN_FAR 1e12

typedef struct gdn_polish {
    double *point;
    double *trial, *step, *monomials, *curvatures, *axes;
    double *gradient, *hessian;         /* of the Lagrangian */
    double *own_gradient, *own_hessian; /* of one function */
    double *multipliers, *penalties;    /* one for each function */

    double stiffness, violation;
    double objective_weight;        /* 0 once only feasibility is left to restore */
    double before, expected, noise; /* of the step under way: see `descend` */
    bool descending;
    size_t steps, steps_in_round, rounds;
} gdn_polish;

void gdn_polish_layout(gdn_arena *arena, const gdn_pop_problem *problem, gdn_polish *polish);

/* `trusted` holds the path close to the constraints, for a start that is nearly optimal. */
void gdn_polish_start(gdn_polish *polish, const gdn_model *model, const double *point,
                      bool trusted);

/* The instructions to evaluate every function, and to find its derivatives too. */
size_t gdn_polish_cost(const gdn_model *model);

/* One Newton step. False once `point` is final. */
bool gdn_polish_iterate(gdn_polish *polish, const gdn_model *model);

/* The model's objective at a point. */
double gdn_polish_value(gdn_polish *polish, const gdn_model *model, const double *point);

/* A bound on the rounding in the last gdn_polish_value. */
double gdn_polish_rounding(const gdn_polish *polish, const gdn_model *model);

/* Whether each constraint holds to 1e-11 of the size of its own terms at the point. */
bool gdn_polish_feasible(gdn_polish *polish, const gdn_model *model, const double *point);

/* From one start. */
size_t gdn_polish_most_steps(void);
/* The instructions of one, at most. */
double gdn_polish_step_cost(const gdn_model *model);

#endif
