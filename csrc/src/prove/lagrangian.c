/* A bound from all terms together. For any multipliers, the cost of an allowed plan is at least its
 * Lagrangian, and the descent's forces make that bound tight wherever the box is convex.
 *
 * Each square is written about a vector v as  |r|² = 2 v · r - |v|² + |r - v|².  The first part is
 * one polynomial, with no product of series to truncate. The last is not negative; a share of its
 * affine part is kept for its curvature. What results is bounded by a convex quadratic, whose least
 * value on the box follows from its tangent at any point. */
#include "prove/prove.h"

/* Of the gap between the descent's cost and the cutoff: what keeping curvature may give up. */
#define CURVATURE_BUDGET 0.25
/* Of the cost: more curvature than this would drown it in rounding. */
#define MOST_CURVATURE 1e6
/* Keeps the quadratic strictly convex, as a share of its coefficients. */
#define FIRMNESS 1e-12
/* An error that loosens a constraint by this share of its size is as bad as any. */
#define LARGE_ERROR 1.0

/* The shares of the non-convex part to try to make up for. The last always suffices. */
static const double SHIFTS[] = {0.0, 1.0 / 256.0, 1.0 / 32.0, 0.125, 0.25, 0.5, 1.0};

/* constant + gradient · w + w' matrix w. */
typedef struct quadratic {
    size_t n;
    double constant, *gradient, *matrix;
    /* Adding  excess[i] w[i]²  for every i would make it convex. */
    double *excess;
} quadratic;

size_t gdn_lagrangian_memory(size_t variables)
{
    return 2 * variables + 2 * variables * variables + gdn_least_squares_size(variables) +
           variables * gdn_stride(variables + 1);
}

/* Adds  weight (constant + slopes · w)². */
static void add_square(quadratic *q, double weight, double constant, const double *slopes)
{
    double sum = 0.0;
    for (size_t i = 0; i < q->n; ++i) {
        sum += fabs(slopes[i]);
    }
    q->constant += weight * constant * constant;
    for (size_t i = 0; i < q->n; ++i) {
        q->gradient[i] += 2.0 * weight * constant * slopes[i];
        q->excess[i] += weight < 0.0 ? -weight * fabs(slopes[i]) * sum : 0.0;
        for (size_t j = 0; j < q->n; ++j) {
            q->matrix[i * q->n + j] += weight * slopes[i] * slopes[j];
        }
    }
}

/* Adds a lower bound on a polynomial. By the inequality of means, a monomial of degree d is at most
 * the sum of its variables' squares, each times its exponent over d. */
static void add_polynomial(quadratic *q, const gdn_basis *basis, const double *series)
{
    q->constant += series[0];
    for (size_t i = 0; i < q->n; ++i) {
        q->gradient[i] += series[1 + i];
        for (size_t j = 0; j < q->n; ++j) {
            const double coefficient = series[gdn_basis_raise(basis, 1 + i, j)];
            q->matrix[i * q->n + j] += i == j ? coefficient : 0.5 * coefficient;
            q->excess[i] += i == j ? gdn_max(0.0, -coefficient) : 0.5 * fabs(coefficient);
        }
    }
    for (size_t d = 3; d <= basis->degree; ++d) {
        for (size_t k = basis->start[d]; k < basis->start[d + 1]; ++k) {
            const uint8_t *exponents = gdn_basis_exponents(basis, k);
            unsigned odd = 0;
            for (size_t i = 0; i < q->n; ++i) {
                odd |= exponents[i] & 1U;
            }
            for (size_t i = 0; i < q->n && (odd != 0 || series[k] < 0.0); ++i) {
                const double loss = fabs(series[k]) * exponents[i] / (double)d;
                q->matrix[i * q->n + i] -= loss;
                q->excess[i] += loss;
            }
        }
    }
}

