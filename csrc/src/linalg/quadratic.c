#include "linalg/quadratic.h"

#include "base/number.h"

/* Each row gets this much compliance about its last multiplier, beside its own squared length. That
 * keeps dependent rows solvable. Solving again about the new multipliers takes its effect out. */
#define GIVE 1e-12
#define LEAST_SQUARE 1e-12
#define MAX_REFINEMENTS 4
/* A row is met within this share of the terms that make up its value. */
#define ROUNDING 1e-14

gdn_quadratic gdn_quadratic_place(gdn_arena *arena, size_t n, size_t count, size_t most_free,
                                  const gdn_kernels *kernels)
{
    const size_t stride = gdn_stride(n);
    gdn_quadratic q = {.kernels = kernels, .most_free = gdn_larger(most_free, n)};
    q.rows = GDN_TAKE(arena, gdn_elastic_row, count);
    q.whitener = GDN_TAKE(arena, double, n *stride);
    q.normals = GDN_TAKE(arena, double, count *stride);
    q.gradient = GDN_TAKE(arena, double, stride);
    q.z = GDN_TAKE(arena, double, stride);
    q.gram = GDN_TAKE(arena, double, q.most_free *gdn_stride(q.most_free));
    q.wanted = GDN_TAKE(arena, double, gdn_stride(q.most_free));
    q.free = GDN_TAKE(arena, uint16_t, q.most_free);
    return q;
}

static double *normal_of(const gdn_quadratic *q, size_t row)
{
    return q->normals + row * gdn_stride(q->n);
}

bool gdn_quadratic_set_hessian(gdn_quadratic *q, size_t n, const double *hessian)
{
    const size_t stride = gdn_stride(n);
    q->n = n;
    gdn_copy(n * stride, hessian, q->gram);
    if (!q->kernels->cholesky(n, q->gram)) {
        return false;
    }
    q->kernels->invert_factor(n, q->gram, q->whitener);
    for (size_t i = 0; i < n; ++i) {
        for (size_t j = 0; j < i; ++j) {
            q->whitener[j * stride + i] = q->whitener[i * stride + j];
            q->whitener[i * stride + j] = 0.0;
        }
    }
    return gdn_all_finite(n * stride, q->whitener);
}

static void whiten(const gdn_quadratic *q, const double *vector, double *out)
{
    const size_t stride = gdn_stride(q->n);
    gdn_fill(stride, 0.0, out);
    for (size_t j = 0; j < q->n; ++j) {
        if (vector[j] != 0.0) {
            q->kernels->combine(stride, vector[j], q->whitener + j * stride, 1.0, out, out);
        }
    }
}

void gdn_quadratic_set_gradient(gdn_quadratic *q, const double *gradient)
{
    whiten(q, gradient, q->gradient);
}

void gdn_quadratic_set_row(gdn_quadratic *q, size_t row, const double *normal)
{
    double *white = normal_of(q, row);
    whiten(q, normal, white);
    q->rows[row].square = gdn_max(q->kernels->dot(q->n, white, white), LEAST_SQUARE);
}

static bool is_equality(const gdn_elastic_row *row)
{
    return row->low == row->high;
}

static double limit_of(const gdn_elastic_row *row)
{
    return row->side > 0 ? row->low : row->high;
}

static bool is_free(const gdn_elastic_row *row)
{
    return row->side != 0 && !row->capped;
}

void gdn_quadratic_start(gdn_quadratic *q, size_t count)
{
    size_t free = 0;
    q->count = count;
    q->iterations = q->refinements = 0;
    for (size_t i = 0; i < count; ++i) {
        gdn_elastic_row *row = &q->rows[i];
        row->side =
            (int8_t)(row->multiplier < 0.0 ? -1 : row->multiplier > 0.0 || is_equality(row));
        row->capped = fabs(row->multiplier) >= row->cap;
        if (!isfinite(limit_of(row) + row->multiplier) || (is_free(row) && free == q->most_free)) {
            row->side = 0;
            row->capped = false;
        }
        free += is_free(row);
        row->multiplier =
            row->side * gdn_min(row->side == 0 ? 0.0 : fabs(row->multiplier), row->cap);
        row->centre = row->multiplier;
    }
}

/* z = -g + the sum of the rows times their multipliers, with or without the free ones. */
static void gather(gdn_quadratic *q, bool with_free)
{
    const size_t stride = gdn_stride(q->n);
    q->kernels->combine(stride, -1.0, q->gradient, 0.0, q->gradient, q->z);
    for (size_t i = 0; i < q->count; ++i) {
        const gdn_elastic_row *row = &q->rows[i];
        if (row->capped || (with_free && row->side != 0)) {
            q->kernels->combine(stride, row->multiplier, normal_of(q, i), 1.0, q->z, q->z);
        }
    }
}

