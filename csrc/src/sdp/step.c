/* One predictor-corrector step along the HKM direction.
 *
 * With H(A) = sym(X A inverse(S)), a step that keeps the fraction 1 - eta of each residual is
 *
 *     dy = u + t y,    dS = F(u) + t S + (t + eta) R,    dX = aim - H(dS),
 *
 * where t = d(tau)/tau and u[0] = 0. Writing dy about y, and not about 0, keeps every term of the
 * equation for t as small as the gap, so that it does not cancel near the solution. */
#include "sdp/solver.h"

#include "linalg/linalg.h"

#define MAX_REFINEMENTS 3
#define LEAST_DAMPING 1e-15
#define MOST_DAMPING 1e-10
#define DAMPING_GROWTH 30.0
#define MAX_RETREATS 8

/* out = inverse(L) for a = L L'. */
static bool invert_root(gdn_sdp *solver, size_t size, const double *a, double *out)
{
    double *factor = solver->block_work[0];
    if (gdn_slice_admits(solver->slicer, size * size * GDN_ELEMENT_COST)) {
        if (size == 1) {
            *out = 1.0 / sqrt(*a);
            return gdn_is_positive(*a);
        }
        gdn_copy(gdn_block_elements(size), a, factor);
    }
    if (size == 1) {
        return true;
    }
    if (!solver->kernels->sliced_cholesky(solver->slicer, size, factor)) {
        return false;
    }
    solver->kernels->sliced_invert_factor(solver->slicer, size, factor, out);
    return true;
}

/* out = a b, or a' b. */
static void multiply(const gdn_sdp *solver, size_t size, bool transposed, const double *a,
                     const double *b, double *out)
{
    const size_t stride = gdn_block_stride(size);
    const gdn_span rows =
        gdn_slice_span(solver->slicer, size, size * stride * GDN_MULTIPLY_ADD_COST);
    if (rows.first == rows.end) {
        return;
    }
    if (size == 1) {
        *out = *a * *b;
    } else {
        const size_t row_step = transposed ? 1 : stride;
        const gdn_view view = {a + rows.first * row_step, row_step, transposed ? stride : 1};
        solver->kernels->multiply(rows.end - rows.first, size, stride, &view, b,
                                  out + rows.first * stride);
    }
}

static bool factor_blocks(gdn_sdp *solver)
{
    size_t at = 0;
    for (size_t k = 0; k < solver->problem.blocks; ++k) {
        const size_t size = solver->problem.block_size[k];
        if (!invert_root(solver, size, solver->slack + at, solver->slack_root + at) ||
            !invert_root(solver, size, solver->dual + at, solver->dual_root + at)) {
            return false;
        }
        multiply(solver, size, true, solver->slack_root + at, solver->slack_root + at,
                 solver->slack_inverse + at);
        at += gdn_block_elements(size);
    }
    return true;
}

/* out -= sym(left middle inverse(S)). */
static void subtract_product(gdn_sdp *solver, const double *left, const double *middle, double *out)
{
    size_t at = 0;
    for (size_t k = 0; k < solver->problem.blocks; ++k) {
        const size_t size = solver->problem.block_size[k];
        const size_t stride = gdn_block_stride(size);
        const double *product = solver->block_work[1];
        multiply(solver, size, false, left + at, middle + at, solver->block_work[0]);
        multiply(solver, size, false, solver->block_work[0], solver->slack_inverse + at,
                 solver->block_work[1]);
        const gdn_span rows = gdn_slice_span(solver->slicer, size, size * GDN_ELEMENT_COST);
        for (size_t i = rows.first; i < rows.end; ++i) {
            for (size_t j = i; j < size; ++j) {
                const double value = out[at + i * stride + j] -
                                     0.5 * (product[i * stride + j] + product[j * stride + i]);
                out[at + i * stride + j] = value;
                out[at + j * stride + i] = value;
            }
        }
        at += size * stride;
    }
}

static double inner(const gdn_sdp *solver, const double *a, const double *b)
{
    return solver->kernels->dot(solver->elements, a, b);
}

/* out = alpha a + beta b, on fields, as one unit. */
static void combine(const gdn_sdp *solver, double alpha, const double *a, double beta,
                    const double *b, double *out)
{
    if (gdn_sdp_admits_passes(solver, 1)) {
        solver->kernels->combine(solver->elements, alpha, a, beta, b, out);
    }
}

static void solve_schur(const gdn_sdp *solver, double *x)
{
    if (gdn_slice_admits(solver->slicer, 0)) {
        x[0] = 0.0;
    }
    solver->kernels->sliced_solve(solver->slicer, solver->problem.variables + 1, solver->schur, x);
}

