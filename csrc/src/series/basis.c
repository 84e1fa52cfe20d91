#include "series/basis.h"

#include "base/number.h"

void gdn_basis_layout(gdn_arena *arena, size_t variables, size_t degree, gdn_basis *basis)
{
    const size_t count = gdn_size_nested(gdn_monomial_count(variables, degree));
    const size_t below = degree == 0 ? 0 : gdn_monomial_count(variables, degree - 1);
    const size_t starts = degree + 2; /* too few for a block of their own */
    basis->start =
        GDN_TAKE(arena, uint32_t, gdn_size_sum(starts, gdn_size_product(below, variables)));
    basis->raised = basis->start == NULL ? NULL : basis->start + starts;
    basis->exponents = GDN_TAKE(arena, uint8_t, gdn_size_product(count, variables));
}

void gdn_basis_build(gdn_basis *basis, size_t variables, size_t degree)
{
    basis->variables = variables;
    basis->degree = degree;
    basis->count = gdn_monomial_count(variables, degree);
    basis->start[0] = 0;
    for (size_t d = 0; d <= degree; ++d) {
        basis->start[d + 1] = (uint32_t)gdn_monomial_count(variables, d);
    }
    memset(basis->exponents, 0, variables);
    for (size_t k = 1; k < basis->count && variables > 0; ++k) {
        uint8_t *exponents = basis->exponents + k * variables;
        memcpy(exponents, exponents - variables, variables);
        gdn_monomial_next(variables, exponents);
    }
    /* Multiplying by a variable keeps the order, so its multiples come up in turn. */
    for (size_t v = 0; v < variables; ++v) {
        size_t factor = 0;
        for (size_t k = 1; k < basis->count; ++k) {
            if (basis->exponents[k * variables + v] > 0) {
                basis->raised[factor++ * variables + v] = (uint32_t)k;
            }
        }
    }
}

size_t gdn_basis_multiply(const gdn_basis *basis, size_t first, size_t second)
{
    const uint8_t *exponents = gdn_basis_exponents(basis, second);
    for (size_t v = 0; v < basis->variables; ++v) {
        for (size_t k = 0; k < exponents[v]; ++k) {
            first = gdn_basis_raise(basis, first, v);
        }
    }
    return first;
}

double gdn_basis_evaluate(const gdn_basis *basis, size_t degree, const double *coefficients,
                          const double *monomials, double *gradient, double *hessian)
{
    const size_t n = basis->variables;
    for (size_t v = 0; gradient != NULL && v < n; ++v) {
        double sum = 0.0;
        for (size_t k = 0; k < basis->start[degree]; ++k) {
            const int power = gdn_basis_exponents(basis, k)[v] + 1;
            sum += (double)power * coefficients[gdn_basis_raise(basis, k, v)] * monomials[k];
        }
        gradient[v] = sum;
    }
    const size_t twice_lowered = degree < 2 ? 0 : basis->start[degree - 1];
    for (size_t v = 0; hessian != NULL && v < n; ++v) {
        for (size_t w = 0; w <= v; ++w) {
            double sum = 0.0;
            for (size_t k = 0; k < twice_lowered; ++k) {
                const size_t once = gdn_basis_raise(basis, k, v);
                const int powers = (gdn_basis_exponents(basis, k)[v] + 1) *
                                   (gdn_basis_exponents(basis, once)[w] + 1);
                sum +=
                    (double)powers * coefficients[gdn_basis_raise(basis, once, w)] * monomials[k];
            }
            hessian[v * n + w] = sum;
            hessian[w * n + v] = sum;
        }
    }
    return gdn_dot(gdn_basis_count(basis, degree), coefficients, monomials);
}