/* The multipliers at which the free rows hold exactly. Returns their number, or SIZE_MAX. */
static size_t solve_free(gdn_quadratic *q)
{
    size_t count = 0;
    for (size_t i = 0; i < q->count; ++i) {
        if (is_free(&q->rows[i])) {
            if (count == q->most_free) {
                return SIZE_MAX;
            }
            q->free[count++] = (uint16_t)i;
        }
    }
    const size_t stride = gdn_stride(count);
    gather(q, false);
    gdn_fill(count * stride, 0.0, q->gram);
    gdn_fill(stride, 0.0, q->wanted);
    for (size_t i = 0; i < count; ++i) {
        const gdn_elastic_row *row = &q->rows[q->free[i]];
        const double *normal = normal_of(q, q->free[i]);
        for (size_t j = i; j < count; ++j) {
            q->gram[i * stride + j] = q->kernels->dot(q->n, normal, normal_of(q, q->free[j]));
        }
        const double give = GIVE * row->square;
        q->gram[i * stride + i] += row->compliance + give;
        q->wanted[i] = limit_of(row) + give * row->centre - q->kernels->dot(q->n, normal, q->z);
    }
    if (count > 0) {
        if (!q->kernels->cholesky(count, q->gram)) {
            return SIZE_MAX;
        }
        q->kernels->solve(count, q->gram, q->wanted);
    }
    return gdn_all_finite(count, q->wanted) ? count : SIZE_MAX;
}

/* Moves the free multipliers towards the wanted ones. Returns whether one met a bound first. */
static bool move_multipliers(gdn_quadratic *q, size_t count)
{
    double share = 1.0;
    double stop = 0.0;
    gdn_elastic_row *blocking = NULL;
    for (size_t i = 0; i < count; ++i) {
        gdn_elastic_row *row = &q->rows[q->free[i]];
        const double least = row->side > 0 && !is_equality(row) ? 0.0 : -row->cap;
        const double most = row->side < 0 && !is_equality(row) ? 0.0 : row->cap;
        const double bounded = gdn_max(least, gdn_min(most, q->wanted[i]));
        if (bounded != q->wanted[i]) {
            const double reach = (bounded - row->multiplier) / (q->wanted[i] - row->multiplier);
            if (reach <= share) {
                share = reach;
                stop = bounded;
                blocking = row;
            }
        }
    }
    for (size_t i = 0; i < count; ++i) {
        gdn_elastic_row *row = &q->rows[q->free[i]];
        row->multiplier += share * (q->wanted[i] - row->multiplier);
    }
    if (blocking != NULL) {
        blocking->multiplier = stop;
        blocking->capped = stop != 0.0;
        blocking->side = (int8_t)((stop > 0.0) - (stop < 0.0));
    }
    return blocking != NULL;
}

/* Frees the row whose multiplier most wants to change. Returns whether there was one. */
static bool free_a_row(gdn_quadratic *q, double rounding)
{
    double worst = rounding;
    gdn_elastic_row *chosen = NULL;
    int8_t side = 0;
    for (size_t i = 0; i < q->count; ++i) {
        gdn_elastic_row *row = &q->rows[i];
        if (is_free(row)) {
            continue;
        }
        const double value = gdn_quadratic_row_value(q, i) + row->compliance * row->multiplier +
                             GIVE * row->square * (row->multiplier - row->centre);
        const double need = row->capped ? row->side * (value - limit_of(row))
                                        : gdn_max(row->low - value, value - row->high);
        if (need > worst * sqrt(row->square)) {
            worst = need / sqrt(row->square);
            chosen = row;
            side = (int8_t)(row->capped ? row->side : (value < row->low) - (value > row->high));
        }
    }
    if (chosen != NULL) {
        chosen->side = side;
        chosen->capped = false;
    }
    return chosen != NULL;
}

/* Centres the give on the multipliers. Returns whether that changes anything. */
static bool recentre(gdn_quadratic *q, double rounding)
{
    bool matters = false;
    for (size_t i = 0; i < q->count; ++i) {
        gdn_elastic_row *row = &q->rows[i];
        matters |= GIVE * sqrt(row->square) * fabs(row->multiplier - row->centre) > rounding;
        row->centre = row->multiplier;
    }
    return matters;
}

gdn_status gdn_quadratic_iterate(gdn_quadratic *q)
{
    const size_t count = solve_free(q);
    if (count == SIZE_MAX || ++q->iterations > GDN_QUADRATIC_ITERATIONS_PER_ROW * (q->count + 2)) {
        return GDN_STALLED;
    }
    if (move_multipliers(q, count)) {
        return GDN_IN_PROGRESS;
    }
    gather(q, true);
    double terms = gdn_norm(q->n, q->gradient);
    for (size_t i = 0; i < q->count; ++i) {
        terms += q->rows[i].side == 0 ? 0.0 : fabs(q->rows[i].multiplier) * sqrt(q->rows[i].square);
    }
    if (free_a_row(q, ROUNDING * terms)) {
        return GDN_IN_PROGRESS;
    }
    return recentre(q, ROUNDING * terms) && q->refinements++ < MAX_REFINEMENTS ? GDN_IN_PROGRESS
                                                                               : GDN_OK;
}

void gdn_quadratic_solution(const gdn_quadratic *q, double *x)
{
    for (size_t j = 0; j < q->n; ++j) {
        x[j] = q->kernels->dot(q->n, q->whitener + j * gdn_stride(q->n), q->z);
    }
}

double gdn_quadratic_row_value(const gdn_quadratic *q, size_t row)
{
    return q->kernels->dot(q->n, normal_of(q, row), q->z);
}

double gdn_quadratic_objective(const gdn_quadratic *q)
{
    return gdn_dot(q->n, q->gradient, q->z) + 0.5 * gdn_dot(q->n, q->z, q->z);
}
