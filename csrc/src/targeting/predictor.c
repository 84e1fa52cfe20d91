/* Gauss-Newton on the maps of the residuals.
 *
 * Their truncated sum of squares, which the polynomial problem uses, is trustworthy only close to
 * the expansion when the targets are stiff. The residuals themselves hold much further. */
#include "targeting/solver.h"

#include "base/elementary.h"
#include "linalg/linalg.h"

#define MAX_ITERATIONS 60
#define BISECTIONS 58
/* A step is trusted while the maps' top degree is at most this share of the largest below it. */
#define TRUST 0.05

void gdn_squares_add(gdn_squares *squares, const double *slopes, double constant)
{
    gdn_copy(3, slopes, squares->rows[4]);
    squares->rows[4][3] = constant;
    gdn_triangularise(5, 4, (double *)squares->rows);
}

static double length_at(const gdn_squares *squares, const double *step)
{
    double values[4];
    for (size_t i = 0; i < 4; ++i) {
        values[i] = gdn_dot(3, squares->rows[i], step) + squares->rows[i][3];
    }
    return gdn_norm(4, values);
}

static double steepness(const gdn_squares *squares)
{
    return gdn_norm(3, squares->rows[0]) + gdn_norm(3, squares->rows[1]) +
           gdn_norm(3, squares->rows[2]);
}

/* Minimises cost + weight² constraint, and returns the length of the constraint there. */
static double minimise(const gdn_squares *cost, const gdn_squares *constraint, double weight,
                       double *step)
{
    gdn_squares sum = *cost;
    for (size_t i = 0; i < 3 && weight > 0.0; ++i) {
        double row[4];
        gdn_copy(4, constraint->rows[i], row);
        gdn_scale(4, weight, row);
        gdn_squares_add(&sum, row, row[3]);
    }
    for (size_t i = 3; i-- > 0;) {
        const double rest = gdn_dot(2 - i, sum.rows[i] + i + 1, step + i + 1) + sum.rows[i][3];
        step[i] = sum.rows[i][i] == 0.0 ? 0.0 : -rest / sum.rows[i][i];
    }
    return length_at(constraint, step);
}

static double largest_impulse(const gdn_targeting_problem *problem)
{
    return gdn_has_engine(problem)
               ? problem->engine.max_duration * problem->engine.thrust / problem->mass
               : problem->max_dv;
}

bool gdn_solve_linear(const gdn_targeting *solver, const gdn_squares *targets, const double *burn,
                      const double *near, double *step)
{
    const gdn_targeting_problem *problem = &solver->problem;
    const bool ellipsoid = gdn_has_ellipsoid(problem);
    gdn_squares cost = ellipsoid ? (gdn_squares){0} : *targets;
    gdn_squares ball = {0};
    for (size_t i = 0; i < 3; ++i) {
        /* With a free burn, the floor picks the smallest of equally good ones. */
        double row[3] = {0.0};
        row[i] = gdn_max(sqrt(problem->dv_weight[i]) * solver->speed,
                         ellipsoid ? 0.0 : 1e-13 * steepness(targets));
        gdn_squares_add(&cost, row, row[i] * burn[i] / solver->speed);
        ball.rows[i][i] = 1.0;
        ball.rows[i][3] = burn[i] / solver->speed;
    }
    const gdn_squares *constraint = ellipsoid ? targets : &ball;
    double limit = ellipsoid ? 1.0 - solver->margin : largest_impulse(problem) / solver->speed;
    if (minimise(&cost, constraint, 0.0, step) <= limit) {
        return true;
    }
    const double ratio = steepness(&cost) / steepness(constraint);
    double low = 1e-20 * ratio;
    double high = 1e13 * ratio;
    const double least = minimise(&cost, constraint, high, step);
    const bool reachable = least < limit;
    if (!reachable) {
        /* Not all the way: a direction that barely helps could call for any burn at all. */
        const double now = gdn_max(length_at(constraint, near), least);
        limit = sqrt(0.99 * least * least + 0.01 * now * now);
    }
    for (int k = 0; k < BISECTIONS; ++k) {
        const double middle = sqrt(low) * sqrt(high);
        *(minimise(&cost, constraint, middle, step) <= limit ? &high : &low) = middle;
    }
    (void)minimise(&cost, constraint, high, step);
    return reachable;
}