/* The coefficient of u in the equation for t. */
static double gap_slope(const gdn_sdp *solver, const double *u)
{
    double sum = 0.0;
    for (size_t i = 1; i <= solver->problem.variables; ++i) {
        sum +=
            (solver->y[0] * solver->problem.cost[i] - solver->traces[i] - solver->pulled[i]) * u[i];
    }
    return sum;
}

/* The diagonal is raised by its own rounding, and by more if the factorisation fails. That damps
 * the step in the directions that the matrix cannot resolve, and degenerate problems always have
 * some. */
static void damp_schur(gdn_sdp *solver, double damping)
{
    const size_t count = solver->problem.variables + 1;
    for (size_t i = 0; i < count; ++i) {
        double *diagonal = solver->schur + i * gdn_stride(count) + i;
        /* A variable that no block contains has a zero here. */
        const double unit = solver->unit[i];
        *diagonal += damping * (*diagonal > 0.0 ? *diagonal
                                                : solver->y[0] * solver->cost_unit / (unit * unit));
    }
}

static bool prepare(gdn_sdp *solver, gdn_newton *system)
{
    const size_t width = gdn_stride(solver->problem.variables + 1);
    const double tau = solver->y[0];
    if (gdn_sdp_admits_passes(solver, 1)) {
        gdn_fill(solver->elements, 0.0, solver->aim);
    }
    subtract_product(solver, solver->dual, solver->residual, solver->aim);
    gdn_sdp_trace(solver, solver->aim, solver->pulled);
    if (gdn_sdp_admits_passes(solver, 1)) {
        gdn_scale(width, -1.0, solver->pulled);
        gdn_fill(width, 0.0, solver->tau_response);
        for (size_t i = 1; i <= solver->problem.variables; ++i) {
            solver->tau_response[i] =
                solver->traces[i] + solver->pulled[i] + tau * solver->problem.cost[i];
        }
    }
    solve_schur(solver, solver->tau_response);
    if (!gdn_sdp_admits_passes(solver, 3)) {
        return true;
    }
    system->gap = inner(solver, solver->slack, solver->dual) + tau * solver->kappa;
    system->residual_energy = -inner(solver, solver->residual, solver->aim);
    system->pivot = system->gap + gap_slope(solver, solver->tau_response) +
                    2.0 * inner(solver, solver->dual, solver->residual) + system->residual_energy;
    system->pivot = gdn_max(system->pivot, tau * solver->kappa);
    return gdn_is_positive(system->pivot);
}

/* Finds the direction. On entry `y_step` holds <F_i, aim>; on return it holds u, and `slack_step`
 * holds dS - t S. `kappa_aim` is to tau kappa what `aim` is to X. */
static void find_direction(gdn_sdp *solver, gdn_newton *system, double eta, double kappa_aim)
{
    const size_t width = gdn_stride(solver->problem.variables + 1);
    const double tau = solver->y[0];
    double *u = solver->y_step;
    if (gdn_sdp_admits_passes(solver, 1)) {
        for (size_t i = 1; i <= solver->problem.variables; ++i) {
            u[i] -= eta * (solver->pulled[i] + tau * solver->problem.cost[i] - solver->traces[i]);
        }
    }
    solve_schur(solver, u);
    if (gdn_sdp_admits_passes(solver, 3)) {
        system->t = (kappa_aim + gap_slope(solver, u) + inner(solver, solver->slack, solver->aim) +
                     inner(solver, solver->residual, solver->aim) +
                     eta * (system->gap - system->residual_energy)) /
                    system->pivot;
        solver->kernels->combine(width, 1.0, u, -system->t, solver->tau_response, u);
        system->kappa_step = kappa_aim / tau - solver->kappa * system->t;
    }
    const double t = system->t;
    gdn_sdp_apply(solver, u, solver->slack_step);
    combine(solver, 1.0, solver->slack_step, t + eta, solver->residual, solver->slack_step);
    combine(solver, 1.0, solver->aim, -t, solver->dual, solver->dual_step);
    subtract_product(solver, solver->dual, solver->slack_step, solver->dual_step);
    combine(solver, 1.0, solver->slack_step, t, solver->slack, solver->slack_step);
}

/* Turns the traces of the dual step into the error in the dual equations. Returns whether that
 * rivals the residual. */
