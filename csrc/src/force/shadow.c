/* The shadows of spheres: this takes back the share of the Sun's push that they hide.
 *
 * That share is the overlap of two discs (Montenbruck and Gill, Satellite Orbits, 3.4.2). Its
 * second derivatives are unbounded at the edges of the penumbra, so it enters a series to first
 * order. */
#include "flow/operations.h"
#include "force/force.h"

#include "base/elementary.h"

#define MAX_BODIES 4
#define PI 3.141592653589793

/* The radii and the track's positions are the Sun's, and then each body's. */
enum parameter { PRESSURE, BODIES, TRACK };
enum { RADII = TRACK + GDN_TRACK_HEAD };

static size_t track_place(const gdn_force *force)
{
    return RADII + 1 + (size_t)force->parameters[BODIES];
}

bool gdn_shadow_describe(const gdn_force *force, gdn_force_traits *traits)
{
    const double *given = force->parameters;
    if (force->parameter_count < RADII || given[BODIES] < 1.0 || given[BODIES] > MAX_BODIES ||
        !gdn_is_whole(given[BODIES])) {
        return false;
    }
    const size_t axes = gdn_force_describe_track(force, TRACK, track_place(force), traits);
    const size_t discs = 1 + (size_t)given[BODIES];
    traits->scratch = 6;
    traits->linear_cost = (1 + discs) * GDN_FORCE_LINEAR_COST;
    return given[PRESSURE] >= 0.0 && axes == 3 * discs;
}

/* A sphere as the spacecraft sees it. `sine` and `cosine` are those of its angular radius. */
typedef struct disc {
    double direction[3], distance, sine, cosine;
} disc;

static disc disc_of(const double *center, double radius, const double *position)
{
    disc seen = {.distance = gdn_distance(3, center, position)};
    for (size_t i = 0; i < 3; ++i) {
        seen.direction[i] = (center[i] - position[i]) / seen.distance;
    }
    seen.sine = gdn_min(radius / seen.distance, 1.0);
    seen.cosine = sqrt((1.0 - seen.sine) * (1.0 + seen.sine));
    return seen;
}

/* The share of the Sun that is hidden, and its gradient in the spacecraft's position. */
typedef struct eclipse {
    double share, gradient[3];
} eclipse;

static eclipse eclipse_by(const disc *sun, const disc *body)
{
    const double cosine = gdn_dot(3, sun->direction, body->direction);
    if (body->distance > sun->distance ||
        cosine <= sun->cosine * body->cosine - sun->sine * body->sine) {
        return (eclipse){0};
    }
    double normal[3];
    gdn_cross(sun->direction, body->direction, normal);
    const double sine = gdn_norm(3, normal);
    const double a = gdn_atan2(sun->sine, sun->cosine);
    const double b = gdn_atan2(body->sine, body->cosine);
    const double apart = gdn_atan2(sine, cosine);
    if (apart <= b - a || body->cosine == 0.0) {
        return (eclipse){.share = 1.0};
    }
    /* The discs' common chord is x from the Sun's centre, and 2 y long. A body that is wholly
     * inside the Sun's disc has none, and these are then the limits. */
    const bool annular = apart <= a - b;
    const double x = annular ? a : ((apart - b) * (apart + b) + a * a) / (2.0 * apart);
    const double y = sqrt(gdn_max(0.0, (a - x) * (a + x)));
    const double body_arc = annular ? PI : gdn_atan2(y, apart - x);
    const double sun_arc = gdn_atan2(y, x);
    const double sun_area = PI * a * a;
    eclipse found = {.share = (a * a * sun_arc + b * b * body_arc - apart * y) / sun_area};
    const double by_angle = annular ? 0.0 : -2.0 * y / (sun_area * sine);
    const double by_size = 2.0 * b * body_arc / sun_area * body->sine / body->cosine;
    const double by_sun_size = 2.0 * (sun_arc / PI - found.share) / a * sun->sine / sun->cosine;
    for (size_t i = 0; i < 3; ++i) {
        const double to_sun = sun->direction[i];
        const double to_body = body->direction[i];
        found.gradient[i] =
            (by_angle * (to_sun - cosine * to_body) + by_size * to_body) / body->distance +
            (by_angle * (to_body - cosine * to_sun) + by_sun_size * to_sun) / sun->distance;
    }
    return found;
}

/* Where shadows overlap, the deepest counts. */
static eclipse deepest_eclipse(const gdn_force *force, const double *centers,
                               const double *position)
{
    const double *radii = force->parameters + RADII;
    const disc sun = disc_of(centers, radii[0], position);
    eclipse deepest = {0};
    for (size_t k = 1; k <= (size_t)force->parameters[BODIES]; ++k) {
        const disc body = disc_of(centers + 3 * k, radii[k], position);
        const eclipse found = eclipse_by(&sun, &body);
        if (!(found.share <= deepest.share)) {
            deepest = found;
        }
    }
    return deepest;
}

gdn_status gdn_shadow_accelerate(const gdn_force *force, const gdn_algebra *algebra,
                                 const gdn_force_site *site, double *acceleration, double *scratch)
{
    if (!op_is_due(algebra, GDN_FORCE_PRODUCTS)) {
        return GDN_OK;
    }
    const size_t n = algebra->basis.count;
    const gdn_track track = gdn_force_track(force, TRACK, track_place(force));
    const double position[3] = {site->state[0], site->state[n], site->state[2 * n]};
    double centers[3 * (1 + MAX_BODIES)];
    const gdn_status known = gdn_track_at(&track, site->time, centers);
    if (known != GDN_OK) {
        return known;
    }
    const eclipse hidden = deepest_eclipse(force, centers, position);
    if (hidden.share == 0.0) {
        return GDN_OK;
    }
    double *offset = scratch;
    double *share = scratch + 3 * n;
    double *push = scratch + 4 * n;
    double *work = scratch + 5 * n;
    gdn_fill(n, 0.0, share);
    for (size_t i = 0; i < 3; ++i) {
        op_copy(algebra, site->state + i * n, offset + i * n);
        op_combine(algebra, hidden.gradient[i], offset + i * n, 1.0, share, share);
        offset[i * n] -= centers[i];
    }
    share[0] = hidden.share;
    const gdn_status status = op_inverse_cube_of(algebra, offset, push, work);
    op_multiply(algebra, share, work, push);
    for (size_t i = 0; i < 3; ++i) {
        op_add_product(algebra, -force->parameters[PRESSURE], push, offset + i * n,
                       acceleration + i * n, work);
    }
    return status;
}
