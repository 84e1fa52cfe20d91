/* From an approximate dual solution to a bound that holds.
 *
 * An SDP solver leaves a residual, so its dual objective is only nearly a bound. For any positive
 * semidefinite X_k,
 *
 *     f = constant + sum_k g_k b' X_k b + residual polynomial
 *
 * holds exactly. The residual is folded into the first matrix, which has g = 1. If that stays
 * positive definite below its first row, minimising over b gives a bound for all x. If not, a
 * multiple of the identity restores it, at a cost that is known on a box. */
#include "moment/relaxation.h"

#include "sdp/solver.h"

#define MAX_SHIFTS 18

/* Covers the rounding of a Cholesky factorisation and of the sums that came before it. */
static double rounding(size_t size, const double *gram, size_t i)
{
    return 2.0 * (double)(size + 2) * DBL_EPSILON * fabs(gram[i * size + i]);
}

/* Factors the matrix from row `first` on, plus shift * I, less the margin for rounding. */
static bool factor_shifted(const gdn_kernels *kernels, size_t size, const double *gram,
                           size_t first, double shift, double *factor)
{
    const size_t n = size - first;
    const size_t stride = gdn_stride(n);
    gdn_fill(n * stride, 0.0, factor);
    for (size_t i = 0; i < n; ++i) {
        gdn_copy(n, gram + (first + i) * size + first, factor + i * stride);
        factor[i * stride + i] += shift - rounding(size, gram, first + i);
    }
    return kernels->cholesky(n, factor);
}

size_t gdn_factoring_cost(size_t size)
{
    return size * size * (size + 6 * GDN_ELEMENT_COST);
}

/* The next multiple of the identity to try. */
static double next_shift(double shift, double largest)
{
    return shift == 0.0 ? 1e-15 * largest + DBL_MIN : 10.0 * shift;
}

static bool make_definite(gdn_relaxation *r, gdn_slicer *slicer, const gdn_kernels *kernels,
                          size_t size, double *gram)
{
    double *shift = &r->shifts->latest;
    for (int k = 0; k < MAX_SHIFTS; ++k) {
        if (!gdn_slice_admits(slicer, gdn_factoring_cost(size))) {
            continue;
        }
        *shift = k == 0 ? 0.0 : next_shift(*shift, gdn_max_abs(size * size, gram));
        if (factor_shifted(kernels, size, gram, 0, *shift, r->matrices[0])) {
            for (size_t i = 0; i < size; ++i) {
                gram[i * size + i] += *shift;
            }
            return true;
        }
    }
    return gdn_slice_is_paused(slicer);
}

/* Copies the dual, symmetric and with the constraints' multipliers definite, and leaves the
 * coefficients of what it fails to match in `sums`. */
static bool find_residual(gdn_relaxation *r, gdn_slicer *slicer, const gdn_kernels *kernels,
                          const double *dual, bool with_cost)
{
    const gdn_span unknowns = gdn_slice_span(slicer, r->sdp.variables + 1, GDN_ELEMENT_COST);
    for (size_t j = unknowns.first; j < unknowns.end; ++j) {
        r->sums[j] = with_cost ? r->cost[j] : 0.0;
    }
    double *gram = r->grams;
    for (size_t k = 0; k < r->sdp.blocks; ++k) {
        const size_t size = r->block_size[k];
        const gdn_span rows = gdn_slice_span(slicer, size, 2 * size * GDN_ELEMENT_COST);
        for (size_t i = rows.first; i < rows.end; ++i) {
            for (size_t j = 0; j < size; ++j) {
                gram[i * size + j] = 0.5 * (dual[i * size + j] + dual[j * size + i]);
            }
        }
        if (k > 0 && gdn_slice_enter(slicer)) {
            if (!make_definite(r, slicer, kernels, size, gram)) {
                return false;
            }
            gdn_slice_leave(slicer);
        }
        if (gdn_slice_admits(slicer, gdn_sdp_block_cost(&r->sdp, k))) {
            gdn_sdp_trace_block(&r->sdp, k, -1.0, size, gram, r->sums);
        }
        gram += size * size;
        dual += size * size;
    }
    return !gdn_slice_admits(slicer, 0) || gdn_all_finite(r->sdp.variables + 1, r->sums);
}

/* Spreads each coefficient of the residual evenly over the entries that hold its monomial. */
static void fold_residual(gdn_relaxation *r, const gdn_basis *basis)
{
    const gdn_multiplier *squares = &r->multipliers[0];
    for (size_t p = 1; p < r->first_pattern[1]; ++p) {
        const gdn_sdp_entry *first = r->entries + r->first_entry[p];
        const gdn_sdp_entry *end = r->entries + r->first_entry[p + 1];
        const size_t moment = gdn_basis_multiply(basis, squares->monomials[first->column],
                                                 squares->monomials[first->row]);
        if (!gdn_ideal_is_free(&r->ideal, moment)) {
            continue;
        }
        double places = 0.0;
        for (const gdn_sdp_entry *e = first; e < end; ++e) {
            places += e->row == e->column ? 1.0 : 2.0;
        }
        double *residual = &r->sums[r->ideal.place[moment]];
        for (const gdn_sdp_entry *e = first; e < end; ++e) {
            const double value = r->grams[e->row * squares->size + e->column] + *residual / places;
            r->grams[e->row * squares->size + e->column] = value;
            r->grams[e->column * squares->size + e->row] = value;
        }
        *residual = 0.0;
    }
}

