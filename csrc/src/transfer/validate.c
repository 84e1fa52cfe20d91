/* Whether a transfer is posed by the rules of transfer.h. */
#include "encounter/encounter.h"
#include "model/kepler.h"
#include "model/perturbed.h"
#include "transfer/conditions.h"

/* Of a unit vector's length. */
#define UNIT_TOLERANCE 1e-9

static bool is_size(double value)
{
    return value >= 0.0 && value < GDN_NO_LIMIT;
}

static bool is_time(double value)
{
    return fabs(value) < GDN_NO_LIMIT;
}

static bool is_cone(const gdn_cone *cone, double least_cosine)
{
    return fabs(gdn_norm(3, cone->axis) - 1.0) <= UNIT_TOLERANCE && cone->cosine > least_cosine &&
           cone->cosine < 1.0;
}

static bool has_sound_times(const gdn_transfer_problem *problem)
{
    const gdn_burn_rules *rules = &problem->burns;
    if (gdn_has_window(problem)) {
        return rules->window[0] >= problem->time && rules->window[1] > rules->window[0] &&
               is_time(rules->window[1]) && rules->spacing > 0.0 && is_size(rules->spacing);
    }
    bool sound = rules->times[0] >= problem->time && is_time(rules->times[rules->count - 1]);
    for (size_t k = 1; k < rules->count; ++k) {
        sound &= rules->times[k] > rules->times[k - 1];
    }
    return sound;
}

static bool has_sound_burns(const gdn_transfer_problem *problem)
{
    const gdn_burn_rules *rules = &problem->burns;
    bool sound =
        rules->count >= 1 && rules->count <= GDN_TRANSFER_MAX_BURNS && has_sound_times(problem) &&
        is_size(rules->min_dv) && is_size(rules->max_dv) &&
        (rules->max_dv == 0.0 || rules->max_dv >= rules->min_dv) && rules->axes <= GDN_AXES_RTN &&
        rules->along_track <= (rules->axes == GDN_AXES_RTN) && rules->cone_count <= GDN_MAX_CONES &&
        (rules->cone_count == 0 || rules->cones != NULL) && is_size(rules->thrust) &&
        is_size(rules->exhaust_speed) && is_size(problem->mass) &&
        (!gdn_has_thrust(problem) || (rules->exhaust_speed > 0.0 && problem->mass > 0.0));
    for (size_t c = 0; sound && c < rules->cone_count; ++c) {
        sound = is_cone(&rules->cones[c], -1.0);
    }
    return sound;
}

static bool has_sound_hazard(const gdn_object *object)
{
    const double *covariance = &object->covariance[0][0];
    if (object->hard_body_radius == 0.0) {
        return gdn_max_abs(9, covariance) == 0.0;
    }
    return object->kind == GDN_OBJECT_COASTING && is_size(object->hard_body_radius) &&
           (!GDN_HAS(AVOIDANCE) || gdn_is_covariance(covariance));
}

static bool is_object(const gdn_transfer_problem *problem, const gdn_object *object)
{
    const gdn_ephemeris *sky = gdn_ephemeris_of(&problem->dynamics);
    return object->kind <= GDN_OBJECT_DIRECTION && is_size(object->mu) &&
           has_sound_hazard(object) &&
           (object->kind != GDN_OBJECT_DIRECTION || object->mu + object->radius == 0.0) &&
           is_size(object->radius) && is_time(object->time) && gdn_all_finite(6, object->state) &&
           (object->kind != GDN_OBJECT_THIRD_BODY ||
            (sky != NULL && object->third_body < sky->body_count));
}

static bool is_event(const gdn_transfer_problem *problem, const gdn_transfer_event *event)
{
    const bool apsis = event->kind == GDN_AT_PERIAPSIS || event->kind == GDN_AT_APOAPSIS;
    if (event->kind > GDN_AT_CLOSEST_APPROACH || event->object >= problem->object_count) {
        return false;
    }
    const gdn_object *object = &problem->objects[event->object];
    const bool passes = object->kind == GDN_OBJECT_COASTING && is_time(event->near);
    return (event->kind == GDN_AT_TIME || object->kind != GDN_OBJECT_DIRECTION) &&
           (!apsis || object->mu > 0.0) && (event->kind != GDN_AT_CLOSEST_APPROACH || passes) &&
           event->earliest >= problem->time && is_time(event->latest) && is_time(event->altitude) &&
           event->near > -GDN_NO_LIMIT &&
           (event->kind == GDN_AT_TIME ? event->latest >= event->earliest
                                       : event->latest > event->earliest);
}

static bool suits_its_object(const gdn_goal *goal, const gdn_object *object)
{
    if ((goal->quantity == GDN_QUANTITY_PROJECTION) != (object->kind == GDN_OBJECT_DIRECTION)) {
        return false;
    }
    switch (goal->quantity) {
    case GDN_QUANTITY_STATE:
        return goal->component < 6;
    case GDN_QUANTITY_RTN:
    case GDN_QUANTITY_CURVILINEAR:
        return goal->component < 6 && object->kind != GDN_OBJECT_FIXED;
    case GDN_QUANTITY_B_PLANE:
        return goal->component < 2 && object->mu > 0.0;
    case GDN_QUANTITY_SEMI_MAJOR_AXIS:
    case GDN_QUANTITY_ECCENTRICITY:
    case GDN_QUANTITY_ARGUMENT_OF_PERIAPSIS:
    case GDN_QUANTITY_PERIOD:
        return goal->component == 0 && object->mu > 0.0;
    case GDN_QUANTITY_COLLISION_PROBABILITY:
        return goal->component == 0 && object->hard_body_radius > 0.0 && goal->low <= 0.0 &&
               goal->high > 0.0 && goal->high < 1.0 && goal->weight + goal->tolerance == 0.0 &&
               goal->ellipsoid == 0;
    default:
        return goal->component == 0;
    }
}

