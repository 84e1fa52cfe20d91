/* The local expansion holds, for 1 <= j <= order + 1 and 0 <= k <= j, the complex derivatives
 *
 *     L(j, k) = (-d/dz)^(j - k) (-d/dx - i d/dy)^k U = (T(j, k) + (-1)^k conj T(j, -k)) / 2
 *     T(j, k) = sum of M(n, m) J(n + j, m + k),   where J(n, -m) = (-1)^m conj J(n, m).
 *
 * U is harmonic, so these determine all its other derivatives. */
#include "field/multipole.h"

#include "flow/operations.h"

/* A degree n is dropped where r^-n is below 2 to the minus this. No planet's moments exceed 2^-5,
 * so it is then lost in the rounding of the point mass. */
#define NEGLIGIBLE_BITS ((size_t)48)
/* Cortex-M7 instructions of a sweep: for each moment, and for each column of one order. */
#define MOMENT_COST ((size_t)32)
#define COLUMN_COST ((size_t)420)

typedef struct complex_number {
    double re, im;
} complex_number;

static complex_number times(complex_number a, complex_number b)
{
    return (complex_number){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/* From the value of order k to that of order -k, or back. */
static complex_number mirrored(complex_number a, int k)
{
    return k % 2 == 0 ? (complex_number){a.re, -a.im} : (complex_number){-a.re, a.im};
}

static int magnitude(int k)
{
    return k < 0 ? -k : k;
}

static size_t place_of(int j, int k)
{
    return (size_t)(j * (j + 1) - 2) + 2 * (size_t)k;
}

/* One pass over the moments takes T(j, k) for GDN_COLUMN_ORDERS values of k, which is all that a
 * gradient needs. */
typedef struct sweep {
    const gdn_kernels *kernels;
    const double *point;
    gdn_columns columns;
    int j, first_k;
    complex_number totals[GDN_COLUMN_ORDERS];
} sweep;

/* Sums the column q, and maybe those after it. Returns how many. */
static int sum_from(sweep *s, int q, gdn_column_sums *sums)
{
    s->columns.column = magnitude(q);
    s->columns.degree = magnitude(q) - s->j;
    s->columns.order = q - s->first_k;
    return s->kernels->sum_columns(&s->columns, sums);
}

/* Adds a column's terms to the totals. `sectoral` is J(|q|, q). */
GDN_INLINE void add_column(sweep *s, int q, complex_number sectoral, const gdn_column_sums *sums,
                           int lane)
{
    _Pragma("GCC unroll 3") for (int k = 0; k < GDN_COLUMN_ORDERS; ++k)
    {
        if (q >= s->first_k + k) {
            const complex_number term =
                times(sectoral, (complex_number){sums->real[k][lane], sums->imaginary[k][lane]});
            s->totals[k].re += term.re;
            s->totals[k].im += term.im;
        }
    }
}

/* From J(q, q) to J(q + 1, q + 1). */
GDN_INLINE complex_number raised(const sweep *s, complex_number sectoral, int q)
{
    const double factor = (2.0 * q + 1.0) * s->columns.inverse_square;
    return times(sectoral, (complex_number){factor * s->point[0], factor * s->point[1]});
}

static void add_columns(sweep *s)
{
    const complex_number first = {sqrt(s->columns.inverse_square), 0.0};
    const int last_q = s->columns.top + s->first_k + GDN_COLUMN_ORDERS - 1;
    gdn_column_sums sums;
    complex_number sectoral = first;
    for (int q = -1; q >= s->first_k; --q) {
        sectoral = raised(s, sectoral, -q - 1);
        (void)sum_from(s, q, &sums);
        add_column(s, q, mirrored(sectoral, q), &sums, 0);
    }
    sectoral = first;
    int q = 0;
    for (; q < s->first_k; ++q) {
        sectoral = raised(s, sectoral, q);
    }
    while (q <= last_q) {
        const int lanes = sum_from(s, q, &sums);
        for (int lane = 0; lane < lanes; ++lane, ++q) {
            add_column(s, q, sectoral, &sums, lane);
            sectoral = raised(s, sectoral, q);
        }
    }
}

static void run_sweep(sweep *s, double *local)
{
    memset(s->totals, 0, sizeof s->totals);
    add_columns(s);
    for (int k = s->first_k; k < s->first_k + GDN_COLUMN_ORDERS && k <= s->j; ++k) {
        const complex_number total = s->totals[k - s->first_k];
        const complex_number term = k < 0 ? mirrored(total, k) : total;
        double *derivative = local + place_of(s->j, magnitude(k));
        derivative[0] += k == 0 ? term.re : 0.5 * term.re;
        derivative[1] += k == 0 ? 0.0 : 0.5 * term.im;
    }
}

static size_t degree_that_matters(size_t degree, double square)
{
    size_t doublings = 0; /* of the distance, from the reference radius */
    for (; square >= 4.0 && doublings < NEGLIGIBLE_BITS; ++doublings) {
        square *= 0.25;
    }
    return doublings == 0 ? degree : gdn_smaller(degree, NEGLIGIBLE_BITS / doublings);
}

static size_t sweep_cost(size_t degree)
{
    return gdn_multipole_length(degree) / 2 * MOMENT_COST +
           (degree + GDN_COLUMN_ORDERS) * COLUMN_COST;
}

size_t gdn_multipole_cost(size_t degree, size_t order)
{
    size_t sweeps = 0;
    for (size_t j = 1; j <= order + 1; ++j) {
        sweeps += (2 * j + GDN_COLUMN_ORDERS) / GDN_COLUMN_ORDERS;
    }
    return sweeps * sweep_cost(degree);
}

void gdn_multipole_expand(gdn_slicer *slicer, const gdn_kernels *kernels,
                          const gdn_multipole *field, const double *point, size_t order,
                          double *local)
{
    const double square = gdn_dot(3, point, point);
    const size_t top = degree_that_matters(field->degree, square);
    sweep s = {.kernels = kernels,
               .point = point,
               .columns = {.real = field->moments,
                           .imaginary = field->moments + gdn_multipole_length(field->degree) / 2,
                           .length = (int)field->degree + 1,
                           .top = (int)top,
                           .height = point[2] / square,
                           .inverse_square = 1.0 / square}};
    if (gdn_slice_admits(slicer, GDN_LOCAL_LENGTH(order) * GDN_ELEMENT_COST)) {
        gdn_fill(GDN_LOCAL_LENGTH(order), 0.0, local);
    }
    for (s.j = 1; s.j <= (int)order + 1; ++s.j) {
        for (s.first_k = -s.j; s.first_k <= s.j; s.first_k += GDN_COLUMN_ORDERS) {
            if (gdn_slice_admits(slicer, sweep_cost(top))) {
                run_sweep(&s, local);
            }
        }
    }
}

static complex_number derivative_at(const double *local, int j, int k)
{
    const double *pair = local + place_of(j, magnitude(k));
    const complex_number value = {pair[0], pair[1]};
    return k < 0 ? mirrored(value, k) : value;
}

/* `matrix` times the real (part 0) or imaginary (1) part of the gradient's own L(j, k). */
static void gradient_term(const double *local, const double *matrix, int j, int k, size_t part,
                          double *out)
{
    const complex_number up = derivative_at(local, j + 1, k + 1);
    const complex_number same = derivative_at(local, j + 1, k);
    const complex_number down = derivative_at(local, j + 1, k - 1);
    const double parts[2][3] = {{0.5 * (down.re - up.re), -0.5 * (up.im + down.im), -same.re},
                                {0.5 * (down.im - up.im), 0.5 * (up.re + down.re), -same.im}};
    for (size_t i = 0; i < 3; ++i) {
        out[i] = gdn_dot(3, matrix + 3 * i, parts[part]);
    }
}

void gdn_local_add_gradient(const double *local, const double *matrix, size_t stride, double *out)
{
    double gradient[3];
    gradient_term(local, matrix, 0, 0, 0, gradient);
    for (size_t i = 0; i < 3; ++i) {
        out[i * stride] += gradient[i];
    }
}

/* A harmonic function changes over a step s by the sum of Re L(j, k) conj R(j, k), twice for k > 0,
 * where R(j, k) = |s|^j P(j, k) exp(i k longitude) / (j + k)! is taken at -s. */
typedef struct composition {
    const gdn_algebra *algebra;
    const double *local, *matrix, *step;
    double *square, *sectoral; /* |s|², and the two parts of R(k, k) */
    double *pair, *work;       /* two series each */
} composition;

/* From R(k - 1, k - 1) to R(k, k). */
static void next_sectoral(const composition *c, int k)
{
    const size_t n = c->algebra->basis.count;
    const double factor = -0.5 / k;
    op_multiply(c->algebra, c->step, c->sectoral, c->pair);
    op_multiply(c->algebra, c->step + n, c->sectoral + n, c->pair + n);
    op_multiply(c->algebra, c->step, c->sectoral + n, c->work);
    op_multiply(c->algebra, c->step + n, c->sectoral, c->work + n);
    op_combine(c->algebra, factor, c->pair, -factor, c->pair + n, c->sectoral);
    op_combine(c->algebra, factor, c->work, factor, c->work + n, c->sectoral + n);
}

/* One part of R(j, k). The last two degrees take turns in `pair`. */
static const double *next_regular(const composition *c, int j, int k, size_t part)
{
    const size_t n = c->algebra->basis.count;
    double *regular = c->pair + (size_t)(j % 2) * n;
    if (j == k) {
        op_copy(c->algebra, c->sectoral + part * n, regular);
        return regular;
    }
    const double divisor = (j - k) * (j + k);
    const double *last = c->pair + (size_t)((j + 1) % 2) * n;
    op_multiply(c->algebra, c->step + 2 * n, last, c->work);
    if (j == k + 1) {
        gdn_series_affine(c->algebra, (1 - 2 * j) / divisor, c->work, 0.0, regular);
    } else {
        op_multiply(c->algebra, c->square, regular, c->work + n);
        op_combine(c->algebra, (1 - 2 * j) / divisor, c->work, -1.0 / divisor, c->work + n,
                   regular);
    }
    return regular;
}

static void add_regular(const composition *c, int j, int k, size_t part, double *out)
{
    const size_t n = c->algebra->basis.count;
    const double *regular = next_regular(c, j, k, part);
    double weights[3];
    gradient_term(c->local, c->matrix, j, k, part, weights);
    for (size_t i = 0; j > 0 && i < 3; ++i) {
        op_combine(c->algebra, (k == 0 ? 1.0 : 2.0) * weights[i], regular, 1.0, out + i * n,
                   out + i * n);
    }
}

void gdn_local_add_change(const gdn_algebra *algebra, const double *local, const double *matrix,
                          const double *step, double *out, double *scratch)
{
    const size_t n = algebra->basis.count;
    const int order = (int)algebra->basis.degree;
    const composition c = {algebra, local,       matrix,          step,
                           scratch, scratch + n, scratch + 3 * n, scratch + 5 * n};
    if (op_is_due(algebra, 4)) {
        op_dot(algebra, step, step, scratch, c.work);
        gdn_fill(2 * n, 0.0, c.sectoral);
        c.sectoral[0] = 1.0;
    }
    for (int k = 0; k <= order; ++k) {
        if (k > 0 && op_is_due(algebra, 4)) {
            next_sectoral(&c, k);
        }
        for (size_t part = 0; part < (k == 0 ? 1U : 2U); ++part) {
            for (int j = k; j <= order; ++j) {
                if (op_is_due(algebra, 4)) {
                    add_regular(&c, j, k, part, out);
                }
            }
        }
    }
}
