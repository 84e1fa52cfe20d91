/* Reads points out of moments.
 *
 * If the moments are those of s points, the moment matrix M has rank s. In a basis that makes M the
 * identity, the matrices of the moments times each variable are symmetric and commute, and their
 * joint eigenvalues are the points. So only symmetric eigenproblems arise. */
#include "moment/relaxation.h"

#include "linalg/linalg.h"

double gdn_moment_spread(const gdn_relaxation *relaxation, const gdn_basis *basis, size_t degree)
{
    const double *moments = relaxation->moments;
    double spread = 0.0;
    for (size_t k = 1; k < gdn_basis_count(basis, degree); ++k) {
        spread += fabs(moments[gdn_basis_multiply(basis, k, k)] - moments[k] * moments[k]);
    }
    return spread;
}

/* Leaves the eigenvalues of the moment matrix in `vectors` and its eigenvectors in matrices[1]. */
static size_t decompose(gdn_relaxation *r, const gdn_model *model, size_t degree)
{
    const gdn_basis *basis = &model->basis;
    const size_t size = gdn_basis_count(basis, degree);
    const gdn_span rows = gdn_slice_span(model->slicer, size, size * GDN_MONOMIAL_COST);
    for (size_t a = rows.first; a < rows.end; ++a) {
        for (size_t b = 0; b < size; ++b) {
            r->matrices[0][a * size + b] = r->moments[gdn_basis_multiply(basis, a, b)];
        }
    }
    gdn_sliced_eigen(model->slicer, size, size, r->matrices[0], r->vectors, r->matrices[1]);
    return size;
}

void gdn_moment_ranks(gdn_relaxation *relaxation, const gdn_model *model, size_t degree,
                      gdn_ranks *ranks)
{
    static const double THRESHOLDS[GDN_RANK_THRESHOLDS] = {1e-8, 1e-6, 1e-4, 1e-3};
    const size_t size = decompose(relaxation, model, degree);
    if (gdn_slice_is_paused(model->slicer)) {
        return;
    }
    for (size_t t = 0; t < GDN_RANK_THRESHOLDS; ++t) {
        uint16_t rank = 1;
        while (rank < size && relaxation->vectors[rank] > THRESHOLDS[t]) {
            ++rank;
        }
        ranks->of[degree][t] = rank;
    }
}

/* The moment of the product of two polynomials and one variable. */
static double shifted_form(const gdn_relaxation *r, const gdn_basis *basis, size_t size,
                           const double *p, const double *q, size_t variable)
{
    double sum = 0.0;
    for (size_t a = 0; a < size; ++a) {
        const size_t raised = gdn_basis_raise(basis, a, variable);
        for (size_t b = 0; b < size; ++b) {
            sum += p[a] * q[b] * r->moments[gdn_basis_multiply(basis, raised, b)];
        }
    }
    return sum;
}

/* matrices[0] = the matrix of a fixed mixture of the variables, in the polynomials `whitened`.
 * Irrational weights keep distinct points from sharing an eigenvalue. */
static void mix_variables(gdn_relaxation *r, const gdn_basis *basis, size_t size, size_t count,
                          const double *whitened)
{
    double *mixed = r->matrices[2];
    for (size_t a = 0; a < size; ++a) {
        for (size_t b = 0; b < size; ++b) {
            const size_t product = gdn_basis_multiply(basis, a, b);
            double sum = 0.0;
            for (size_t v = 0; v < basis->variables; ++v) {
                sum += r->moments[gdn_basis_raise(basis, product, v)] /
                       sqrt(0.577 + 2.618 * (double)v);
            }
            mixed[a * size + b] = sum;
        }
    }
    double *image = r->vectors;
    for (size_t i = 0; i < count; ++i) {
        for (size_t a = 0; a < size; ++a) {
            image[a] = gdn_dot(size, mixed + a * size, whitened + i * size);
        }
        for (size_t j = 0; j <= i; ++j) {
            r->matrices[0][i * count + j] = gdn_dot(size, image, whitened + j * size);
            r->matrices[0][j * count + i] = r->matrices[0][i * count + j];
        }
    }
}

bool gdn_moment_atoms(gdn_relaxation *relaxation, const gdn_model *model, size_t degree,
                      size_t count, double *points)
{
    gdn_relaxation *r = relaxation;
    const gdn_basis *basis = &model->basis;
    const size_t size = decompose(r, model, degree);
    const size_t form_cost = size * size * GDN_MONOMIAL_COST;
    double *whitened = r->matrices[1];
    if (gdn_slice_admits(model->slicer, 3 * form_cost)) {
        if (count > size || !(r->vectors[count - 1] > 0.0)) {
            return false;
        }
        for (size_t i = 0; i < count; ++i) {
            gdn_scale(size, 1.0 / sqrt(r->vectors[i]), whitened + i * size);
        }
        mix_variables(r, basis, size, count, whitened);
        gdn_eigen(count, count, r->matrices[0], r->vectors, r->matrices[2]);
    }
    for (size_t i = 0; i < count && !gdn_slice_is_paused(model->slicer); ++i) {
        /* This polynomial vanishes at every point but one. */
        double *selector = r->vectors;
        gdn_fill(size, 0.0, selector);
        for (size_t j = 0; j < count; ++j) {
            for (size_t a = 0; a < size; ++a) {
                selector[a] += r->matrices[2][i * count + j] * whitened[j * size + a];
            }
        }
        const gdn_span variables = gdn_slice_span(model->slicer, basis->variables, form_cost);
        for (size_t v = variables.first; v < variables.end; ++v) {
            points[i * basis->variables + v] = shifted_form(r, basis, size, selector, selector, v);
        }
    }
    return !gdn_slice_is_paused(model->slicer);
}
