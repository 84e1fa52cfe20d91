/* Calculus on series, and series as maps: evaluation, composition and inversion. */
#include "series/algebra.h"

#include "base/number.h"
#include "linalg/linalg.h"

gdn_status gdn_series_derivative(const gdn_algebra *algebra, const double *a, size_t variable,
                                 double *out)
{
    const gdn_basis *basis = &algebra->basis;
    if (variable >= basis->variables || out == a) {
        return gdn_series_fail(algebra, GDN_INVALID_ARGUMENT, out);
    }
    gdn_fill(basis->count, 0.0, out);
    for (size_t k = 0; k < basis->start[basis->degree]; ++k) {
        const double power = gdn_basis_exponents(basis, k)[variable] + 1.0;
        out[k] = power * a[gdn_basis_raise(basis, k, variable)];
    }
    return GDN_OK;
}

gdn_status gdn_series_integral(const gdn_algebra *algebra, const double *a, size_t variable,
                               double *out)
{
    const gdn_basis *basis = &algebra->basis;
    if (variable >= basis->variables || out == a) {
        return gdn_series_fail(algebra, GDN_INVALID_ARGUMENT, out);
    }
    gdn_fill(basis->count, 0.0, out);
    for (size_t k = 0; k < basis->start[basis->degree]; ++k) {
        const double power = gdn_basis_exponents(basis, k)[variable] + 1.0;
        out[gdn_basis_raise(basis, k, variable)] = a[k] / power;
    }
    return GDN_OK;
}

void gdn_series_evaluate(const gdn_algebra *algebra, size_t count, const double *series,
                         const double *point, double *values, double *scratch)
{
    const gdn_basis *basis = &algebra->basis;
    gdn_monomial_values(basis->variables, basis->degree, point, scratch);
    for (size_t i = 0; i < count; ++i) {
        /* The constant goes in last, so that it is rounded once. */
        const double *a = series + i * basis->count;
        values[i] = algebra->kernels->dot(basis->count - 1, a + 1, scratch + 1) + a[0];
    }
}

/* Horner's rule: from the top degree down, each multiple of the variable folds into its factor. */
gdn_status gdn_series_substitute(const gdn_algebra *algebra, const double *a, size_t variable,
                                 double value, double *out)
{
    const gdn_basis *basis = &algebra->basis;
    if (variable >= basis->variables) {
        return gdn_series_fail(algebra, GDN_INVALID_ARGUMENT, out);
    }
    gdn_copy(basis->count, a, out);
    for (size_t k = basis->start[basis->degree]; k-- > 0;) {
        const size_t multiple = gdn_basis_raise(basis, k, variable);
        out[k] += value * out[multiple];
        out[multiple] = 0.0;
    }
    return GDN_OK;
}

/* Walks the monomials of `outer` depth first, as rising lists of variables, so that each costs one
 * product and only one series for each degree is alive. */
void gdn_sliced_compose(gdn_slicer *slicer, const gdn_algebra *outer, size_t count,
                        const double *series, const gdn_algebra *inner, const double *arguments,
                        double *out, double *scratch)
{
    const gdn_basis *basis = &outer->basis;
    const size_t size = inner->basis.count;
    const gdn_span due = gdn_slice_span(slicer, basis->count, inner->product_cost);
    for (size_t i = 0; i < count && due.first == 0 && due.end > 0; ++i) {
        gdn_series_constant(inner, series[i * basis->count], out + i * size);
    }
    size_t monomial[GDN_SERIES_MAX_ORDER + 1] = {0};
    size_t next_variable[GDN_SERIES_MAX_ORDER + 1] = {0};
    size_t depth = 0;
    for (size_t visited = 1; visited < due.end && due.first < due.end; ++visited) {
        while (depth > 0 && (depth == basis->degree || next_variable[depth] == basis->variables)) {
            --depth;
        }
        const size_t v = next_variable[depth]++;
        double *power = scratch + depth * size;
        ++depth;
        monomial[depth] = gdn_basis_raise(basis, monomial[depth - 1], v);
        next_variable[depth] = v;
        if (visited < due.first) {
            continue;
        }
        if (depth == 1) {
            gdn_copy(size, arguments + v * size, power);
        } else {
            (void)gdn_series_multiply(inner, power - size, arguments + v * size, power);
        }
        for (size_t i = 0; i < count; ++i) {
            gdn_series_combine(inner, series[i * basis->count + monomial[depth]], power, 1.0,
                               out + i * size, out + i * size);
        }
    }
}

void gdn_series_compose(const gdn_algebra *outer, size_t count, const double *series,
                        const gdn_algebra *inner, const double *arguments, double *out,
                        double *scratch)
{
    gdn_sliced_compose(NULL, outer, count, series, inner, arguments, out, scratch);
}

size_t gdn_series_invert_scratch(const gdn_algebra *algebra)
{
    const size_t n = algebra->basis.variables;
    return (n + algebra->basis.degree + 1) * algebra->basis.count + 2 * n * n;
}

/* With L the linear part, out -= inverse(L) (map(out) - x) gains one order each time. */
gdn_status gdn_series_invert(const gdn_algebra *algebra, const double *map, double *out,
                             double *scratch)
{
    const size_t n = algebra->basis.variables;
    const size_t size = algebra->basis.count;
    double *linear = scratch;
    double *inverse = linear + n * n;
    double *defect = inverse + n * n;
    gdn_status status = algebra->basis.degree == 0 || out == map ? GDN_INVALID_ARGUMENT : GDN_OK;
    if (status == GDN_OK) {
        for (size_t i = 0; i < n; ++i) {
            gdn_copy(n, map + i * size + 1, linear + i * n);
        }
        status =
            gdn_all_finite(n * size, map) ? gdn_invert(n, linear, inverse, defect) : GDN_NOT_FINITE;
    }
    gdn_fill(n * size, 0.0, out);
    for (size_t pass = 0; status == GDN_OK && pass < algebra->basis.degree; ++pass) {
        gdn_series_compose(algebra, n, map, algebra, out, defect, defect + n * size);
        for (size_t j = 0; j < n; ++j) {
            defect[j * size] = 0.0;
            defect[j * size + 1 + j] -= 1.0;
            for (size_t i = 0; i < n; ++i) {
                gdn_series_combine(algebra, -inverse[i * n + j], defect + j * size, 1.0,
                                   out + i * size, out + i * size);
            }
        }
        status = gdn_all_finite(n * size, out) ? GDN_OK : GDN_NOT_FINITE;
    }
    if (status != GDN_OK) {
        gdn_fill(n * size, GDN_NAN, out);
    }
    return status;
}
