/* Gauss-Newton on the maps of the residuals.
 *
 * Their truncated sum of squares, which the polynomial problem uses, is trustworthy only close to
 * the expansion when the targets are stiff. The residuals themselves hold much further. */
#include "targeting/solver.h"

#include "base/elementary.h"

#define MAX_ITERATIONS 60
#define MAX_CUTS 60
#define CORRECTIONS 4
/* A step is trusted while the maps' top degree is at most this share of the largest below it. */
#define TRUST 0.05

/* The step that solves the problem with the targets as last linearised, or for a cost the best
 * within about `radius` of the current one. Notes whether an ellipsoid is in their reach. */
static void solve_linear(gdn_targeting *solver, double radius, double *step)
{
    const gdn_targeting_problem *problem = &solver->problem;
    gdn_predictor *p = &solver->predictor;
    const size_t n = gdn_vector_count(problem);
    const double shift = 1.0 / solver->speed;
    double *memory = gdn_squares_room(solver, 3);
    const bool ellipsoid = gdn_has_ellipsoid(problem);
    gdn_squares cost = ellipsoid ? gdn_squares_zero(n, gdn_squares_room(solver, 1))
                                 : gdn_squares_copy(&p->stiffness, gdn_squares_room(solver, 1));
    gdn_squares_add_burn(&cost, problem->dv_weight, solver->speed, shift, solver->center);
    if (ellipsoid) {
        p->reachable = gdn_squares_solve_within(&cost, &p->stiffness, 1.0 - solver->margin, p->step,
                                                step, memory);
        return;
    }
    gdn_squares ball = gdn_squares_zero(n, gdn_squares_room(solver, 2));
    gdn_squares_add_burn(&ball, NULL, 1.0, shift, solver->center);
    gdn_squares_hold(&cost, p->step, radius);
    (void)gdn_squares_solve_within(&cost, &ball, gdn_longest_control(problem) / solver->speed,
                                   p->step, step, memory);
}

/* The length of the part of each degree of all the residuals, at a step. */
static void size_by_degree(gdn_targeting *solver, const double *step, double *sizes)
{
    const gdn_basis *basis = &solver->algebra->basis;
    gdn_monomial_values(basis->variables, basis->degree, step, solver->scratch);
    for (size_t d = 0; d <= basis->degree; ++d) {
        double sum = 0.0;
        for (size_t row = 0; row < gdn_residual_count(&solver->problem); ++row) {
            const double part = gdn_dot(basis->start[d + 1] - basis->start[d],
                                        solver->residuals + row * basis->count + basis->start[d],
                                        solver->scratch + basis->start[d]);
            sum += part * part;
        }
        sizes[d] = sqrt(sum);
    }
}

static bool is_trusted(gdn_targeting *solver, const double *step)
{
    const size_t n = gdn_vector_count(&solver->problem);
    double sizes[GDN_SERIES_MAX_ORDER + 1] = {0.0};
    size_by_degree(solver, step, sizes);
    const size_t order = solver->room.limits.order;
    /* A burn as large as the orbit's own speed is beyond any map. */
    return sizes[order] <= TRUST * gdn_max_abs(order, sizes) && gdn_norm(n, step) <= 0.25;
}

double gdn_truncation_error(gdn_targeting *solver, const double *step)
{
    double sizes[GDN_SERIES_MAX_ORDER + 1] = {0.0};
    size_by_degree(solver, step, sizes);
    const size_t order = solver->room.limits.order;
    double error = 0.0;
    for (size_t d = 1; d <= order; ++d) { /* the products of the first degree that is dropped */
        error += sizes[d] * sizes[order + 1 - d];
    }
    return error;
}

bool gdn_is_converged(gdn_targeting *solver, const double *step)
{
    const size_t n = gdn_control_count(&solver->problem);
    double sizes[GDN_SERIES_MAX_ORDER + 1] = {0.0};
    double burn[GDN_MAX_CONTROLS] = {0.0};
    size_by_degree(solver, step, sizes);
    for (size_t i = 0; i < n; ++i) {
        burn[i] = solver->center[i] / gdn_unit(solver, i) + step[i];
    }
    const double length = gdn_norm(n, step);
    if (length <= 1e-9 * gdn_norm(n, burn) + solver->options.flow.tolerance) {
        return true;
    }
    /* The relative error of the truncated square's gradient. */
    const size_t order = solver->room.limits.order;
    const double error =
        gdn_max(sizes[order] / sizes[1], gdn_pow(sizes[2] / sizes[1], (double)(order - 1)));
    return error * length <= 1e-9 * gdn_norm(n, burn) &&
           (!gdn_has_ellipsoid(&solver->problem) || error * sizes[1] * sizes[1] <= 1e-8);
}