/* With a the affine part of r - v and b the rest,  |a + b|² >= t |a|² - t / (1 - t) |b|². */
static void keep_curvature(const gdn_prover *prover, quadratic *q, const gdn_term *term,
                           double weight, const double *about, double budget)
{
    const gdn_basis *basis = &prover->map.algebra->basis;
    double rest = 0.0;
    double affine = 0.0;
    for (size_t row = 0; row < term->rows; ++row) {
        const double *series = gdn_map_row(&prover->map, term->first_row + row);
        double size = gdn_row_error(prover, term->first_row + row);
        for (size_t k = basis->start[2]; k < basis->count; ++k) {
            size += fabs(series[k]);
        }
        rest += weight * size * size;
        affine += weight * (gdn_dot(q->n, series + 1, series + 1) +
                            (series[0] - about[row]) * (series[0] - about[row]));
    }
    double share = gdn_min(0.9, budget / (budget + rest));
    share = gdn_min(share, MOST_CURVATURE * prover->descent->merit.cost / affine);
    if (!(share > 0.0)) {
        return;
    }
    q->constant -= share / (1.0 - share) * rest;
    for (size_t row = 0; row < term->rows; ++row) {
        const double *series = gdn_map_row(&prover->map, term->first_row + row);
        add_square(q, share * weight, series[0] - about[row], series + 1);
    }
}

/* Notes what a term's error costs the bound, and which variables cause it. */
static void blame_error(gdn_prover *prover, size_t index, double loss, double *shares)
{
    const gdn_term *term = &prover->check->problem->terms[index];
    const gdn_basis *basis = &prover->map.algebra->basis;
    const double noise =
        gdn_norm(term->rows, prover->noises + term->first_row) / prover->slack[index];
    if (loss > 0.0) {
        prover->findings.noise_loss += noise * loss;
        prover->findings.curable_loss += (1.0 - noise) * loss;
        gdn_apportion(basis, term->rows, gdn_map_row(&prover->map, term->first_row), basis->degree,
                      (1.0 - noise) * loss, shares);
    }
}

/* Adds a term's constant and curvature to the quadratic, and its polynomial to the prover's series.
 * Returns what its error costs, apart from the grown noise. */
static double add_term(gdn_prover *prover, quadratic *q, size_t index, double budget)
{
    const gdn_term *term = &prover->check->problem->terms[index];
    const double error = prover->slack[index];
    double forces[6];
    gdn_copy(term->rows, prover->descent->merit.forces + term->first_row, forces);
    const double force = gdn_norm(term->rows, forces);
    double loss = 0.0;
    if (term->role == GDN_ROLE_COST) { /* The residual may be shorter by its error. */
        gdn_scale(term->rows, force > error ? 1.0 - error / force : 0.0, forces);
        q->constant -= gdn_dot(term->rows, forces, forces);
        loss = force > error ? error * error : force * force + error * error;
        keep_curvature(prover, q, term, 1.0, forces, budget);
    } else if (term->role == GDN_ROLE_INSIDE && force > 0.0) {
        double about[6];
        gdn_copy(term->rows, forces, about);
        gdn_scale(term->rows, 1.0 / force, about);
        q->constant -= 2.0 * force;
        keep_curvature(prover, q, term, force, about, budget);
    }
    double *part = prover->descent->merit.weighted; /* which is free between its steps */
    const double lost = 2.0 * gdn_project_term(prover, term, forces, part);
    const double grown = 2.0 * gdn_grown_noise(prover, part);
    gdn_series_combine(prover->map.algebra, 2.0, part, 1.0, prover->series, prover->series);
    q->constant -= lost;
    prover->findings.noise_loss += grown;
    return loss + lost - grown;
}

/* Writes the affine function  along · u  of one burn, and returns its constant. */
static double write_along(const gdn_map *map, size_t burn, const double *along, double *slopes)
{
    gdn_fill(GDN_MAX_VARIABLES, 0.0, slopes);
    for (size_t j = 0; j < 3; ++j) {
        for (size_t i = 0; i < 3; ++i) {
            slopes[3 * burn + j] += along[i] * map->axes[burn][i][j];
        }
    }
    return gdn_dot(3, along, map->center + 3 * burn);
}

/* Adds a lower bound on  weight |u|  that is exact at `vector`, through `along` and squares. */
static void add_size(const gdn_prover *prover, quadratic *q, size_t burn, double weight,
                     const double *vector, double *along)
{
    const double largest = gdn_box_sizes(&prover->box, burn).high;
    const double size = gdn_norm(3, vector);
    double slopes[GDN_MAX_VARIABLES];
    if (weight == 0.0 || largest == 0.0 || (weight > 0.0 && size == 0.0)) {
        return;
    }
    /* From above by (|u|² + c²) / (2 c). From below by the part along `vector`, plus the square of
     * the part across it over twice the largest size. */
    const double pivot = weight < 0.0 ? gdn_max(size, 0.25 * largest) : largest;
    q->constant += weight < 0.0 ? 0.5 * weight * pivot : 0.0;
    for (size_t i = 0; i < 3; ++i) {
        double axis[3] = {0.0};
        for (size_t j = 0; j < 3 && weight > 0.0; ++j) {
            axis[j] = -vector[i] * vector[j] / (size * size);
        }
        axis[i] += 1.0;
        add_square(q, 0.5 * weight / pivot, write_along(&prover->map, burn, axis, slopes), slopes);
        along[i] += weight > 0.0 ? weight * vector[i] / size : 0.0;
    }
}