static bool measure_error(const gdn_sdp *solver, const gdn_newton *system, double eta,
                          double *error)
{
    const double tau = solver->y[0];
    error[0] = 0.0;
    double size = 0.0;
    double residual = 0.0;
    for (size_t i = 1; i <= solver->problem.variables; ++i) {
        const double cost = tau * solver->problem.cost[i];
        error[i] -= system->t * cost + eta * (cost - solver->traces[i]);
        size = gdn_max(size, fabs(error[i]) * solver->unit[i]);
        residual = gdn_max(residual, fabs(cost - solver->traces[i]) * solver->unit[i]);
    }
    return size > 1e-2 * residual && size > 1e-15 * tau * solver->cost_unit;
}

/* Rounding in the Schur complement shows as an error in the dual equations. This removes it, by
 * conjugate gradients on the exact operator, once it rivals the residual. */
static void refine(gdn_sdp *solver, gdn_newton *system, double eta)
{
    const gdn_kernels *kernels = solver->kernels;
    const size_t width = gdn_stride(solver->problem.variables + 1);
    double *error = solver->vector_work;
    double *direction = solver->tau_response;
    double *other = solver->pulled;
    double *field = solver->aim;
    double *image = solver->residual;
    for (int pass = 0; pass < MAX_REFINEMENTS; ++pass) {
        gdn_sdp_trace(solver, solver->dual_step, error);
        if (gdn_sdp_admits_passes(solver, 2)) {
            if (!measure_error(solver, system, eta, error)) {
                return;
            }
            gdn_copy(width, error, other);
        }
        solve_schur(solver, other);
        if (gdn_sdp_admits_passes(solver, 1)) {
            const double energy = kernels->dot(width, error, other);
            kernels->combine(width, 1.0, other, pass == 0 ? 0.0 : energy / system->energy,
                             direction, direction);
            system->energy = energy;
            gdn_fill(solver->elements, 0.0, image);
        }
        gdn_sdp_apply(solver, direction, field);
        subtract_product(solver, solver->dual, field, image);
        if (gdn_sdp_admits_passes(solver, 1)) {
            system->length = -kernels->dot(width, error, direction) / inner(solver, field, image);
            if (!gdn_is_positive(system->length)) {
                return;
            }
            kernels->combine(width, 1.0, solver->y_step, system->length, direction, solver->y_step);
        }
        combine(solver, 1.0, solver->slack_step, system->length, field, solver->slack_step);
        combine(solver, 1.0, solver->dual_step, system->length, image, solver->dual_step);
    }
}

/* Lowers `least` to the eigenvalues of root step root', over the blocks. */
static void bound_eigenvalues(gdn_sdp *solver, const double *root, const double *step,
                              double *least)
{
    double *first = solver->block_work[0];
    double *second = solver->block_work[1];
    for (size_t k = 0; k < solver->problem.blocks; ++k) {
        const size_t size = solver->problem.block_size[k];
        const size_t stride = gdn_block_stride(size);
        if (size > 1) {
            multiply(solver, size, false, root, step, first);
            if (gdn_slice_admits(solver->slicer, size * stride * GDN_ELEMENT_COST)) {
                gdn_fill(size * stride, 0.0, second);
                for (size_t i = 0; i < size; ++i) {
                    for (size_t j = i; j < size; ++j) {
                        second[i * stride + j] = root[j * stride + i];
                    }
                }
            }
            multiply(solver, size, false, first, second, solver->block_work[2]);
            *least = gdn_least_eigenvalue(solver->kernels, solver->slicer, size,
                                          solver->block_work[2], *least, solver->row_work);
        } else if (gdn_slice_admits(solver->slicer, 0)) {
            *least = gdn_min(*least, *root * *step * *root);
        }
        root += size * stride;
        step += size * stride;
    }
}

/* How far the step can go inside the cones, up to `limit`. */
static double longest_step(gdn_sdp *solver, gdn_newton *system, double limit)
{
    if (gdn_slice_admits(solver->slicer, 0)) {
        system->least =
            gdn_min(-1.0 / limit, gdn_min(system->t, system->kappa_step / solver->kappa));
    }
    bound_eigenvalues(solver, solver->slack_root, solver->slack_step, &system->least);
    bound_eigenvalues(solver, solver->dual_root, solver->dual_step, &system->least);
    return -1.0 / system->least;
}

static void move(gdn_sdp *solver, const gdn_newton *system, double length)
{
    const gdn_kernels *kernels = solver->kernels;
    kernels->combine(gdn_stride(solver->problem.variables + 1), 1.0, solver->y, length,
                     solver->y_step, solver->y);
    kernels->combine(solver->elements, 1.0, solver->slack, length, solver->slack_step,
                     solver->slack);
    kernels->combine(solver->elements, 1.0, solver->dual, length, solver->dual_step, solver->dual);
    solver->kappa += length * system->kappa_step;
}

