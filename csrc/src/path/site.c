#include "path/site.h"

/* In the propagator's scratch, in series. */
#define START 0
#define STATE 6
#define ORIGIN 12
#define TIME 18
#define SHIFT 19
#define VALUES 20
#define SCRATCH GDN_SITE_SERIES
_Static_assert(SCRATCH + GDN_RELATIVE_SCRATCH <= GDN_PATH_SCRATCH, "a quantity fits what is left");

/* Of the pace: the difference in time that gives the rate of an acceleration to 8 digits. */
#define DIFFERENCE 1e-4

static gdn_site open_site(gdn_propagator *p, const gdn_algebra *algebra, const double *start)
{
    const size_t n = algebra->basis.count;
    double *scratch = p->scratch;
    gdn_fill(n, 0.0, scratch + SHIFT * n);
    return (gdn_site){.propagator = p,
                      .algebra = algebra,
                      .start = start,
                      .shift = scratch + SHIFT * n,
                      .values = scratch + VALUES * n,
                      .at = {.dynamics = &p->problem->dynamics,
                             .state = scratch + STATE * n,
                             .scratch = scratch + SCRATCH * n,
                             .origin = scratch + ORIGIN * n,
                             .frame_rate = p->problem->frame_rate,
                             .time = scratch + TIME * n}};
}

gdn_formula gdn_site_formula(const gdn_site *site)
{
    const size_t series = site->propagator->scratch_length / site->algebra->basis.count;
    return gdn_formula_in(site->algebra, site->at.scratch,
                          gdn_smaller(series, GDN_PATH_SCRATCH) - SCRATCH);
}

static double *lift(const gdn_algebra *algebra, const double *state, double *out)
{
    for (size_t i = 0; i < 6; ++i) {
        gdn_series_constant(algebra, state[i], out + i * algebra->basis.count);
    }
    return out;
}

gdn_site gdn_site_of_cursor(gdn_propagator *p)
{
    return open_site(p, p->algebra, p->state);
}

gdn_site gdn_site_in_time(gdn_propagator *p)
{
    const gdn_site site =
        open_site(p, p->clock, lift(p->clock, p->craft.state, p->scratch + START));
    site.shift[1] = 1.0;
    return site;
}

gdn_site gdn_site_nearby(gdn_propagator *p)
{
    double *start = lift(p->linear, p->craft.state, p->scratch + START);
    double scale[6];
    gdn_dynamics_scale(&p->problem->dynamics, p->craft.state, scale);
    for (size_t i = 0; i < 6; ++i) {
        start[i * p->linear->basis.count + 1 + i] = scale[i];
    }
    return open_site(p, p->linear, start);
}

/* The second derivative in time of a ballistic state. */
static gdn_status curvature_of(gdn_propagator *p, const gdn_sighting *seen, double *curvature)
{
    const double step = DIFFERENCE / gdn_pace(p);
    gdn_status status = GDN_OK;
    gdn_fill(6, 0.0, curvature);
    for (int sign = -1; sign <= 1 && status == GDN_OK; sign += 2) {
        double state[6];
        double rate[6];
        for (size_t i = 0; i < 6; ++i) {
            state[i] = seen->state[i] + sign * step * seen->rate[i];
        }
        status = gdn_plain_rate(p, seen->time + sign * step, state, rate);
        for (size_t i = 0; i < 6; ++i) {
            curvature[i] += sign * rate[i] / (2.0 * step);
        }
    }
    return status;
}

/* Adds the terms of order 2 that a shift brings: the rate's own slopes, and its change in time. */
static gdn_status add_second_order(gdn_site *site, size_t object, double *state, double *origin)
{
    gdn_propagator *p = site->propagator;
    const gdn_dynamics *dynamics = &p->problem->dynamics;
    gdn_formula f = gdn_site_formula(site);
    double *rate = gdn_formula_take(&f, 6);
    gdn_formula_note(&f, dynamics->rate(dynamics, site->algebra, p->craft.time, site->start, rate,
                                        gdn_flow_scratch(p->flow)));
    double own[6];
    double other[6] = {0.0};
    gdn_formula_note(&f, curvature_of(p, &p->craft, own));
    gdn_copy(3, p->objects[object].rate + 3, other);
    if (p->problem->objects[object].kind == GDN_OBJECT_COASTING) {
        gdn_formula_note(&f, curvature_of(p, &p->objects[object], other));
    }
    const double *square = gdn_times(&f, site->shift, site->shift);
    for (size_t i = 0; i < 6; ++i) {
        const size_t at = i * f.n;
        rate[at] = 0.0;
        gdn_add_times(&f, 1.0, rate + at, site->shift, state + at);
        gdn_series_combine(f.algebra, 0.5 * own[i], square, 1.0, state + at, state + at);
        gdn_series_combine(f.algebra, 0.5 * other[i], square, 1.0, origin + at, origin + at);
    }
    return f.status;
}