static bool is_goal(const gdn_transfer_problem *problem, const gdn_goal *goal)
{
    const bool bounded = is_time(goal->low) && is_time(goal->high);
    bool sound =
        goal->event < problem->event_count && goal->object < problem->object_count &&
        suits_its_object(goal, &problem->objects[goal->object]) && goal->low <= goal->high &&
        goal->low < GDN_NO_LIMIT && goal->high > -GDN_NO_LIMIT && is_size(goal->weight) &&
        is_size(goal->tolerance) && goal->reserved == 0 &&
        (goal->tolerance == 0.0 || (goal->weight == 0.0 && problem->miss_cost > 0.0)) &&
        (!gdn_is_periodic(goal->quantity) || (bounded && goal->high - goal->low <= 2.0 * GDN_PI));
    sound = sound && (goal->quantity != GDN_QUANTITY_COLLISION_PROBABILITY ||
                      gdn_goal_excludes(problem, goal));
    size_t members = 0;
    for (size_t g = 0; goal->ellipsoid != 0 && g < problem->goal_count; ++g) {
        const gdn_goal *other = &problem->goals[g];
        members += other->ellipsoid == goal->ellipsoid;
        sound &= other->ellipsoid != goal->ellipsoid || other->event == goal->event;
    }
    return sound && (goal->ellipsoid == 0 ||
                     (bounded && goal->low < goal->high && goal->weight == 0.0 && members <= 6));
}

static bool is_zone(const gdn_transfer_problem *problem, const gdn_zone *zone)
{
    const bool shaped = zone->kind == GDN_ZONE_KEEP_OUT
                            ? gdn_zone_size(zone) > 0.0 && is_size(gdn_max_abs(3, zone->size))
                            : zone->kind == GDN_ZONE_CORRIDOR && is_cone(&zone->cone, 0.0);
    return shaped && zone->object < problem->object_count && zone->reserved == 0 &&
           problem->objects[zone->object].kind != GDN_OBJECT_DIRECTION &&
           (zone->axes == GDN_AXES_FRAME ||
            (zone->axes == GDN_AXES_RTN &&
             problem->objects[zone->object].kind == GDN_OBJECT_COASTING)) &&
           is_time(zone->start) && is_time(zone->end) && zone->start <= zone->end &&
           is_size(zone->passive) && is_size(zone->margin) &&
           (problem->under_way == 0 || zone->margin == 0.0 || problem->miss_cost > 0.0);
}

static bool has_sound_counts(const gdn_transfer_problem *problem)
{
    return problem->object_count >= 1 && problem->object_count <= GDN_TRANSFER_MAX_OBJECTS &&
           problem->event_count >= 1 && problem->event_count <= GDN_TRANSFER_MAX_EVENTS &&
           problem->goal_count <= GDN_TRANSFER_MAX_GOALS &&
           problem->zone_count <= GDN_TRANSFER_MAX_ZONES && problem->objects != NULL &&
           problem->events != NULL && (problem->goal_count == 0 || problem->goals != NULL) &&
           (problem->zone_count == 0 || problem->zones != NULL);
}

gdn_status gdn_transfer_validate(const gdn_transfer_problem *problem)
{
    if (problem == NULL || problem->dynamics.rate == NULL || problem->dynamics.dimension != 6 ||
        !has_sound_counts(problem)) {
        return GDN_INVALID_ARGUMENT;
    }
    if (!gdn_all_finite(6, problem->state) || !isfinite(problem->time + problem->frame_rate)) {
        return GDN_NOT_FINITE;
    }
    bool sound = problem->cost <= GDN_COST_ENERGY && problem->under_way <= 1 &&
                 is_size(problem->miss_cost) && has_sound_burns(problem);
    for (size_t k = 0; sound && k < problem->object_count; ++k) {
        sound = is_object(problem, &problem->objects[k]);
    }
    for (size_t e = 0; sound && e < problem->event_count; ++e) {
        sound = is_event(problem, &problem->events[e]);
    }
    for (size_t z = 0; sound && z < problem->zone_count; ++z) {
        sound = is_zone(problem, &problem->zones[z]);
    }
    gdn_status status = sound ? GDN_OK : GDN_INVALID_ARGUMENT;
    for (size_t e = 0; !GDN_HAS(AVOIDANCE) && status == GDN_OK && e < problem->event_count; ++e) {
        status = problem->events[e].kind == GDN_AT_CLOSEST_APPROACH ? GDN_NOT_LINKED : status;
    }
    for (size_t g = 0; status == GDN_OK && g < problem->goal_count; ++g) {
        const gdn_goal *goal = &problem->goals[g];
        status =
            is_goal(problem, goal) ? gdn_quantity_validate(goal->quantity) : GDN_INVALID_ARGUMENT;
    }
    return status;
}
