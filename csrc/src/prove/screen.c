/* Tests one term by itself. For a unit vector v, |r| is at least v · r, which is one polynomial. */
#include "prove/prove.h"

/* The errors of all steps together, beside the integrator's tolerance. */
#define STEPS 100.0
/* What stands for that tolerance in closed form. */
#define CLOSED_FORM_TOLERANCE DBL_EPSILON
/* With less decay than this, a map's error is too small for the orbit's shape to add anything. */
#define WELL_RESOLVED 0.2

static double integration_error(const gdn_prover *prover)
{
    const gdn_trajectory *trajectory = prover->trajectory;
    const bool exact = trajectory->closed_form && prover->check->shared->size.arcs == 0;
    return STEPS * (exact ? CLOSED_FORM_TOLERANCE : trajectory->options.tolerance);
}

/* What that error does to a row without any growth. */
static double row_noise(const gdn_prover *prover, const gdn_term *term, size_t row)
{
    double scale[6];
    gdn_dynamics_scale(&prover->check->problem->dynamics, prover->check->baseline.state, scale);
    double size = gdn_term_sensitivity(term, row, scale);
    if (term->role == GDN_ROLE_OUTSIDE) { /* Its row is a square, which matters where that is 1. */
        for (size_t other = 1; other < term->goal->rows; ++other) {
            size += gdn_term_sensitivity(term, other, scale);
        }
    }
    return integration_error(prover) * size;
}

double gdn_grown_noise(const gdn_prover *prover, const double *series)
{
    double steepness = 0.0;
    for (size_t i = 0; i < prover->queue.coordinates; ++i) {
        steepness += prover->box.half[i] > 0.0 ? fabs(series[1 + i]) / prover->box.half[i] : 0.0;
    }
    return integration_error(prover) * prover->check->baseline.speed * steepness;
}

double gdn_row_error(const gdn_prover *prover, size_t row)
{
    return prover->errors[row] + gdn_grown_noise(prover, gdn_map_row(&prover->map, row));
}

double gdn_project_term(const gdn_prover *prover, const gdn_term *term, const double *direction,
                        double *out)
{
    const gdn_algebra *algebra = prover->map.algebra;
    double error = 0.0;
    gdn_fill(algebra->basis.count, 0.0, out);
    for (size_t row = 0; row < term->rows; ++row) {
        gdn_series_combine(algebra, direction[row],
                           gdn_map_row(&prover->map, term->first_row + row), 1.0, out, out);
        error += fabs(direction[row]) * prover->errors[term->first_row + row];
    }
    return error + gdn_grown_noise(prover, out);
}

/* The unit vector of one coefficient of a term's rows. False if it is zero. */
static bool direction_of(const gdn_prover *prover, const gdn_term *term, size_t coefficient,
                         double *direction)
{
    for (size_t row = 0; row < term->rows; ++row) {
        direction[row] = gdn_map_row(&prover->map, term->first_row + row)[coefficient];
    }
    const double length = gdn_norm(term->rows, direction);
    gdn_scale(term->rows, 1.0 / length, direction);
    return gdn_is_positive(length);
}

/* The least |r| in the box: row by row, and along the residual at its centre. */
static double least_length(gdn_prover *prover, const gdn_term *term)
{
    const gdn_basis *basis = &prover->map.algebra->basis;
    double gaps[6];
    for (size_t row = 0; row < term->rows; ++row) {
        const gdn_interval range =
            gdn_polynomial_range(basis, gdn_map_row(&prover->map, term->first_row + row));
        gaps[row] = gdn_max(0.0, gdn_max(range.low, -range.high) -
                                     gdn_row_error(prover, term->first_row + row));
    }
    double least = gdn_norm(term->rows, gaps);
    double direction[6];
    if (direction_of(prover, term, 0, direction)) {
        const double error = gdn_project_term(prover, term, direction, prover->series);
        least = gdn_max(least, gdn_polynomial_range(basis, prover->series).low - error);
    }
    return least;
}

/* Narrows one variable to where the prover's series can be within an interval. */
static bool narrow(gdn_prover *prover, size_t variable, gdn_interval allowed)
{
    const double slope = prover->series[1 + variable];
    prover->series[1 + variable] = 0.0;
    const gdn_interval rest = gdn_polynomial_range(&prover->map.algebra->basis, prover->series);
    prover->series[1 + variable] = slope;
    const double from = (allowed.low - rest.high) / slope;
    const double to = (allowed.high - rest.low) / slope;
    return slope != 0.0 && gdn_box_narrow(prover, variable, gdn_min(from, to), gdn_max(from, to));
}

/* Each variable is tested along the direction in which it moves the residual. */
static bool narrow_to_length(gdn_prover *prover, const gdn_term *term, double limit)
{
    for (size_t i = 0; i < prover->queue.coordinates && isfinite(limit); ++i) {
        double direction[6];
        if (direction_of(prover, term, 1 + i, direction)) {
            const double reach = limit + gdn_project_term(prover, term, direction, prover->series);
            if (narrow(prover, i, (gdn_interval){-reach, reach})) {
                return true;
            }
        }
    }
    return false;
}

static bool screen_outside(gdn_prover *prover, const gdn_term *term)
{
    const double only_row[6] = {1.0};
    const double error = gdn_project_term(prover, term, only_row, prover->series);
    if (gdn_polynomial_range(&prover->map.algebra->basis, prover->series).high < -error) {
        return true;
    }
    for (size_t i = 0; i < prover->queue.coordinates; ++i) {
        if (narrow(prover, i, (gdn_interval){-error, GDN_INFINITY})) {
            return true;
        }
    }
    return false;
}

bool gdn_screen_term(gdn_prover *prover, size_t index)
{
    const gdn_term *term = &prover->check->problem->terms[index];
    const gdn_basis *basis = &prover->map.algebra->basis;
    gdn_findings *findings = &prover->findings;
    for (size_t row = term->first_row; row < (size_t)term->first_row + term->rows; ++row) {
        prover->noises[row] = row_noise(prover, term, row - term->first_row);
        prover->errors[row] += prover->noises[row];
    }
    const double error = gdn_norm(term->rows, prover->errors + term->first_row);
    const bool usable = isfinite(error);
    prover->slack[index] = usable ? error : GDN_INFINITY;
    if (term->role == GDN_ROLE_OUTSIDE) {
        return usable && screen_outside(prover, term);
    }
    const double spent = findings->burn_bound + findings->terms_bound;
    const double limit = term->role == GDN_ROLE_INSIDE ? 1.0 : sqrt(prover->cutoff - spent);
    double least = usable ? least_length(prover, term) : 0.0;
    if (least <= limit && prover->trajectory->closed_form && gdn_has_position_goal(term) &&
        !(usable && prover->trajectory->decay < WELL_RESOLVED)) {
        least = gdn_max(least, gdn_conics_bound(prover, index, usable ? 0.0 : limit));
    }
    if (!usable && !findings->diverged && prover->trajectory->closed_form) {
        gdn_conics_prepare_slices(prover, index);
    }
    if (!usable && !findings->diverged) {
        findings->diverged = true;
        gdn_apportion(basis, term->rows, gdn_map_row(&prover->map, term->first_row), basis->degree,
                      1.0, findings->shares);
    }
    findings->terms_bound += term->role == GDN_ROLE_COST ? least * least : 0.0;
    return least > limit || gdn_box_raise(prover, findings->burn_bound + findings->terms_bound) ||
           (usable && narrow_to_length(prover, term, limit));
}
