#include "series/formula.h"

#include "base/number.h"

/* A vector this small, beside its own slopes, is zero but for rounding. */
#define HAIR 1e-15

gdn_formula gdn_formula_in(const gdn_algebra *algebra, double *scratch, size_t count)
{
    const size_t n = algebra->basis.count;
    return (gdn_formula){algebra, n, scratch, scratch + count * n, GDN_OK};
}

void gdn_formula_note(gdn_formula *f, gdn_status status)
{
    f->status = f->status == GDN_OK ? status : f->status;
}

double *gdn_formula_take(gdn_formula *f, size_t count)
{
    if (count * f->n > (size_t)(f->end - f->next)) {
        gdn_formula_note(f, GDN_BUFFER_TOO_SMALL);
        return f->end - count * f->n;
    }
    double *taken = f->next;
    f->next += count * f->n;
    return taken;
}

double *gdn_formula_keep(gdn_formula *f, double *mark, size_t count, const double *result)
{
    f->next = mark;
    double *kept = gdn_formula_take(f, count);
    gdn_copy(count * f->n, result, kept);
    return kept;
}

gdn_status gdn_formula_end(gdn_formula *f, size_t count, const double *result, double *out)
{
    gdn_copy(count * f->n, result, out);
    gdn_formula_note(f, gdn_all_finite(count * f->n, out) ? GDN_OK : GDN_NOT_FINITE);
    return f->status;
}

double *gdn_affine(gdn_formula *f, double factor, const double *a, double offset)
{
    double *out = gdn_formula_take(f, 1);
    gdn_series_affine(f->algebra, factor, a, offset, out);
    return out;
}

double *gdn_blend(gdn_formula *f, size_t count, double alpha, const double *a, double beta,
                  const double *b)
{
    double *out = gdn_formula_take(f, count);
    f->algebra->kernels->combine(count * f->n, alpha, a, beta, b, out);
    return out;
}

double *gdn_times(gdn_formula *f, const double *a, const double *b)
{
    double *out = gdn_formula_take(f, 1);
    gdn_formula_note(f, gdn_series_multiply(f->algebra, a, b, out));
    return out;
}

void gdn_add_times(gdn_formula *f, double factor, const double *a, const double *b, double *sum)
{
    double *mark = f->next;
    gdn_series_combine(f->algebra, factor, gdn_times(f, a, b), 1.0, sum, sum);
    f->next = mark;
}

double *gdn_over(gdn_formula *f, const double *a, const double *b)
{
    double *out = gdn_formula_take(f, 1);
    gdn_formula_note(f, gdn_series_divide(f->algebra, a, b, out));
    return out;
}

double *gdn_root(gdn_formula *f, const double *a)
{
    double *out = gdn_formula_take(f, 1);
    gdn_formula_note(f, gdn_series_sqrt(f->algebra, a, out));
    return out;
}

double *gdn_sine_cosine(gdn_formula *f, const double *a)
{
    double *out = gdn_formula_take(f, 2);
    gdn_formula_note(f, gdn_series_sin_cos(f->algebra, a, out, out + f->n));
    return out;
}

double *gdn_inner(gdn_formula *f, size_t count, const double *a, const double *b)
{
    double *sum = gdn_times(f, a, b);
    for (size_t i = 1; i < count; ++i) {
        gdn_add_times(f, 1.0, a + i * f->n, b + i * f->n, sum);
    }
    return sum;
}

double *gdn_outer(gdn_formula *f, const double *a, const double *b)
{
    double *out = gdn_formula_take(f, 3);
    gdn_fill(3 * f->n, 0.0, out);
    for (size_t i = 0; i < 3; ++i) {
        const size_t j = (i + 1) % 3 * f->n;
        const size_t k = (i + 2) % 3 * f->n;
        gdn_add_times(f, 1.0, a + j, b + k, out + i * f->n);
        gdn_add_times(f, -1.0, a + k, b + j, out + i * f->n);
    }
    return out;
}

double *gdn_along(gdn_formula *f, const double *axes, const double *vector)
{
    double *out = gdn_formula_take(f, 3);
    for (size_t i = 0; i < 3; ++i) {
        const double *axis = axes + 3 * i;
        double *part = out + i * f->n;
        gdn_series_combine(f->algebra, axis[0], vector, axis[1], vector + f->n, part);
        gdn_series_combine(f->algebra, axis[2], vector + 2 * f->n, 1.0, part, part);
    }
    return out;
}

/* The size below which a series' constant term is no different from zero. */
static double hair_of(const gdn_formula *f, size_t count, const double *vector)
{
    return gdn_max(HAIR * gdn_max_abs(count * f->n, vector), 1e-150);
}

double *gdn_length(gdn_formula *f, size_t count, const double *vector)
{
    double *mark = f->next;
    double *square = gdn_inner(f, count, vector, vector);
    const double hair = hair_of(f, count, vector);
    if (square[0] < 0.25 * hair * hair) { /* (x + hair)² = x² + 2 hair x + hair² */
        gdn_series_combine(f->algebra, 2.0 * hair, vector, 1.0, square, square);
        square[0] += hair * hair;
    }
    return gdn_formula_keep(f, mark, 1, gdn_root(f, square));
}

double *gdn_angle(gdn_formula *f, const double *y, const double *x)
{
    double *mark = f->next;
    const double hair = gdn_max(hair_of(f, 1, x), hair_of(f, 1, y));
    const double *base = fabs(x[0]) + fabs(y[0]) < 0.5 * hair ? gdn_affine(f, 1.0, x, hair) : x;
    double *out = gdn_formula_take(f, 1);
    double *scratch = gdn_formula_take(f, GDN_SERIES_SCRATCH);
    gdn_formula_note(f, gdn_series_atan2(f->algebra, y, base, out, scratch));
    return gdn_formula_keep(f, mark, 1, out);
}
