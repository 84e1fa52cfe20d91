#include "flow/operations.h"
#include "problem/problem.h"

/* In the spare series, after the quantity's values. */
#define RESIDUAL 6
#define SCRATCH 7

static void write_residual(const gdn_algebra *algebra, const gdn_term *term, size_t row,
                           const double *values, double *out)
{
    const size_t n = algebra->basis.count;
    const gdn_target *goal = term->goal;
    /* The constants are subtracted before they are weighted, or their digits would be lost. */
    double constant = 0.0;
    gdn_fill(n, 0.0, out);
    for (size_t i = 0; i < 6; ++i) {
        const double weight = term->factor * goal->weight[row][i];
        if (weight != 0.0) {
            op_combine(algebra, weight, values + i * n, 1.0, out, out);
            constant += weight * (values[i * n] - goal->state[i]);
        }
    }
    out[0] = constant;
}

gdn_status gdn_term_rows(const gdn_dynamics *dynamics, const gdn_algebra *algebra,
                         const gdn_term *term, const double *state, double *rows, double *spare)
{
    const size_t n = algebra->basis.count;
    double *values = spare;
    gdn_fill(6 * n, 0.0, values);
    const gdn_quantity_site site = {
        .dynamics = dynamics, .state = state, .scratch = spare + SCRATCH * n};
    const gdn_status status = gdn_quantity_evaluate(term->goal->quantity, algebra, &site, values);
    if (term->role == GDN_ROLE_OUTSIDE) {
        gdn_series_constant(algebra, -1.0, rows);
    }
    for (size_t row = 0; row < term->goal->rows; ++row) {
        if (term->role == GDN_ROLE_OUTSIDE) {
            write_residual(algebra, term, row, values, spare + RESIDUAL * n);
            op_add_square(algebra, spare + RESIDUAL * n, rows, spare + SCRATCH * n);
        } else {
            write_residual(algebra, term, row, values, rows + row * n);
        }
    }
    return status == GDN_OK && !gdn_all_finite(term->rows * n, rows) ? GDN_NOT_FINITE : status;
}
