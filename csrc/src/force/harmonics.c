/* A turning body's gravity field in spherical harmonics, without its point mass. */
#include "field/multipole.h"
#include "flow/operations.h"
#include "force/force.h"

#include "base/elementary.h"

/* In reference radii. Saturn's poles, the flattest, are at 0.9. Further in, the series diverges. */
#define INNERMOST 0.85

enum parameter { MU, RADIUS, DEGREE, TRACK };
enum { MOMENTS = TRACK + GDN_TRACK_HEAD };
/* The track has a quaternion and then, unless the body is the model's own, its position. */
enum axis { POSITION = 4, AXES_AT_REST = POSITION, AXES_MOVING = POSITION + 3 };

_Static_assert(MOMENTS >= GDN_MOST_LANES && AXES_AT_REST >= GDN_MOST_LANES,
               "the head and the track lie either side of the moments");

static gdn_multipole field_of(const gdn_force *force)
{
    return (gdn_multipole){(size_t)force->parameters[DEGREE], force->parameters + MOMENTS};
}

static size_t track_place(const gdn_force *force)
{
    return MOMENTS + gdn_multipole_length(field_of(force).degree);
}

bool gdn_harmonics_describe(const gdn_force *force, gdn_force_traits *traits)
{
    const double *given = force->parameters;
    if (force->parameter_count < MOMENTS || given[DEGREE] < 1.0 ||
        given[DEGREE] > GDN_MAX_GRAVITY_DEGREE || !gdn_is_whole(given[DEGREE])) {
        return false;
    }
    const size_t axes = gdn_force_describe_track(force, TRACK, track_place(force), traits);
    const size_t degree = field_of(force).degree;
    const size_t at_origin = axes == AXES_MOVING ? gdn_multipole_cost(degree, 0) : 0;
    traits->scratch = GDN_LOCAL_SERIES + 3 + GDN_LOCAL_SCRATCH;
    traits->products =
        GDN_LOCAL_PRODUCTS +
        (gdn_multipole_cost(degree, GDN_SERIES_MAX_ORDER) + at_origin) / gdn_product_cost(3, 2);
    traits->linear_cost = 2 * GDN_FORCE_LINEAR_COST + gdn_multipole_cost(degree, 1) + at_origin;
    return given[MU] > 0.0 && given[RADIUS] > 0.0 && (axes == AXES_AT_REST || axes == AXES_MOVING);
}

/* The matrix of a quaternion (x, y, z, w), which need not have length 1. */
static void rotation_of(const double *q, double *matrix)
{
    const double twice = 2.0 / gdn_dot(4, q, q);
    for (size_t i = 0; i < 3; ++i) {
        const size_t j = (i + 1) % 3;
        const size_t k = (i + 2) % 3;
        matrix[3 * i + i] = 1.0 - twice * (q[j] * q[j] + q[k] * q[k]);
        matrix[3 * i + j] = twice * (q[i] * q[j] - q[k] * q[3]);
        matrix[3 * j + i] = twice * (q[i] * q[j] + q[k] * q[3]);
    }
}

/* The body at one time. `turn` takes its axes to the model's. */
typedef struct pose {
    double turn[9], center[3], radius;
} pose;

/* A point in the body's axes and radii. Its components are `stride` apart. */
static void to_body(const pose *body, const double *position, size_t stride, double *point)
{
    for (size_t i = 0; i < 3; ++i) {
        point[i] = 0.0;
        for (size_t j = 0; j < 3; ++j) {
            point[i] += body->turn[3 * j + i] * (position[j * stride] - body->center[j]);
        }
        point[i] /= body->radius;
    }
}

/* The same for the terms of 3 series beyond their constant ones. */
static void step_in_body(const gdn_algebra *algebra, const pose *body, const double *position,
                         double *step)
{
    const size_t n = algebra->basis.count;
    for (size_t i = 0; i < 3; ++i) {
        double *row = step + i * n;
        op_combine(algebra, body->turn[i], position, body->turn[3 + i], position + n, row);
        op_combine(algebra, body->turn[6 + i] / body->radius, position + 2 * n, 1.0 / body->radius,
                   row, row);
        row[0] = 0.0;
    }
}

gdn_status gdn_harmonics_accelerate(const gdn_force *force, const gdn_algebra *algebra,
                                    const gdn_force_site *site, double *acceleration,
                                    double *scratch)
{
    const size_t n = algebra->basis.count;
    const size_t order = algebra->basis.degree;
    const gdn_multipole field = field_of(force);
    const gdn_track track = gdn_force_track(force, TRACK, track_place(force));
    double values[AXES_MOVING];
    const gdn_status known = gdn_track_at(&track, site->time, values);
    if (known != GDN_OK) {
        return known;
    }
    pose body = {.radius = force->parameters[RADIUS]};
    rotation_of(values, body.turn);
    gdn_copy(3, track.axes == AXES_MOVING ? values + POSITION : site->body, body.center);
    double point[3];
    to_body(&body, site->state, n, point);
    if (gdn_dot(3, point, point) < INNERMOST * INNERMOST) {
        return GDN_BELOW_SURFACE;
    }
    double to_acceleration[9];
    gdn_copy(9, body.turn, to_acceleration);
    gdn_scale(9, force->parameters[MU] / (body.radius * body.radius), to_acceleration);

    double *local = scratch;
    double *step = scratch + GDN_LOCAL_SERIES * n;
    gdn_multipole_expand(algebra->slicer, algebra->kernels, &field, point, order, local);
    if (op_is_due(algebra, 3)) {
        gdn_local_add_gradient(local, to_acceleration, n, acceleration);
        if (order > 0) {
            step_in_body(algebra, &body, site->state, step);
        }
    }
    if (order > 0) {
        gdn_local_add_change(algebra, local, to_acceleration, step, acceleration, step + 3 * n);
    }
    /* A body away from the origin pulls on that too. */
    if (track.axes == AXES_MOVING &&
        gdn_slice_admits(algebra->slicer, gdn_multipole_cost(field.degree, 0))) {
        const double origin[3] = {0.0};
        to_body(&body, origin, 1, point);
        gdn_multipole_expand(NULL, algebra->kernels, &field, point, 0, local);
        gdn_scale(9, -1.0, to_acceleration);
        gdn_local_add_gradient(local, to_acceleration, n, acceleration);
    }
    return GDN_OK;
}