/* A burn's cost and rules. An arc's size variable is |u|, so its linear term joins those in |u|. */
static void add_burn(gdn_prover *prover, quadratic *q, size_t burn, const double *vector)
{
    const gdn_map *map = &prover->map;
    const gdn_merit *merit = &prover->descent->merit;
    const gdn_decision *decision = &map->problem->burns[burn];
    double slopes[GDN_MAX_VARIABLES];
    double along[3] = {0.0};
    double size_weight = decision->size_weight;
    for (size_t i = 0; i < 3; ++i) {
        double axis[3] = {0.0};
        axis[i] = 1.0;
        add_square(q, decision->square_weight[i], write_along(map, burn, axis, slopes), slopes);
    }
    for (size_t number = 0; number < merit->rules; ++number) {
        gdn_constraint constraint;
        if (gdn_constraint_at(merit, map->problem->term_count + burn * merit->rules + number,
                              &constraint)) {
            const double weight = 2.0 * merit->forces[constraint.first_row];
            size_weight += weight * constraint.rule.size;
            q->constant += weight * constraint.rule.constant;
            map->algebra->kernels->combine(3, weight, constraint.rule.along, 1.0, along, along);
        }
    }
    if (gdn_is_arc(decision) && map->size_unit[burn] > 0.0) {
        const size_t variable = gdn_size_variable(map->problem, burn);
        double slope_at_point[GDN_MAX_VARIABLES] = {0.0};
        (void)gdn_basis_evaluate(&map->algebra->basis, map->algebra->basis.degree, prover->series,
                                 merit->monomials, slope_at_point, NULL);
        const double slope = slope_at_point[variable] / map->size_unit[burn];
        q->gradient[variable] -= slope_at_point[variable];
        q->constant -= slope * map->size_center[burn];
        size_weight += slope;
    }
    add_size(prover, q, burn, size_weight, vector, along);
    q->constant += write_along(map, burn, along, slopes);
    map->algebra->kernels->combine(q->n, 1.0, slopes, 1.0, q->gradient, q->gradient);
}

/* Makes the quadratic convex by adding multiples of w[i]² - 1, which are not positive in the box,
 * and finds its minimiser there. Returns the share of the excess that this took, or NaN. */
static double minimise(const gdn_kernels *kernels, quadratic *q, double *memory, double *point)
{
    const size_t n = q->n;
    double *curvature = memory;
    double *work = curvature + n * n + gdn_least_squares_size(n);
    double low[GDN_MAX_VARIABLES];
    double high[GDN_MAX_VARIABLES];
    double added = 0.0;
    gdn_fill(n, -1.0, low);
    gdn_fill(n, 1.0, high);
    for (size_t k = 0; k < sizeof SHIFTS / sizeof *SHIFTS; ++k) {
        gdn_least_squares sum = gdn_least_squares_zero(n, curvature + n * n);
        for (size_t i = 0; i < n; ++i) {
            const double firm = FIRMNESS * (fabs(q->matrix[i * n + i]) + q->excess[i] +
                                            fabs(q->gradient[i]) + FIRMNESS * fabs(q->constant));
            const double shift = (SHIFTS[k] - added) * q->excess[i] + firm;
            q->matrix[i * n + i] += shift;
            q->constant -= shift;
            /* Any regular triangle serves as the one to bend. */
            gdn_least_squares_row(&sum, i)[i] = sqrt(gdn_max(firm, DBL_MIN));
        }
        added = SHIFTS[k];
        gdn_copy(n * n, q->matrix, curvature);
        for (size_t i = 0; i < n; ++i) {
            curvature[i * n + i] -=
                gdn_least_squares_row(&sum, i)[i] * gdn_least_squares_row(&sum, i)[i];
        }
        if (gdn_least_squares_bend(&sum, kernels, q->gradient, curvature, work)) {
            gdn_least_squares_solve(&sum, low, high, point, work);
            return added;
        }
    }
    return GDN_NAN;
}