gdn_status gdn_site_face(gdn_site *site, size_t object)
{
    gdn_propagator *p = site->propagator;
    const gdn_algebra *algebra = site->algebra;
    const gdn_sighting *seen = &p->objects[object];
    const size_t n = algebra->basis.count;
    double *state = p->scratch + STATE * n;
    double *origin = p->scratch + ORIGIN * n;
    for (size_t i = 0; i < 6; ++i) {
        gdn_series_combine(algebra, p->craft.rate[i], site->shift, 1.0, site->start + i * n,
                           state + i * n);
        gdn_series_affine(algebra, seen->rate[i], site->shift, seen->state[i], origin + i * n);
    }
    gdn_series_affine(algebra, 1.0, site->shift, p->craft.time, p->scratch + TIME * n);
    site->at.mu = p->problem->objects[object].mu;
    site->at.covariance = &p->problem->objects[object].covariance[0][0];
    site->at.hard_body_radius = p->problem->objects[object].hard_body_radius;
    return algebra->basis.degree > 1 && gdn_max_abs(n, site->shift) > 0.0
               ? add_second_order(site, object, state, origin)
               : GDN_OK;
}

gdn_status gdn_event_condition(const gdn_site *site, const gdn_transfer_event *event,
                               double *condition, double *sense)
{
    gdn_motion_about motion = gdn_quantity_motion(site->algebra, &site->at);
    gdn_formula *f = &motion.formula;
    const double *position = motion.state;
    const double *velocity = motion.state + 3 * f->n;
    const double *rising = position + 2 * f->n;
    const double *rate = velocity + 2 * f->n;
    if (event->kind == GDN_AT_DESCENT) {
        const double level =
            site->propagator->problem->objects[event->object].radius + event->altitude;
        rising = gdn_affine(f, 1.0, gdn_length(f, 3, position), -level);
        rate = gdn_inner(f, 3, position, velocity);
    } else if (event->kind != GDN_AT_ASCENDING_NODE && event->kind != GDN_AT_DESCENDING_NODE) {
        const double *radius = gdn_length(f, 3, position);
        const double *potential = gdn_over(f, gdn_affine(f, 0.0, radius, motion.mu), radius);
        rising = gdn_inner(f, 3, position, velocity);
        rate = gdn_blend(f, 1, 1.0, gdn_inner(f, 3, velocity, velocity), -1.0, potential);
    }
    const bool upward = event->kind == GDN_AT_PERIAPSIS || event->kind == GDN_AT_ASCENDING_NODE ||
                        event->kind == GDN_AT_CLOSEST_APPROACH;
    (void)gdn_formula_end(f, 1, gdn_affine(f, upward ? 1.0 : -1.0, rising, 0.0), condition);
    return gdn_formula_end(f, 1, gdn_affine(f, upward ? 1.0 : -1.0, rate, 0.0), sense);
}

gdn_status gdn_site_follow(gdn_site *site, const gdn_transfer_event *event)
{
    const gdn_algebra *algebra = site->algebra;
    const size_t n = algebra->basis.count;
    double *condition = site->values;
    double rate = 0.0;
    (void)gdn_series_variable(algebra, GDN_VARIABLE_TIME, 0.0, 1.0, site->shift);
    gdn_status status = gdn_site_face(site, event->object);
    /* Newton's method with the first slope gains one order each time. */
    for (size_t k = 0; k < algebra->basis.degree && status == GDN_OK; ++k) {
        status = gdn_event_condition(site, event, condition, condition + n);
        rate = k == 0 ? condition[1 + GDN_VARIABLE_TIME] : rate;
        if (status == GDN_OK && !(rate > 0.0)) {
            return GDN_EVENT_NEVER_COMES;
        }
        condition[0] = 0.0;
        gdn_series_combine(algebra, -1.0 / rate, condition, 1.0, site->shift, site->shift);
        status = status == GDN_OK ? gdn_site_face(site, event->object) : status;
    }
    return status;
}

double gdn_zone_size(const gdn_zone *zone)
{
    return gdn_min(zone->size[0], gdn_min(zone->size[1], zone->size[2]));
}

gdn_status gdn_zone_margin(const gdn_site *site, const gdn_zone *zone, double *margin)
{
    const gdn_algebra *algebra = site->algebra;
    gdn_formula formula = gdn_site_formula(site);
    gdn_formula *f = &formula;
    const size_t n = f->n;
    double *offset = gdn_blend(f, 3, 1.0, site->at.state, -1.0, site->at.origin);
    if (zone->axes == GDN_AXES_RTN) {
        double *axes = gdn_formula_take(f, 9);
        gdn_formula_note(f, gdn_rtn_frame(algebra, site->at.dynamics->body, site->at.origin, axes,
                                          gdn_formula_take(f, 2)));
        const double *inertial = offset;
        offset = gdn_formula_take(f, 3);
        for (size_t i = 0; i < 3; ++i) {
            gdn_copy(n, gdn_inner(f, 3, axes + 3 * i * n, inertial), offset + i * n);
        }
    }
    if (zone->kind == GDN_ZONE_KEEP_OUT) {
        const double size = gdn_zone_size(zone);
        for (size_t i = 0; i < 3; ++i) {
            gdn_scale(n, size / zone->size[i], offset + i * n);
        }
        return gdn_formula_end(f, 1, gdn_affine(f, 1.0, gdn_length(f, 3, offset), -size), margin);
    }
    double *axis = gdn_formula_take(f, 3);
    for (size_t i = 0; i < 3; ++i) {
        gdn_series_constant(algebra, zone->cone.axis[i], axis + i * n);
    }
    const double cosine = zone->cone.cosine;
    const double *along = gdn_inner(f, 3, offset, axis);
    const double *aside = gdn_length(f, 3, gdn_outer(f, offset, axis));
    const double *inside = gdn_blend(f, 1, sqrt(1.0 - cosine * cosine), along, -cosine, aside);
    return gdn_formula_end(f, 1, inside, margin);
}
