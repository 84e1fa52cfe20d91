#include "linalg/simplex.h"

#include "base/number.h"

/* A smaller pivot, beside the largest entry of its column, would spoil the inverse. */
#define LEAST_PIVOT 1e-9
/* Of a dual, which is near 1 in a well-scaled program. */
#define DUAL_TOLERANCE 1e-9
/* Each row gets its own multiple of this share of the largest, so that no two tie and cycle. */
#define PERTURBATION 1e-11

gdn_simplex gdn_simplex_place(gdn_arena *arena, size_t rows)
{
    gdn_simplex s = {0};
    s.at_least = GDN_TAKE(arena, bool, rows);
    s.generated = GDN_TAKE(arena, bool, rows);
    s.values = GDN_TAKE(arena, double, rows);
    s.costs = GDN_TAKE(arena, double, rows);
    s.duals = GDN_TAKE(arena, double, rows);
    s.column = GDN_TAKE(arena, double, rows);
    s.direction = GDN_TAKE(arena, double, rows);
    s.inverse = GDN_TAKE(arena, double, rows *rows);
    return s;
}

static void update_duals(gdn_simplex *s)
{
    gdn_fill(s->rows, 0.0, s->duals);
    for (size_t i = 0; i < s->rows; ++i) {
        for (size_t j = 0; j < s->rows; ++j) {
            s->duals[j] += s->costs[i] * s->inverse[i * s->rows + j];
        }
    }
}

void gdn_simplex_start(gdn_simplex *s, size_t rows, double price)
{
    const double nudge = PERTURBATION * gdn_max_abs(rows, s->values);
    s->rows = rows;
    s->price = price;
    gdn_fill(rows * rows, 0.0, s->inverse);
    for (size_t i = 0; i < rows; ++i) {
        const bool short_of_it = s->values[i] > 0.0;
        s->inverse[i * rows + i] = short_of_it ? 1.0 : -1.0;
        s->values[i] = fabs(s->values[i]) + nudge * (double)(i + 1);
        s->costs[i] = short_of_it || !s->at_least[i] ? price : 0.0;
        s->generated[i] = false;
    }
    update_duals(s);
}

size_t gdn_simplex_enter(gdn_simplex *s, double cost)
{
    const size_t m = s->rows;
    for (size_t i = 0; i < m; ++i) {
        s->direction[i] = gdn_dot(m, s->inverse + i * m, s->column);
    }
    const double least = LEAST_PIVOT * gdn_max_abs(m, s->direction);
    size_t leaving = SIZE_MAX;
    double amount = GDN_INFINITY;
    for (size_t i = 0; i < m; ++i) {
        if (s->direction[i] > least && s->values[i] < amount * s->direction[i]) {
            amount = s->values[i] / s->direction[i];
            leaving = i;
        }
    }
    if (leaving == SIZE_MAX) {
        return leaving;
    }
    double *pivot_row = s->inverse + leaving * m;
    gdn_scale(m, 1.0 / s->direction[leaving], pivot_row);
    for (size_t i = 0; i < m; ++i) {
        if (i != leaving) {
            s->values[i] = gdn_max(0.0, s->values[i] - amount * s->direction[i]);
            for (size_t j = 0; j < m; ++j) {
                s->inverse[i * m + j] -= s->direction[i] * pivot_row[j];
            }
        }
    }
    s->values[leaving] = amount;
    s->costs[leaving] = cost;
    s->generated[leaving] = true;
    update_duals(s);
    return leaving;
}

bool gdn_simplex_enter_own(gdn_simplex *s)
{
    for (size_t i = 0; i < s->rows; ++i) {
        const double surplus_cost = s->at_least[i] ? 0.0 : s->price;
        const bool short_of_it = s->duals[i] > s->price * (1.0 + DUAL_TOLERANCE);
        if (short_of_it || -s->duals[i] > surplus_cost * (1.0 + DUAL_TOLERANCE) + DUAL_TOLERANCE) {
            gdn_fill(s->rows, 0.0, s->column);
            s->column[i] = short_of_it ? 1.0 : -1.0;
            const size_t place = gdn_simplex_enter(s, short_of_it ? s->price : surplus_cost);
            if (place != SIZE_MAX) {
                s->generated[place] = false;
                return true;
            }
        }
    }
    return false;
}

double gdn_simplex_cost(const gdn_simplex *s)
{
    return gdn_dot(s->rows, s->costs, s->values);
}
