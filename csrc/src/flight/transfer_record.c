/* The payload is the head, and then each burn, cone, object, event, goal and zone. */
#include "flight/transfer_record.h"

#define MAX_STARTS 1000U
#define MAX_ITERATIONS 10000U
/* Added to the kind of an object that has a hard-body radius and a covariance. */
#define HAZARD_FOLLOWS 0x100U

/* Fields. */

void gdn_fields_transfer(gdn_cursor *c, gdn_table_transfer *transfer)
{
    gdn_transfer_problem *p = &transfer->problem;
    gdn_burn_rules *rules = &p->burns;
    gdn_transfer_options *o = &transfer->options;
    rules->count = gdn_field_whole(c, rules->count, 1, GDN_TRANSFER_MAX_BURNS);
    rules->cone_count = gdn_field_whole(c, rules->cone_count, 0, GDN_MAX_CONES);
    p->object_count = gdn_field_whole(c, p->object_count, 1, GDN_TRANSFER_MAX_OBJECTS);
    p->event_count = gdn_field_whole(c, p->event_count, 1, GDN_TRANSFER_MAX_EVENTS);
    p->goal_count = gdn_field_whole(c, p->goal_count, 0, GDN_TRANSFER_MAX_GOALS);
    p->zone_count = gdn_field_whole(c, p->zone_count, 0, GDN_TRANSFER_MAX_ZONES);
    p->cost = gdn_field_whole(c, p->cost, GDN_COST_FUEL, GDN_COST_ENERGY);
    /* One word tells the frame's axes, RTN, and RTN along the track. */
    const uint32_t aim =
        gdn_field_whole(c, rules->axes + rules->along_track, GDN_AXES_FRAME, GDN_AXES_RTN + 1);
    c->sound &= rules->along_track <= rules->axes;
    rules->along_track = aim > GDN_AXES_RTN;
    rules->axes = aim - rules->along_track;
    transfer->best_effort = gdn_field_whole(c, transfer->best_effort, 0, 1);
    o->proof = gdn_field_whole(c, o->proof, GDN_SCOPE_LOCAL, GDN_SCOPE_GLOBAL);
    o->max_starts = gdn_field_whole(c, o->max_starts, 1, MAX_STARTS);
    o->max_iterations = gdn_field_whole(c, o->max_iterations, 1, MAX_ITERATIONS);
    o->flow.max_steps = gdn_field_whole(c, o->flow.max_steps, 1, GDN_MAX_STORED_STEPS);
    double *const sizes[] = {&o->flow.tolerance, &o->gap,        &p->frame_rate,
                             &p->mass,           &p->miss_cost,  &rules->min_dv,
                             &rules->max_dv,     &rules->thrust, &rules->exhaust_speed};
    gdn_field_sizes(c, sizeof sizes / sizeof *sizes, sizes);
    gdn_field_reals(c, 1, &p->time);
    gdn_field_reals(c, 6, p->state);
    c->sound &= o->gap < 1.0;
    if (c->in != NULL) {
        p->under_way = 1;
        o->guess_count = rules->count;
    }
    c->sound &= p->under_way == 1 && o->guess_count == rules->count;
}

void gdn_fields_scheduled_burn(gdn_cursor *c, uint32_t axes, double *state,
                               gdn_transfer_burn *guess)
{
    gdn_field_reals(c, 1, &guess->time);
    gdn_field_reals(c, 6, state);
    gdn_field_reals(c, 3, axes == GDN_AXES_RTN ? guess->dv_rtn : guess->dv);
}

void gdn_fields_hazard(gdn_cursor *c, double *hard_body_radius, double covariance[3][3])
{
    gdn_field_reals(c, 1, hard_body_radius);
    for (size_t i = 0; i < 3; ++i) {
        gdn_field_reals(c, 3 - i, &covariance[i][i]);
        for (size_t j = 0; j < i; ++j) {
            covariance[i][j] = covariance[j][i];
        }
    }
}

void gdn_fields_object(gdn_cursor *c, gdn_object *object)
{
    const uint32_t kind =
        gdn_field_word(c, object->kind | (object->hard_body_radius != 0.0 ? HAZARD_FOLLOWS : 0));
    object->kind = kind & ~HAZARD_FOLLOWS;
    object->third_body = gdn_field_word(c, object->third_body);
    gdn_field_reals(c, 1, &object->time);
    gdn_field_reals(c, 6, object->state);
    gdn_field_reals(c, 1, &object->mu);
    gdn_field_reals(c, 1, &object->radius);
    if ((kind & HAZARD_FOLLOWS) != 0) {
        gdn_fields_hazard(c, &object->hard_body_radius, object->covariance);
    } else if (c->in != NULL) {
        object->hard_body_radius = 0.0;
        memset(object->covariance, 0, sizeof object->covariance);
    }
}