/* The least first entry that keeps the shifted matrix positive semidefinite, or infinity. */
static double least_corner(gdn_relaxation *r, const gdn_kernels *kernels, double shift)
{
    const size_t size = r->multipliers[0].size;
    if (!factor_shifted(kernels, size, r->grams, 1, shift, r->matrices[0])) {
        return GDN_INFINITY;
    }
    for (size_t i = 0; i < gdn_stride(size); ++i) {
        r->vectors[i] = i + 1 < size ? r->grams[i + 1] : 0.0;
    }
    kernels->solve(size - 1, r->matrices[0], r->vectors);
    return gdn_dot(size - 1, r->grams + 1, r->vectors);
}

/* A bound that holds everywhere is worth a small loss against one that does not. `price` is the
 * loss for each unit of shift. */
static void choose_shift(gdn_relaxation *r, gdn_slicer *slicer, const gdn_kernels *kernels,
                         double price)
{
    const size_t size = r->multipliers[0].size;
    const double largest = gdn_max(gdn_max_abs(size * size, r->grams), 1e-3);
    gdn_shifts *shifts = r->shifts;
    if (gdn_slice_admits(slicer, gdn_factoring_cost(size))) {
        const double corner = least_corner(r, kernels, 0.0);
        *shifts = (gdn_shifts){.corner = corner, .loss = corner - 1e-9 * largest};
    }
    for (int k = 0; k < MAX_SHIFTS && !(shifts->corner <= r->grams[0] && shifts->best == 0.0);
         ++k) {
        if (!gdn_slice_admits(slicer, gdn_factoring_cost(size))) {
            continue;
        }
        const double shift = next_shift(shifts->latest, largest);
        const double corner = least_corner(r, kernels, shift);
        shifts->latest = shift;
        if (corner + shift * price < shifts->loss) {
            *shifts = (gdn_shifts){shift, shift, corner, corner + shift * price};
        } else if (shift * price > 1e-8 * largest && isfinite(shifts->loss)) {
            break;
        }
    }
}

gdn_bound gdn_relaxation_prove(gdn_relaxation *relaxation, const gdn_model *model,
                               const gdn_kernels *kernels, const double *dual, bool with_cost,
                               const double *extent)
{
    gdn_relaxation *r = relaxation;
    const gdn_basis *basis = &model->basis;
    const gdn_multiplier *squares = &r->multipliers[0];
    gdn_slicer *slicer = model->slicer;
    const gdn_bound none = {-GDN_INFINITY, 0.0};
    if (!find_residual(r, slicer, kernels, dual, with_cost)) {
        return none;
    }
    if (gdn_slice_admits(slicer, r->ideal.moments * GDN_MONOMIAL_COST +
                                     2 * gdn_sdp_block_cost(&r->sdp, 0))) {
        fold_residual(r, basis);
    }
    if (gdn_slice_is_paused(slicer)) {
        return none;
    }

    /* What the box costs: for the residual that found no entry, and for each unit of shift. */
    double *powers = r->powers;
    gdn_monomial_values(basis->variables, 2 * r->order, extent, powers);
    double unfolded = 0.0;
    for (size_t k = 1; k < r->ideal.moments; ++k) {
        if (gdn_ideal_is_free(&r->ideal, k) && r->sums[r->ideal.place[k]] != 0.0) {
            unfolded += fabs(r->sums[r->ideal.place[k]]) * powers[k];
        }
    }
    double price = 0.0;
    for (size_t i = 1; i < squares->size; ++i) {
        price += powers[squares->monomials[i]] * powers[squares->monomials[i]];
    }

    choose_shift(r, slicer, kernels, price);
    if (gdn_slice_is_paused(slicer)) {
        return none;
    }
    const double best_shift = r->shifts->best;
    const double best_corner = r->shifts->corner;
    const double constant = r->sums[0] + r->grams[0];
    const double margin =
        8.0 * DBL_EPSILON * (double)squares->size * (fabs(constant) + best_corner);
    r->grams[0] = best_corner + margin;
    for (size_t i = 1; i < squares->size; ++i) {
        r->grams[i * squares->size + i] += best_shift;
    }
    const double value =
        constant - r->grams[0] - unfolded - (best_shift > 0.0 ? best_shift * price : 0.0);
    return (gdn_bound){isfinite(value) ? value : -GDN_INFINITY,
                       gdn_max(best_shift, gdn_max_abs(r->sdp.variables, r->sums + 1))};
}

size_t gdn_proof_most_factorings(void)
{
    return MAX_SHIFTS + 1;
}
