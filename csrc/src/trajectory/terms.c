#include "trajectory/segments.h"

/* In the spare series, after the scratch of gdn_term_rows. */
#define CANDIDATE GDN_TERM_SCRATCH
_Static_assert(CANDIDATE < GDN_SPARE_STATE, "the event's state comes later");

static void estimate_errors(gdn_trajectory *trajectory, const gdn_term *term, const double *state,
                            bool usable)
{
    const gdn_basis *basis = &trajectory->algebra->basis;
    trajectory->decay = gdn_trajectory_decay(trajectory, state);
    for (size_t row = term->first_row; row < (size_t)term->first_row + term->rows; ++row) {
        const double *series = trajectory->rows + row * basis->count;
        const double ratio = term->goal->quantity == GDN_QUANTITY_STATE
                                 ? trajectory->decay
                                 : gdn_function_decay(basis, series, trajectory->decay);
        trajectory->errors[row] =
            usable ? gdn_truncation_error(basis, series, ratio) : GDN_INFINITY;
    }
}

gdn_status gdn_term_write(gdn_trajectory *trajectory, const gdn_term *term, const double *state,
                          bool exact)
{
    const size_t n = trajectory->algebra->basis.count;
    const gdn_status status =
        gdn_term_rows(&trajectory->problem->dynamics, trajectory->algebra, term, state,
                      trajectory->rows + term->first_row * n, gdn_trajectory_spare(trajectory));
    if (status == GDN_OK && trajectory->errors != NULL) {
        estimate_errors(trajectory, term, state, exact || term->radial);
    }
    if (n == 1 && gdn_has_position_goal(term)) {
        trajectory->position_miss = gdn_distance(3, state, term->goal->state);
    }
    return status;
}

gdn_status gdn_term_offer_lowest(gdn_trajectory *trajectory, const double *state)
{
    const gdn_basis *basis = &trajectory->algebra->basis;
    const gdn_term *term = gdn_lowest_term(trajectory);
    double *spare = gdn_trajectory_spare(trajectory);
    double *candidate = spare + CANDIDATE * basis->count;
    const gdn_status status = gdn_term_rows(&trajectory->problem->dynamics, trajectory->algebra,
                                            term, state, candidate, spare);
    double height = candidate[0];
    double kept = trajectory->has_lowest ? trajectory->rows[term->first_row * basis->count] : 0.0;
    if (trajectory->errors != NULL && trajectory->has_lowest) {
        height += gdn_truncation_error(basis, candidate, gdn_trajectory_decay(trajectory, state));
        kept += trajectory->errors[term->first_row];
    }
    if (status != GDN_OK || (trajectory->has_lowest && !(height < kept))) {
        return status;
    }
    trajectory->has_lowest = true;
    return gdn_term_write(trajectory, term, state, false);
}