void gdn_fields_event(gdn_cursor *c, gdn_transfer_event *event)
{
    event->kind = gdn_field_word(c, event->kind);
    event->object = gdn_field_word(c, event->object);
    gdn_field_reals(c, 1, &event->earliest);
    gdn_field_reals(c, 1, &event->latest);
    gdn_field_reals(c, 1, &event->near);
    gdn_field_reals(c, 1, &event->altitude);
    c->sound &= event->earliest <= event->near && event->near <= event->latest;
}

void gdn_fields_goal(gdn_cursor *c, gdn_goal *goal)
{
    goal->event = gdn_field_whole(c, goal->event, 0, GDN_TRANSFER_MAX_EVENTS - 1);
    goal->object = gdn_field_word(c, goal->object);
    goal->quantity = gdn_field_word(c, goal->quantity);
    goal->component = gdn_field_whole(c, goal->component, 0, 5);
    goal->ellipsoid = gdn_field_word(c, goal->ellipsoid);
    gdn_field_reals(c, 1, &goal->low);
    gdn_field_reals(c, 1, &goal->high);
    gdn_field_reals(c, 1, &goal->weight);
    gdn_field_reals(c, 1, &goal->tolerance);
    c->sound &= goal->reserved == 0;
}

void gdn_fields_zone(gdn_cursor *c, gdn_zone *zone)
{
    zone->kind = gdn_field_word(c, zone->kind);
    zone->object = gdn_field_word(c, zone->object);
    zone->axes = gdn_field_word(c, zone->axes);
    gdn_field_reals(c, 1, &zone->start);
    gdn_field_reals(c, 1, &zone->end);
    gdn_field_reals(c, 3, zone->size);
    gdn_fields_cone(c, &zone->cone);
    gdn_field_reals(c, 1, &zone->passive);
    gdn_field_reals(c, 1, &zone->margin);
    c->sound &= zone->reserved == 0;
}

/* Writing, and reading whole. */

void gdn_transfer_record_write(gdn_cursor *c, const gdn_table_transfer *transfer)
{
    gdn_table_transfer head = *transfer;
    const gdn_transfer_problem *p = &head.problem;
    gdn_fields_transfer(c, &head);
    for (size_t k = 0; c->sound && k < p->burns.count; ++k) {
        gdn_transfer_burn guess = head.options.guess[k];
        double state[6];
        guess.time = p->burns.times[k];
        gdn_copy(6, head.states + 6 * k, state);
        gdn_fields_scheduled_burn(c, p->burns.axes, state, &guess);
    }
    for (size_t k = 0; c->sound && k < p->burns.cone_count; ++k) {
        gdn_cone cone = p->burns.cones[k];
        gdn_fields_cone(c, &cone);
    }
    for (size_t k = 0; c->sound && k < p->object_count; ++k) {
        gdn_object object = p->objects[k];
        gdn_fields_object(c, &object);
    }
    for (size_t k = 0; c->sound && k < p->event_count; ++k) {
        gdn_transfer_event event = p->events[k];
        gdn_fields_event(c, &event);
    }
    for (size_t k = 0; c->sound && k < p->goal_count; ++k) {
        gdn_goal goal = p->goals[k];
        gdn_fields_goal(c, &goal);
    }
    for (size_t k = 0; c->sound && k < p->zone_count; ++k) {
        gdn_zone zone = p->zones[k];
        gdn_fields_zone(c, &zone);
    }
}

void gdn_transfer_record_read(gdn_cursor *c, gdn_stored_transfer *stored)
{
    gdn_transfer_problem *p = &stored->transfer.problem;
    gdn_fields_transfer(c, &stored->transfer);
    for (size_t k = 0; k < p->burns.count; ++k) {
        gdn_fields_scheduled_burn(c, p->burns.axes, stored->states[k], &stored->guess[k]);
        stored->times[k] = stored->guess[k].time;
    }
    for (size_t k = 0; k < p->burns.cone_count; ++k) {
        gdn_fields_cone(c, &stored->cones[k]);
    }
    for (size_t k = 0; k < p->object_count; ++k) {
        gdn_fields_object(c, &stored->objects[k]);
    }
    for (size_t k = 0; k < p->event_count; ++k) {
        gdn_fields_event(c, &stored->events[k]);
    }
    for (size_t k = 0; k < p->goal_count; ++k) {
        gdn_fields_goal(c, &stored->goals[k]);
    }
    for (size_t k = 0; k < p->zone_count; ++k) {
        gdn_fields_zone(c, &stored->zones[k]);
    }
    p->burns.times = stored->times;
    p->burns.cones = stored->cones;
    p->objects = stored->objects;
    p->events = stored->events;
    p->goals = stored->goals;
    p->zones = stored->zones;
    stored->transfer.options.guess = stored->guess;
    stored->transfer.states = stored->states[0];
}