/* The length of the part of each degree of all the residuals, at a step. */
static void size_by_degree(gdn_targeting *solver, const double *step, double *sizes)
{
    const gdn_basis *basis = &solver->algebra->basis;
    gdn_monomial_values(3, basis->degree, step, solver->scratch);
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
    double sizes[GDN_SERIES_MAX_ORDER + 1];
    size_by_degree(solver, step, sizes);
    const size_t order = solver->room.limits.order;
    /* A burn as large as the orbit's own speed is beyond any map. */
    return sizes[order] <= TRUST * gdn_max_abs(order, sizes) && gdn_norm(3, step) <= 0.25;
}

bool gdn_is_converged(gdn_targeting *solver, const double *step)
{
    double sizes[GDN_SERIES_MAX_ORDER + 1];
    double burn[3];
    size_by_degree(solver, step, sizes);
    for (size_t i = 0; i < 3; ++i) {
        burn[i] = solver->center[i] / solver->speed + step[i];
    }
    const double length = gdn_norm(3, step);
    if (length <= 1e-9 * gdn_norm(3, burn) + solver->options.flow.tolerance) {
        return true;
    }
    /* The relative error of the truncated square's gradient. */
    const size_t order = solver->room.limits.order;
    const double error =
        gdn_max(sizes[order] / sizes[1], gdn_pow(sizes[2] / sizes[1], (double)(order - 1)));
    return error * length <= 1e-9 * gdn_norm(3, burn) &&
           (!gdn_has_ellipsoid(&solver->problem) || error * sizes[1] * sizes[1] <= 1e-8);
}

static void linearise(gdn_targeting *solver)
{
    gdn_predictor *predictor = &solver->predictor;
    const gdn_basis *basis = &solver->algebra->basis;
    gdn_monomial_values(3, basis->degree, predictor->step, solver->scratch);
    predictor->stiffness = (gdn_squares){0};
    for (size_t row = 0; row < gdn_residual_count(&solver->problem); ++row) {
        double slopes[3];
        const double value =
            gdn_basis_evaluate(basis, basis->degree, solver->residuals + row * basis->count,
                               solver->scratch, slopes, NULL);
        gdn_squares_add(&predictor->stiffness, slopes, value - gdn_dot(3, slopes, predictor->step));
    }
    predictor->length = length_at(&predictor->stiffness, predictor->step);
}

void gdn_predictor_begin(gdn_targeting *solver)
{
    solver->predictor = (gdn_predictor){.damping = 1.0};
    linearise(solver);
}

bool gdn_predictor_iterate(gdn_targeting *solver)
{
    gdn_predictor *p = &solver->predictor;
    double move[3];
    p->reachable = gdn_solve_linear(solver, &p->stiffness, solver->center, p->step, move);
    solver->kernels->combine(3, 1.0, move, -1.0, p->step, move);
    /* Gauss-Newton ignores curvature, and overshoots where that is strong. */
    const double turn = gdn_dot(3, move, p->last_move) / gdn_dot(3, p->last_move, p->last_move);
    if (p->iterations > 0 && turn < -0.3) {
        p->damping = gdn_max(p->damping / (1.0 - turn), 1e-3);
    }
    gdn_copy(3, move, p->last_move);

    double next[3];
    double fraction = p->damping;
    for (int k = 0; k < BISECTIONS; ++k) {
        solver->kernels->combine(3, 1.0, p->step, fraction, move, next);
        if (is_trusted(solver, next)) {
            gdn_copy(3, next, p->step);
            break;
        }
        p->cut_short = true;
        fraction *= 0.6;
    }
    linearise(solver);
    const double burn = gdn_norm(3, solver->center) / solver->speed + gdn_norm(3, p->step);
    const double precision = p->reachable ? 1e-11 : 1e-6;
    return !p->cut_short && gdn_norm(3, move) > precision * burn &&
           ++p->iterations < MAX_ITERATIONS;
}
