/* The moment relaxation of a box. It costs as much as many cheaper tests, so it is tried only where
 * the descent found nothing better than the cutoff and the map's errors leave room to show that. */
#include "prove/prove.h"

/* Each success earns this many more tries, and each failure uses one up. */
#define REWARD 2
#define MOST_CREDIT 16
/* With no credit left, one try for this many maps. */
#define MAPS_PER_TRY 256
/* The relaxation resolves about 1e-8 of a square's range, and must resolve the gap. */
#define MOST_RANGE 1e3
/* An inside term that its errors loosen by more than this is better split. */
#define MOST_SLACK 0.01

/* What truncating a term's sum of squares leaves out, and in `range` how large that sum can be. */
static double dropped_from_square(const gdn_prover *prover, const gdn_term *term, double *range)
{
    const gdn_basis *basis = &prover->map.algebra->basis;
    double dropped = 0.0;
    *range = 0.0;
    for (size_t row = 0; row < term->rows; ++row) {
        double sizes[GDN_SERIES_MAX_ORDER + 1];
        gdn_degree_sizes(basis, gdn_map_row(&prover->map, term->first_row + row), sizes);
        for (size_t i = 0; i <= basis->degree; ++i) {
            for (size_t j = 0; j <= basis->degree; ++j) {
                dropped += i + j > basis->degree ? sizes[i] * sizes[j] : 0.0;
                *range += sizes[i] * sizes[j];
            }
        }
    }
    return dropped;
}

/* Widens the slack to cover the grown noise and the truncated squares. False if they are too poor.
 */
static bool allow_for_squares(gdn_prover *prover)
{
    const gdn_problem *problem = prover->check->problem;
    prover->relaxation_error = 0.0;
    for (size_t k = 0; k < problem->term_count; ++k) {
        const gdn_term *term = &problem->terms[k];
        double *slack = &prover->slack[k];
        for (size_t row = 0; row < term->rows && isfinite(*slack); ++row) {
            *slack += gdn_grown_noise(prover, gdn_map_row(&prover->map, term->first_row + row));
        }
        if (term->role == GDN_ROLE_OUTSIDE || isinf(*slack)) {
            continue;
        }
        double range;
        const double dropped = dropped_from_square(prover, term, &range);
        if (term->role == GDN_ROLE_INSIDE) {
            *slack = sqrt((1.0 + *slack) * (1.0 + *slack) + dropped) - 1.0;
            if (*slack > MOST_SLACK || range > MOST_RANGE) {
                return false;
            }
        } else { /* Only plans below the cutoff matter, and their residuals are short. */
            prover->relaxation_error += dropped + *slack * (2.0 * sqrt(prover->cutoff) + *slack);
            if (range > MOST_RANGE * prover->cutoff) {
                return false;
            }
        }
    }
    return true;
}

bool gdn_relaxation_begin(gdn_prover *prover, double expected)
{
    if ((prover->relaxation_credit <= 0 && prover->maps % MAPS_PER_TRY != 0) ||
        !allow_for_squares(prover) ||
        !(isinf(expected) || expected - prover->relaxation_error > prover->cutoff)) {
        return false;
    }
    gdn_domain_set_box(&prover->polynomial);
    gdn_polynomial_start(&prover->polynomial);
    return true;
}

bool gdn_relaxation_end(gdn_prover *prover)
{
    const double bound = prover->polynomial.result.bound;
    const bool closed = gdn_box_raise(
        prover, isinf(bound) ? bound : gdn_min(bound - prover->relaxation_error, prover->cutoff));
    int *credit = &prover->relaxation_credit;
    *credit += closed ? REWARD : -(*credit > 0);
    *credit = *credit > MOST_CREDIT ? MOST_CREDIT : *credit;
    return closed;
}
