/* The problem as the relaxation sees it: in a frame z = (x - center)/radius, with linear equalities
 * eliminated and each polynomial scaled to coefficients of at most 1. */
#ifndef GDN_MOMENT_MODEL_H
#define GDN_MOMENT_MODEL_H

#include "base/number.h"
#include "base/slice.h"
#include "series/basis.h"

#include <guidance/pop.h>

/* The highest power of t in a curve to infinity. */
#define GDN_CURVE_POWER 3

/* Instructions to find the product of two monomials, or to transform one coefficient. */
#define GDN_MONOMIAL_COST ((size_t)120)

typedef enum gdn_role {
    GDN_ROLE_OBJECTIVE,
    GDN_ROLE_INEQUALITY,
    GDN_ROLE_EQUALITY,
    GDN_ROLE_SLAB,   /* a linear inequality with an opposite one: relaxed as their product */
    GDN_ROLE_PAIRED, /* the opposite one */
    GDN_ROLE_UNUSED  /* eliminated, or always true */
} gdn_role;

typedef struct gdn_function {
    gdn_role given_role, role; /* before and after elimination */
    size_t degree;
    size_t partner; /* of a slab */
    double scale;   /* the problem's polynomial over this one */
    double *coefficients;
} gdn_function;

typedef struct gdn_model {
    gdn_slicer *slicer;       /* for all work on the model: that of the SDP, or NULL */
    size_t coefficient_count; /* of all the functions */
    gdn_pop_problem problem;
    size_t count; /* the objective, the inequalities, then the equalities */
    gdn_function *functions;
    double offset; /* the objective's constant, which is left out of its function */

    gdn_basis given; /* in all the variables, up to the highest degree */
    gdn_basis basis; /* in the free ones, up to twice the order */
    double *center, *radius;
    double *lower, *upper; /* a box that holds the feasible set, in x */
    bool first_pass;       /* of the search for that box */
    size_t free_count;
    uint32_t *free_variables;
    double *affine; /* each z as a constant and a multiple of each free variable */

    double *work;        /* 3 polynomials in all the variables, or along a curve */
    double *matrix_work; /* 3 matrices of variables + 1 rows and columns */
} gdn_model;

const gdn_polynomial *gdn_pop_polynomial(const gdn_pop_problem *problem, size_t index);
size_t gdn_pop_degree(const gdn_pop_problem *problem);

/* model.c. What a layout takes from `transient` is overwritten while an SDP is being solved. */
void gdn_model_layout(gdn_arena *arena, gdn_arena *transient, const gdn_pop_problem *problem,
                      size_t free_count, size_t order, gdn_model *model);
/* Starts on `problem`. GDN_INFEASIBLE if two linear inequalities contradict each other. */
gdn_status gdn_model_load(gdn_model *model);
/* Writes the functions in the frame, in all the variables. False on overflow. */
bool gdn_model_transform(gdn_model *model);
/* Re-expands a polynomial about `point`. `low` is scratch of the same length. */
void gdn_shift(const gdn_basis *basis, size_t degree, const double *point, double *coefficients,
               double *low);
/* Scales a function to coefficients of at most 1. */
void gdn_model_normalise(gdn_function *function, size_t count);
void gdn_model_to_problem(const gdn_model *model, const double *free, double *x);
void gdn_model_from_problem(const gdn_model *model, const double *x, double *free);

/* substitution.c: eliminates the linear equalities of a transformed model, and builds its basis.
 * GDN_BUFFER_TOO_SMALL if more than `room` variables stay free. */
gdn_status gdn_model_eliminate(gdn_model *model, size_t room, size_t order);

/* box.c: narrows `lower` and `upper` from the constraints of a transformed model. */
void gdn_model_bound_variables(gdn_model *model);

/* frame.c */
/* Chooses the first frame. It gives up at an overflow, which the next transform meets again. */
void gdn_model_choose_frame(gdn_model *model);

/* variation.c: how much the objective varies within the well that holds a point, in the units of
 * its function. `reach` gets the radii, at most 1, of a frame that would resolve that well better.
 */
double gdn_model_variation(gdn_model *model, const double *free, double *reach);

/* ray.c: whether the objective provably falls without end on some feasible curve like the path that
 * led to the far point x. */
bool gdn_model_escapes(gdn_model *model, const double *x);

#endif
