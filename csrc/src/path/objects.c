/* Where the bodies are, and how fast the motion about them turns. */
#include "base/linked.h"
#include "model/perturbed.h"
#include "path/propagator.h"

void gdn_objects_reset(gdn_propagator *p)
{
    for (size_t k = 0; k < p->problem->object_count; ++k) {
        p->objects[k].time = GDN_NAN;
    }
}

/* The velocity and acceleration of a body at a time that its segments cover, from the recurrence of
 * Chebyshev's polynomials and its derivatives. */
static void write_rates(const gdn_third_body *body, double time, double *rates)
{
    const size_t segment =
        gdn_smaller((size_t)gdn_max((time - body->start) / body->span, 0.0), body->segments - 1);
    const double stretch = 2.0 / body->span;
    const double x = stretch * (time - (body->start + (double)segment * body->span)) - 1.0;
    double before[3] = {1.0, 0.0, 0.0}; /* a polynomial, and its first two derivatives */
    double last[3] = {x, 1.0, 0.0};
    for (size_t k = 1; k < body->terms; ++k) {
        for (size_t i = 0; i < 3; ++i) {
            const double term = body->coefficients[(3 * segment + i) * body->terms + k];
            rates[i] += term * last[1] * stretch;
            rates[3 + i] += term * last[2] * stretch * stretch;
        }
        const double next[3] = {2.0 * x * last[0] - before[0],
                                2.0 * (x * last[1] + last[0]) - before[1],
                                2.0 * (x * last[2] + 2.0 * last[1]) - before[2]};
        gdn_copy(3, last, before);
        gdn_copy(3, next, last);
    }
}

gdn_status gdn_body_sighting(const gdn_transfer_problem *problem, const gdn_object *object,
                             double time, gdn_sighting *out)
{
    *out = (gdn_sighting){.time = time};
    if (!GDN_HAS(EPHEMERIS) || object->kind != GDN_OBJECT_THIRD_BODY) {
        gdn_copy(object->kind == GDN_OBJECT_DIRECTION ? 6 : 3, object->state, out->state);
        return GDN_OK;
    }
    const gdn_third_body *body = &gdn_ephemeris_of(&problem->dynamics)->bodies[object->third_body];
    const gdn_status status = gdn_third_body_position(body, time, out->state);
    if (status == GDN_OK) {
        write_rates(body, time, out->rate);
        gdn_copy(3, out->rate, out->state + 3);
    }
    return status;
}

/* The faster of the rates at which it passes a body, and falls round it. */
static double pace_about(const gdn_sighting *mover, const gdn_sighting *body)
{
    const double distance = gdn_distance(3, mover->state, body->state);
    const double speed = gdn_distance(3, mover->state + 3, body->state + 3);
    const double pull = gdn_distance(3, mover->rate + 3, body->rate + 3);
    return gdn_max(speed / distance, sqrt(pull / distance));
}

double gdn_pace(const gdn_propagator *p)
{
    const gdn_transfer_problem *problem = p->problem;
    gdn_sighting centre = {0};
    gdn_copy(3, problem->dynamics.body, centre.state);
    double pace = gdn_max(fabs(problem->frame_rate), pace_about(&p->craft, &centre));
    for (size_t k = 0; k < problem->object_count; ++k) {
        const gdn_object *object = &problem->objects[k];
        gdn_sighting body;
        if (object->kind == GDN_OBJECT_COASTING) {
            const bool here = p->objects[k].time == p->craft.time;
            pace = here ? gdn_max(pace, pace_about(&p->objects[k], &centre)) : pace;
        } else if (object->mu > 0.0 &&
                   gdn_body_sighting(problem, object, p->craft.time, &body) == GDN_OK) {
            pace = gdn_max(pace, pace_about(&p->craft, &body));
        }
    }
    return pace;
}