static void predict(gdn_sdp *solver, gdn_newton *system)
{
    const size_t width = gdn_stride(solver->problem.variables + 1);
    combine(solver, -1.0, solver->dual, 0.0, solver->dual, solver->aim);
    if (gdn_slice_admits(solver->slicer, 0)) {
        solver->kernels->combine(width, -1.0, solver->traces, 0.0, solver->traces, solver->y_step);
    }
    find_direction(solver, system, 1.0, -solver->y[0] * solver->kappa);
    system->reach = longest_step(solver, system, 1.0);
}

/* Backs off from a step that rounding took out of the cones. False if it never gets inside. */
static bool factor_or_retreat(gdn_sdp *solver, gdn_newton *system)
{
    for (int retreat = 0; retreat < MAX_RETREATS; ++retreat) {
        if (gdn_slice_enter(solver->slicer)) {
            const bool inside = factor_blocks(solver);
            gdn_slice_leave(solver->slicer);
            if (inside) {
                return true;
            }
        }
        if (gdn_sdp_admits_passes(solver, 2)) {
            system->length *= 0.5;
            move(solver, system, -system->length);
        }
    }
    return gdn_slice_is_paused(solver->slicer);
}

static bool correct(gdn_sdp *solver, gdn_newton *system)
{
    /* Mehrotra's rule: centre little where the predictor went far. */
    const double rest = 1.0 - system->reach;
    const double centring = rest * rest * rest;
    const double target = centring * system->gap / (double)(solver->rows + 1);
    combine(solver, target, solver->slack_inverse, -1.0, solver->dual, solver->aim);
    subtract_product(solver, solver->dual_step, solver->slack_step, solver->aim);
    gdn_sdp_trace(solver, solver->aim, solver->y_step);
    find_direction(solver, system, 1.0 - centring,
                   target - solver->y[0] * (solver->kappa + system->t * system->kappa_step));
    if (gdn_slice_enter(solver->slicer)) {
        refine(solver, system, 1.0 - centring);
        gdn_slice_leave(solver->slicer);
    }
    const double boundary = longest_step(solver, system, 1.25);
    if (gdn_sdp_admits_passes(solver, 2)) {
        solver->kernels->combine(gdn_stride(solver->problem.variables + 1), 1.0, solver->y_step,
                                 system->t, solver->y, solver->y_step);
        system->length = gdn_min(1.0, (0.9 + 0.09 * gdn_min(system->reach, boundary)) * boundary);
        if (!(system->length > 1e-8)) {
            return false;
        }
        move(solver, system, system->length);
    }
    return factor_or_retreat(solver, system);
}

/* Goes on to the next piece once this one is whole, and then returns `status`. */
static gdn_status follow_with(gdn_sdp *solver, gdn_sdp_piece next, gdn_status status)
{
    if (gdn_slice_is_paused(solver->slicer)) {
        return GDN_IN_PROGRESS;
    }
    solver->piece = next;
    return status;
}

gdn_status gdn_sdp_step(gdn_sdp *solver)
{
    gdn_newton *system = solver->newton;
    switch (solver->piece) {
    case GDN_SDP_FORM:
        if (solver->solution.iterations == 0 && !factor_blocks(solver)) {
            return GDN_STALLED;
        }
        gdn_sdp_form_schur(solver);
        return follow_with(solver, GDN_SDP_FACTOR, GDN_IN_PROGRESS);
    case GDN_SDP_FACTOR: {
        if (gdn_sdp_admits_passes(solver, 1)) {
            system->damping =
                system->damping == 0.0 ? LEAST_DAMPING : DAMPING_GROWTH * system->damping;
            damp_schur(solver, system->damping);
        }
        const bool factored = solver->kernels->sliced_cholesky(
            solver->slicer, solver->problem.variables + 1, solver->schur);
        return follow_with(solver, factored ? GDN_SDP_PREDICT : GDN_SDP_FORM,
                           system->damping < MOST_DAMPING ? GDN_IN_PROGRESS : GDN_STALLED);
    }
    case GDN_SDP_PREDICT:
        if (!prepare(solver, system)) {
            return GDN_STALLED;
        }
        predict(solver, system);
        return follow_with(solver, GDN_SDP_CORRECT, GDN_IN_PROGRESS);
    default:
        system->damping = 0.0;
        return follow_with(solver, GDN_SDP_FORM, correct(solver, system) ? GDN_OK : GDN_STALLED);
    }
}

size_t gdn_sdp_most_pieces(void)
{
    size_t attempts = 1; /* to form the Schur matrix and factor it */
    double damping = LEAST_DAMPING;
    while (damping < MOST_DAMPING) {
        damping *= DAMPING_GROWTH;
        ++attempts;
    }
    return 2 * attempts + 2;
}
