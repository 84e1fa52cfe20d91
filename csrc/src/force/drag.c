/* Drag on a sphere, in an atmosphere of Harris and Priester's form that turns with its body.
 *
 * The density is least + (most - least) cos^exponent(angle from the apex of the bulge / 2). Both
 * limits are exponential between the heights of a table (Montenbruck and Gill, Satellite Orbits,
 * 3.5.2). A series continues the layer that its constant term is in. */
#include "flow/operations.h"
#include "force/force.h"

#include "base/elementary.h"

#define MAX_HEIGHTS 1000.0
#define MAX_EXPONENT 8.0

enum parameter { AREA_TO_MASS, RADIUS, FLATTENING, EXPONENT, HEIGHTS, TRACK };
enum { TABLE = TRACK + GDN_TRACK_HEAD };
enum row { HEIGHT, LOG_LEAST, LOG_MOST, ROW_LENGTH };
/* The track has the body's position and velocity only if it is not the model's own. */
enum axis { APEX = 0, SPIN = 3, POSITION = 6, VELOCITY = 9, AXES_AT_REST = 6, AXES_MOVING = 12 };
/* Series in the scratch. */
enum slot { OFFSET = 0, DISTANCE = 3, ALTITUDE = 4, DENSITY = 5, WORK = 6, SCRATCH = WORK + 5 };

static size_t track_place(const gdn_force *force)
{
    return TABLE + ROW_LENGTH * (size_t)force->parameters[HEIGHTS];
}

bool gdn_drag_describe(const gdn_force *force, gdn_force_traits *traits)
{
    const double *given = force->parameters;
    if (force->parameter_count < TABLE || given[HEIGHTS] < 2.0 || given[HEIGHTS] > MAX_HEIGHTS ||
        !gdn_is_whole(given[HEIGHTS])) {
        return false;
    }
    const size_t axes = gdn_force_describe_track(force, TRACK, track_place(force), traits);
    traits->scratch = SCRATCH;
    traits->products = 3 * GDN_FORCE_PRODUCTS;
    traits->linear_cost = 4 * GDN_FORCE_LINEAR_COST;
    return given[AREA_TO_MASS] >= 0.0 && given[RADIUS] > 0.0 && given[FLATTENING] >= 0.0 &&
           given[FLATTENING] < 1.0 && given[EXPONENT] >= 2.0 && given[EXPONENT] <= MAX_EXPONENT &&
           gdn_is_whole(0.5 * given[EXPONENT]) && (axes == AXES_AT_REST || axes == AXES_MOVING);
}

/* The component of 3 series along a vector, over that vector's length. */
static void project(const gdn_algebra *algebra, const double *vector, const double *series,
                    double *out)
{
    const size_t n = algebra->basis.count;
    const double size = gdn_norm(3, vector);
    op_combine(algebra, vector[0], series, vector[1], series + n, out);
    op_combine(algebra, vector[2] / size, series + 2 * n, 1.0 / size, out, out);
}

/* Fills in the offset, the distance, and the altitude above the ellipsoid along the radius. */
static gdn_status locate(const gdn_algebra *algebra, const double *given, const double *body,
                         const double *state, double *scratch)
{
    const size_t n = algebra->basis.count;
    const double polar = 1.0 - given[FLATTENING];
    double *distance = scratch + DISTANCE * n;
    double *work = scratch + WORK * n;
    gdn_copy(3 * n, state, scratch);
    for (size_t i = 0; i < 3; ++i) {
        scratch[i * n] -= body[POSITION + i];
    }
    op_dot(algebra, scratch, scratch, work, work + n);
    const gdn_status status = gdn_series_sqrt(algebra, work, distance);
    project(algebra, body + SPIN, scratch, work);
    op_divide(algebra, work, distance, work + n); /* the sine of the latitude */
    op_multiply(algebra, work + n, work + n, work);
    gdn_series_affine(algebra, 1.0 / (polar * polar) - 1.0, work, 1.0, work);
    (void)gdn_series_power(algebra, work, -0.5, work + n, NULL);
    op_combine(algebra, 1.0, distance, -given[RADIUS], work + n, scratch + ALTITUDE * n);
    return status;
}

/* The row below an altitude, by bisection. The lowest layer reaches down to the ground. */
static const double *layer_at(const double *given, double altitude)
{
    size_t low = 0;
    size_t high = (size_t)given[HEIGHTS] - 1;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        if (altitude < given[TABLE + middle * ROW_LENGTH + HEIGHT]) {
            high = middle;
        } else {
            low = middle;
        }
    }
    return given + TABLE + low * ROW_LENGTH;
}

