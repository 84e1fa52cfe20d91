/* The tables of an algebra, and its arithmetic. */
#include "series/algebra.h"

#include "base/number.h"

/* Instructions for each pair of monomials in a product. */
#define PAIR_COST ((size_t)16)

static size_t product_table_length(size_t variables, size_t order)
{
    size_t length = 0;
    for (size_t p = 1; 2 * p <= order; ++p) {
        const size_t first = gdn_monomial_count(variables, p - 1);
        const size_t rows = gdn_monomial_count(variables, p) - first;
        length += rows * (gdn_monomial_count(variables, order - p) - first) - rows * (rows - 1) / 2;
    }
    return length;
}

size_t gdn_product_cost(size_t variables, size_t order)
{
    return product_table_length(variables, order) * PAIR_COST +
           3 * gdn_monomial_count(variables, order) * GDN_ELEMENT_COST;
}

/* Each monomial is an earlier one times a variable, so its row is that one's times the variable. */
static void build_product_table(const gdn_basis *basis, uint32_t *row, uint32_t *target)
{
    size_t next = 0;
    for (size_t p = 1; 2 * p <= basis->degree; ++p) {
        const size_t end = gdn_basis_count(basis, basis->degree - p);
        for (size_t i = basis->start[p]; i < basis->start[p + 1]; ++i) {
            row[i] = (uint32_t)next;
            size_t at = basis->start[p - 1] * basis->variables;
            while (basis->raised[at] != i) {
                ++at;
            }
            const size_t factor = at / basis->variables;
            for (size_t j = i; j < end; ++j) {
                const size_t partial = factor == 0 ? j : target[row[factor] + j - factor];
                target[next++] = (uint32_t)gdn_basis_raise(basis, partial, at % basis->variables);
            }
        }
    }
}

const gdn_algebra *gdn_algebra_place(gdn_arena *arena, size_t variables, size_t order,
                                     const gdn_kernels *kernels)
{
    gdn_algebra *algebra = GDN_TAKE(arena, gdn_algebra, 1);
    gdn_basis basis;
    gdn_basis_layout(arena, variables, order, &basis);
    uint32_t *row = GDN_TAKE(arena, uint32_t, gdn_monomial_count(variables, order / 2));
    uint32_t *target = GDN_TAKE(arena, uint32_t, product_table_length(variables, order));
    if (algebra != NULL) {
        gdn_basis_build(&basis, variables, order);
        build_product_table(&basis, row, target);
        *algebra = (gdn_algebra){kernels,
                                 basis,
                                 {order, basis.start, row, target},
                                 gdn_product_cost(variables, order),
                                 NULL};
    }
    return algebra;
}

size_t gdn_algebra_workspace_size(size_t variables, size_t order)
{
    if (variables == 0 || variables > GDN_SERIES_MAX_VARIABLES || order > GDN_SERIES_MAX_ORDER) {
        return 0;
    }
    gdn_arena arena = {0};
    (void)gdn_algebra_place(&arena, variables, order, NULL);
    return gdn_arena_size(&arena);
}

gdn_status gdn_algebra_create(size_t variables, size_t order, gdn_path path, void *buffer,
                              size_t bytes, const gdn_algebra **algebra)
{
    if (algebra == NULL) {
        return GDN_INVALID_ARGUMENT;
    }
    gdn_arena arena;
    const gdn_kernels *kernels = NULL;
    const gdn_status status = gdn_open_workspace(
        buffer, bytes, gdn_algebra_workspace_size(variables, order), path, &arena, &kernels);
    *algebra = status == GDN_OK ? gdn_algebra_place(&arena, variables, order, kernels) : NULL;
    return status;
}

size_t gdn_algebra_variables(const gdn_algebra *algebra)
{
    return algebra->basis.variables;
}

size_t gdn_algebra_order(const gdn_algebra *algebra)
{
    return algebra->basis.degree;
}

size_t gdn_algebra_size(const gdn_algebra *algebra)
{
    return algebra->basis.count;
}

gdn_status gdn_series_fail(const gdn_algebra *algebra, gdn_status status, double *out)
{
    gdn_fill(algebra->basis.count, GDN_NAN, out);
    return status;
}

void gdn_series_constant(const gdn_algebra *algebra, double value, double *out)
{
    gdn_fill(algebra->basis.count, 0.0, out);
    out[0] = value;
}

gdn_status gdn_series_variable(const gdn_algebra *algebra, size_t variable, double value,
                               double slope, double *out)
{
    if (variable >= algebra->basis.variables) {
        return gdn_series_fail(algebra, GDN_INVALID_ARGUMENT, out);
    }
    gdn_series_constant(algebra, value, out);
    if (algebra->basis.degree > 0) {
        out[1 + variable] = slope;
    }
    return GDN_OK;
}

void gdn_series_combine(const gdn_algebra *algebra, double alpha, const double *a, double beta,
                        const double *b, double *out)
{
    algebra->kernels->combine(algebra->basis.count, alpha, a, beta, b, out);
}

void gdn_series_add(const gdn_algebra *algebra, const double *a, const double *b, double *out)
{
    gdn_series_combine(algebra, 1.0, a, 1.0, b, out);
}

void gdn_series_subtract(const gdn_algebra *algebra, const double *a, const double *b, double *out)
{
    gdn_series_combine(algebra, 1.0, a, -1.0, b, out);
}

void gdn_series_affine(const gdn_algebra *algebra, double factor, const double *a, double offset,
                       double *out)
{
    const size_t count = algebra->basis.count;
    for (size_t k = 0; k < count; ++k) {
        out[k] = factor * a[k];
    }
    out[0] += offset;
}

gdn_status gdn_series_multiply(const gdn_algebra *algebra, const double *a, const double *b,
                               double *out)
{
    if (out == a || out == b) {
        return gdn_series_fail(algebra, GDN_INVALID_ARGUMENT, out);
    }
    algebra->kernels->product(&algebra->table, a, b, out);
    return GDN_OK;
}