/* A convex function lies above its tangent. Where that rises past the cutoff, the box is narrowed.
 */
static bool apply_tangent(gdn_prover *prover, const quadratic *q, const double *point)
{
    double slopes[GDN_MAX_VARIABLES] = {0.0};
    double bound = q->constant;
    double magnitude = fabs(q->constant);
    for (size_t i = 0; i < q->n; ++i) {
        const double bent = gdn_dot(q->n, q->matrix + i * q->n, point);
        slopes[i] = q->gradient[i] + 2.0 * bent;
        bound -= bent * point[i] + fabs(slopes[i]);
        magnitude += fabs(q->gradient[i]) + fabs(q->matrix[i * q->n + i]);
    }
    bound -= 64.0 * DBL_EPSILON * magnitude;
    if (gdn_box_raise(prover, bound)) {
        return true;
    }
    bool closed = false;
    for (size_t i = 0; i < prover->queue.coordinates && isfinite(prover->cutoff - bound); ++i) {
        const double reach = (prover->cutoff - bound) / fabs(slopes[i]);
        closed |= slopes[i] > 0.0 ? gdn_box_narrow(prover, i, -1.0, reach - 1.0)
                                  : gdn_box_narrow(prover, i, 1.0 - reach, 1.0);
    }
    return closed;
}

/* A constraint that only its error leaves idle has no force, and yet may be what keeps a box open.
 */
static double idle_loss(const gdn_prover *prover, size_t index, double deficit)
{
    const gdn_term *term = &prover->check->problem->terms[index];
    const double error = prover->slack[index];
    double values[6];
    gdn_map_values(&prover->map, term, prover->descent->merit.monomials, values);
    if (term->role == GDN_ROLE_INSIDE && gdn_norm(term->rows, values) > 1.0 - error) {
        return deficit * gdn_min(error, LARGE_ERROR);
    }
    if (term->role == GDN_ROLE_OUTSIDE && values[0] < error) {
        return deficit * gdn_min(error / gdn_map_outside_scale(&prover->map, term), LARGE_ERROR);
    }
    return 0.0;
}

bool gdn_lagrangian_test(gdn_prover *prover)
{
    const gdn_problem *problem = prover->check->problem;
    const gdn_basis *basis = &prover->map.algebra->basis;
    const gdn_merit *merit = &prover->descent->merit;
    gdn_findings *findings = &prover->findings;
    const size_t n = basis->variables;
    quadratic q = {n, 0.0, prover->matrices, prover->matrices + 2 * n, prover->matrices + n};
    gdn_fill(2 * n + n * n, 0.0, prover->matrices);
    gdn_fill(basis->count, 0.0, prover->series);
    const double goal = isfinite(prover->cutoff) ? prover->cutoff : merit->cost;
    const double budget = CURVATURE_BUDGET * gdn_max(merit->value - goal, prover->gap * goal) /
                          (double)problem->term_count;
    const double deficit = gdn_max(goal - prover->box.bound, prover->gap * goal);
    double shares[GDN_MAX_VARIABLES] = {0.0};
    findings->curable_loss = 0.0;
    findings->noise_loss = 0.0;
    for (size_t k = 0; k < problem->term_count; ++k) {
        if (isfinite(prover->slack[k])) {
            const double loss = add_term(prover, &q, k, budget);
            blame_error(prover, k, gdn_max(loss, idle_loss(prover, k, deficit)), shares);
        }
    }
    add_polynomial(&q, basis, prover->series);
    double decisions[GDN_MAX_DECISIONS] = {0.0};
    gdn_map_decisions(&prover->map, prover->descent->point, decisions);
    for (size_t k = 0; k < problem->burn_count; ++k) {
        add_burn(prover, &q, k, decisions + 3 * k);
    }
    double point[GDN_MAX_VARIABLES] = {0.0};
    const bool convex = !isnan(minimise(prover->map.algebra->kernels, &q, q.matrix + n * n, point));
    for (size_t i = 0; i < n; ++i) {
        shares[i] += q.excess[i];
        findings->curable_loss += q.excess[i];
    }
    if (!findings->diverged) {
        gdn_copy(n, shares, findings->shares);
    }
    return convex && apply_tangent(prover, &q, point);
}