static void interpolate(const gdn_algebra *algebra, const double *row, enum row limit,
                        const double *altitude, double *out, double *work)
{
    const double *above = row + ROW_LENGTH;
    const double slope = (above[limit] - row[limit]) / (above[HEIGHT] - row[HEIGHT]);
    gdn_series_affine(algebra, slope, altitude, row[limit] - slope * row[HEIGHT], work);
    (void)gdn_series_exp(algebra, work, out);
}

static void find_density(const gdn_algebra *algebra, const double *given, const double *body,
                         double *scratch)
{
    const size_t n = algebra->basis.count;
    const double *altitude = scratch + ALTITUDE * n;
    const double *row = layer_at(given, altitude[0]);
    double *density = scratch + DENSITY * n;
    double *excess = scratch + WORK * n;
    double *daylight = excess + n; /* the squared cosine of half the angle */
    double *work = excess + 2 * n;
    project(algebra, body + APEX, scratch, work);
    op_divide(algebra, work, scratch + DISTANCE * n, daylight);
    gdn_series_affine(algebra, 0.5, daylight, 0.5, daylight);
    interpolate(algebra, row, LOG_LEAST, altitude, density, work);
    interpolate(algebra, row, LOG_MOST, altitude, excess, work);
    op_combine(algebra, 1.0, excess, -1.0, density, excess);
    for (size_t power = 0; power < (size_t)given[EXPONENT]; power += 2) {
        op_multiply(algebra, excess, daylight, work);
        op_copy(algebra, work, excess);
    }
    op_combine(algebra, 1.0, excess, 1.0, density, density);
}

static gdn_status resist(const gdn_algebra *algebra, const double *given, const double *body,
                         const double *velocity, double *acceleration, double *scratch)
{
    const size_t n = algebra->basis.count;
    const double *spin = body + SPIN;
    double *flow = scratch + WORK * n; /* the velocity through the air */
    double *factor = flow + 3 * n;
    double *work = flow + 4 * n;
    for (size_t i = 0; i < 3; ++i) {
        const size_t j = (i + 1) % 3;
        const size_t k = (i + 2) % 3;
        op_combine(algebra, spin[k], scratch + j * n, -spin[j], scratch + k * n, flow + i * n);
        op_combine(algebra, 1.0, velocity + i * n, 1.0, flow + i * n, flow + i * n);
        flow[i * n] -= body[VELOCITY + i];
    }
    op_dot(algebra, flow, flow, factor, work);
    const gdn_status status = gdn_series_sqrt(algebra, factor, work);
    op_multiply(algebra, work, scratch + DENSITY * n, factor);
    for (size_t i = 0; i < 3; ++i) {
        op_add_product(algebra, -0.5 * given[AREA_TO_MASS], factor, flow + i * n,
                       acceleration + i * n, work);
    }
    return status;
}

gdn_status gdn_drag_accelerate(const gdn_force *force, const gdn_algebra *algebra,
                               const gdn_force_site *site, double *acceleration, double *scratch)
{
    const size_t n = algebra->basis.count;
    const double *given = force->parameters;
    const gdn_track track = gdn_force_track(force, TRACK, track_place(force));
    double body[AXES_MOVING] = {0.0};
    gdn_copy(3, site->body, body + POSITION);
    gdn_status status = gdn_track_at(&track, site->time, body);
    if (status == GDN_OK && op_is_due(algebra, GDN_FORCE_PRODUCTS)) {
        status = locate(algebra, given, body, site->state, scratch);
    }
    if (status != GDN_OK || gdn_slice_is_paused(algebra->slicer)) {
        return status;
    }
    const double altitude = scratch[ALTITUDE * n];
    if (altitude < 0.0) {
        return GDN_BELOW_SURFACE;
    }
    if (altitude > given[track_place(force) - ROW_LENGTH + HEIGHT]) {
        return GDN_OK;
    }
    if (op_is_due(algebra, GDN_FORCE_PRODUCTS)) {
        find_density(algebra, given, body, scratch);
    }
    return op_is_due(algebra, GDN_FORCE_PRODUCTS)
               ? resist(algebra, given, body, site->state + 3 * n, acceleration, scratch)
               : GDN_OK;
}
