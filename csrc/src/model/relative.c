#include "model/relative.h"

#include "base/number.h"
#include "flow/flow.h"

/* The origin's axes, and its motion along them. */
typedef struct frame {
    const double *axes; /* 9 series: R, T and N */
    const double *radius, *climb, *turn;
} frame;

static frame frame_of(gdn_formula *f, const double *origin)
{
    const double centre[3] = {0.0};
    const double *velocity = origin + 3 * f->n;
    double *axes = gdn_formula_take(f, 9);
    double *mark = f->next;
    gdn_formula_note(f, gdn_rtn_frame(f->algebra, centre, origin, axes, gdn_formula_take(f, 2)));
    f->next = mark;
    const double *radius = gdn_inner(f, 3, axes, origin);
    const double *climb = gdn_inner(f, 3, axes, velocity);
    const double *turn = gdn_over(f, gdn_inner(f, 3, axes + 3 * f->n, velocity), radius);
    return (frame){axes, radius, climb, turn};
}

/* Both vectors of a state, along the axes. */
static void resolve(gdn_formula *f, const frame *at, const double *state, double *out)
{
    const size_t n = f->n;
    gdn_fill(6 * n, 0.0, out);
    for (size_t i = 0; i < 6; ++i) {
        for (size_t j = 0; j < 3; ++j) {
            gdn_add_times(f, 1.0, at->axes + (i % 3 * 3 + j) * n, state + (i / 3 * 3 + j) * n,
                          out + i * n);
        }
    }
}

/* Adds to `out` the state with these parts along the axes. */
static void compose(gdn_formula *f, const frame *at, const double *parts, double *out)
{
    const size_t n = f->n;
    for (size_t i = 0; i < 6; ++i) {
        for (size_t j = 0; j < 3; ++j) {
            gdn_add_times(f, 1.0, at->axes + (i % 3 * 3 + j) * n, parts + i * n,
                          out + (i / 3 * 3 + j) * n);
        }
    }
}

/* Adds to the velocity `sign` times that of a point which turns with the frame. */
static void add_turning(gdn_formula *f, const frame *at, double sign, double *parts)
{
    const size_t n = f->n;
    gdn_add_times(f, -sign, at->turn, parts + n, parts + 3 * n);
    gdn_add_times(f, sign, at->turn, parts, parts + 4 * n);
}

double *gdn_to_rtn(gdn_formula *f, const double *origin, const double *state)
{
    double *out = gdn_formula_take(f, 6);
    double *mark = f->next;
    const frame at = frame_of(f, origin);
    resolve(f, &at, gdn_blend(f, 6, 1.0, state, -1.0, origin), out);
    add_turning(f, &at, -1.0, out);
    f->next = mark;
    return out;
}

double *gdn_from_rtn(gdn_formula *f, const double *origin, const double *relative)
{
    double *out = gdn_formula_take(f, 6);
    double *mark = f->next;
    const frame at = frame_of(f, origin);
    double *parts = gdn_formula_keep(f, f->next, 6, relative);
    add_turning(f, &at, 1.0, parts);
    gdn_copy(6 * f->n, origin, out);
    compose(f, &at, parts, out);
    f->next = mark;
    return out;
}

/* Turns the vector (x, y) of a plane, with its rate, into its length and angle, with theirs. */
static void to_polar(gdn_formula *f, double *x, double *y)
{
    const size_t n = f->n;
    double *mark = f->next;
    double *square = gdn_times(f, x, x);
    gdn_add_times(f, 1.0, y, y, square);
    double *growth = gdn_times(f, x, x + 3 * n);
    gdn_add_times(f, 1.0, y, y + 3 * n, growth);
    double *sweep = gdn_times(f, x, y + 3 * n);
    gdn_add_times(f, -1.0, y, x + 3 * n, sweep);
    gdn_copy(n, gdn_angle(f, y, x), y);
    gdn_copy(n, gdn_root(f, square), x);
    gdn_copy(n, gdn_over(f, growth, x), x + 3 * n);
    gdn_copy(n, gdn_over(f, sweep, square), y + 3 * n);
    f->next = mark;
}

/* The reverse. */
static void from_polar(gdn_formula *f, double *length, double *angle)
{
    const size_t n = f->n;
    double *mark = f->next;
    const double *sine = gdn_sine_cosine(f, angle);
    const double *cosine = sine + n;
    const double *x = gdn_times(f, length, cosine);
    const double *y = gdn_times(f, length, sine);
    double *x_rate = gdn_times(f, length + 3 * n, cosine);
    gdn_add_times(f, -1.0, y, angle + 3 * n, x_rate);
    double *y_rate = gdn_times(f, length + 3 * n, sine);
    gdn_add_times(f, 1.0, x, angle + 3 * n, y_rate);
    gdn_copy(n, x, length);
    gdn_copy(n, y, angle);
    gdn_copy(n, x_rate, length + 3 * n);
    gdn_copy(n, y_rate, angle + 3 * n);
    f->next = mark;
}

static void add(gdn_formula *f, double factor, const double *a, double *sum)
{
    gdn_series_combine(f->algebra, factor, a, 1.0, sum, sum);
}

double *gdn_to_curvilinear(gdn_formula *f, const double *origin, const double *state)
{
    const size_t n = f->n;
    double *out = gdn_formula_take(f, 6);
    double *mark = f->next;
    const frame at = frame_of(f, origin);
    resolve(f, &at, state, out);
    to_polar(f, out, out + n);
    to_polar(f, out, out + 2 * n);
    add(f, -1.0, at.radius, out);
    add(f, -1.0, at.climb, out + 3 * n);
    add(f, -1.0, at.turn, out + 4 * n);
    for (size_t i = 1; i < 3; ++i) { /* from angles to arcs */
        double *rate = gdn_times(f, at.radius, out + (3 + i) * n);
        gdn_add_times(f, 1.0, at.climb, out + i * n, rate);
        gdn_copy(n, rate, out + (3 + i) * n);
        gdn_copy(n, gdn_times(f, at.radius, out + i * n), out + i * n);
    }
    f->next = mark;
    return out;
}

double *gdn_from_curvilinear(gdn_formula *f, const double *origin, const double *relative)
{
    const size_t n = f->n;
    double *out = gdn_formula_take(f, 6);
    double *mark = f->next;
    const frame at = frame_of(f, origin);
    double *parts = gdn_formula_keep(f, f->next, 6, relative);
    for (size_t i = 1; i < 3; ++i) { /* from arcs to angles */
        gdn_copy(n, gdn_over(f, parts + i * n, at.radius), parts + i * n);
        gdn_add_times(f, -1.0, at.climb, parts + i * n, parts + (3 + i) * n);
        gdn_copy(n, gdn_over(f, parts + (3 + i) * n, at.radius), parts + (3 + i) * n);
    }
    add(f, 1.0, at.radius, parts);
    add(f, 1.0, at.climb, parts + 3 * n);
    add(f, 1.0, at.turn, parts + 4 * n);
    from_polar(f, parts, parts + 2 * n);
    from_polar(f, parts, parts + n);
    gdn_fill(6 * n, 0.0, out);
    compose(f, &at, parts, out);
    f->next = mark;
    return out;
}