static void linearise(gdn_targeting *solver)
{
    gdn_predictor *predictor = &solver->predictor;
    const gdn_basis *basis = &solver->algebra->basis;
    gdn_monomial_values(basis->variables, basis->degree, predictor->step, solver->scratch);
    predictor->stiffness = gdn_squares_zero(basis->variables, gdn_squares_room(solver, 0));
    for (size_t row = 0; row < gdn_residual_count(&solver->problem); ++row) {
        double slopes[GDN_MAX_CONTROLS] = {0.0};
        const double value =
            gdn_basis_evaluate(basis, basis->degree, solver->residuals + row * basis->count,
                               solver->scratch, slopes, NULL);
        gdn_squares_add(&predictor->stiffness, slopes,
                        value - gdn_dot(basis->variables, slopes, predictor->step));
    }
    predictor->length = gdn_squares_length(&predictor->stiffness, predictor->step);
}

void gdn_predictor_begin(gdn_targeting *solver)
{
    solver->predictor = (gdn_predictor){.damping = 1.0, .radius = GDN_INFINITY, .reachable = true};
    linearise(solver);
}

/* Takes as much of a move as the maps can be trusted with. Returns whether that was all of it. */
static bool advance(gdn_targeting *solver, const double *move)
{
    const size_t n = gdn_vector_count(&solver->problem);
    gdn_predictor *p = &solver->predictor;
    double fraction = p->damping;
    for (int k = 0; k < MAX_CUTS; ++k) {
        double next[GDN_MAX_CONTROLS] = {0.0};
        solver->kernels->combine(n, 1.0, p->step, fraction, move, next);
        if (is_trusted(solver, next)) {
            gdn_copy(n, next, p->step);
            return k == 0;
        }
        fraction *= 0.6;
    }
    return false;
}

bool gdn_predictor_iterate(gdn_targeting *solver)
{
    const size_t n = gdn_vector_count(&solver->problem);
    gdn_predictor *p = &solver->predictor;
    const bool ellipsoid = gdn_has_ellipsoid(&solver->problem);
    double move[GDN_MAX_CONTROLS] = {0.0};
    solve_linear(solver, p->radius, move);
    const bool trusted = is_trusted(solver, move);
    solver->kernels->combine(n, 1.0, move, -1.0, p->step, move);
    const double length = gdn_norm(n, move);
    if (!ellipsoid && !trusted && p->corrections == 0 && p->cuts++ < MAX_CUTS) {
        /* A tighter radius gives up the soft directions first, and keeps the stiff correction. */
        p->radius = 0.6 * gdn_min(p->radius, 4.0 * length);
        p->cut_short = true;
        return true;
    }
    /* Gauss-Newton ignores curvature, and overshoots where that is strong. */
    const double turn = gdn_dot(n, move, p->last_move) / gdn_dot(n, p->last_move, p->last_move);
    if (p->iterations > 1 && !p->cut_short && turn < -0.3) {
        p->damping = gdn_max(p->damping / (1.0 - turn), 1e-3);
    }
    gdn_copy(n, move, p->last_move);
    p->cut_short |= !advance(solver, move);
    linearise(solver);
    if (p->cut_short) {
        /* A long move along a curved valley ends up its side. Short ones come back down. */
        p->radius *= p->corrections == 0 ? 0.05 : 1.0;
        return !ellipsoid && ++p->corrections <= CORRECTIONS;
    }
    const double burn = gdn_norm(n, solver->center) / solver->speed + gdn_norm(n, p->step);
    return length > (p->reachable ? 1e-11 : 1e-6) * burn && ++p->iterations < MAX_ITERATIONS;
}

double gdn_predicted_cost(const gdn_targeting *solver, double *control)
{
    const gdn_targeting_problem *problem = &solver->problem;
    const gdn_predictor *p = &solver->predictor;
    solver->kernels->combine(GDN_MAX_CONTROLS, 1.0, solver->center, solver->speed, p->step,
                             control);
    return gdn_control_cost(problem, control) +
           (gdn_has_ellipsoid(problem) ? 0.0 : p->length * p->length);
}
