/* Validates a table's transfer, and reads it for the module.
 *
 * The stack has no room for a whole transfer. So a survey poses each part as a small problem of its
 * own, with one object and one event, and has the solver validate that. */
#include "flight/records.h"
#include "flight/transfer_record.h"

#define ELLIPSOID_AXES 6
/* Of the primer vector. With given times, only the global proof of arcs samples it. */
#define SAMPLES ((size_t)256)

typedef struct survey {
    gdn_reader *r;
    gdn_table_transfer head;
    size_t objects, events; /* where the first of each is in the table */
    size_t object_count, event_count, exclusions;
    /* What the head's problem points to. */
    double times[GDN_TRANSFER_MAX_BURNS];
    gdn_object object;
    gdn_transfer_event event;
} survey;

gdn_transfer_shape gdn_transfer_table_shape(const gdn_table_transfer *transfer, size_t conditions)
{
    const gdn_transfer_limits limits = {SAMPLES, transfer->options.proof != GDN_SCOPE_GLOBAL};
    gdn_transfer_shape shape = gdn_transfer_shape_of(&transfer->problem, &limits);
    shape.conditions = conditions;
    return shape;
}

/* These three give the table what the module needs of a leg, and note the times at which the
 * dynamics are needed. */

static void note_leg(gdn_reader *r, gdn_table_transfer *transfer, size_t leg)
{
    gdn_table *t = &r->contents->table;
    gdn_transfer_problem *p = &transfer->problem;
    p->dynamics = t->problem.dynamics;
    t->problem.time = t->problem.burn_time = p->burns.times[leg];
    t->problem.mass = p->mass;
    t->problem.max_dv = p->burns.max_dv;
    t->problem.engine.thrust = p->burns.thrust;
    t->problem.engine.exhaust_speed = p->burns.exhaust_speed;
    t->options.flow = transfer->options.flow;
    t->further_count = p->burns.count - 1;
    r->counts->legs = p->burns.count;
    r->first_needed = p->burns.times[0];
    r->last_event = r->last_burn = p->burns.times[p->burns.count - 1];
}

static void note_time(gdn_reader *r, double time)
{
    r->first_needed = gdn_min(r->first_needed, time);
    r->last_event = gdn_max(r->last_event, time);
}

static void note_object(gdn_reader *r, const gdn_object *object)
{
    gdn_targeting_problem *leg = &r->contents->table.problem;
    if (object->kind == GDN_OBJECT_COASTING) {
        note_time(r, object->time);
    } else if (object->kind == GDN_OBJECT_FIXED &&
               gdn_distance(3, object->state, leg->dynamics.body) == 0.0) {
        leg->body_radius = gdn_max(leg->body_radius, object->radius);
    }
}

/* The survey. */

static void validate(const survey *s)
{
    const gdn_status status = s->r->c.sound ? gdn_transfer_validate(&s->head.problem) : GDN_OK;
    if (status != GDN_OK) {
        gdn_reader_refuse(s->r, status == GDN_NOT_LINKED ? status : GDN_TABLE_BAD_FIELD);
    }
}

static gdn_cursor cursor_at(const survey *s, size_t place)
{
    gdn_cursor c = s->r->c;
    c.at = place;
    return c;
}

/* Makes an object the problem's only one, and returns its index there. */
static uint32_t fetch_object(survey *s, uint32_t index)
{
    gdn_cursor c = cursor_at(s, s->objects);
    s->r->c.sound &= index < s->object_count;
    for (size_t k = 0; s->r->c.sound && k <= index; ++k) {
        gdn_fields_object(&c, &s->object);
    }
    return 0;
}

GDN_NOINLINE static void survey_burns(survey *s)
{
    gdn_reader *r = s->r;
    gdn_burn_rules *rules = &s->head.problem.burns;
    for (size_t k = 0; k < rules->count; ++k) {
        gdn_transfer_burn guess = {0};
        double later[6] = {0.0};
        double *state = k == 0 ? r->contents->table.problem.state : later;
        gdn_fields_scheduled_burn(&r->c, rules->axes, state, &guess);
        s->times[k] = guess.time;
    }
    for (size_t k = 0; k < rules->cone_count; ++k) {
        gdn_fields_cone(&r->c, &r->cones[k]);
    }
    rules->times = s->times;
    rules->cones = r->cones;
}

/* One that is valid with any object. */
static gdn_transfer_event plain_event(const survey *s)
{
    return (gdn_transfer_event){.earliest = s->times[0], .latest = s->times[0]};
}

/* Makes a goal's event the problem's only one, if both are about one object. Any other says nothing
 * of the goal, and a fixed time stands in for it. */
static uint32_t fetch_event(survey *s, const gdn_goal *goal)
{
    gdn_cursor c = cursor_at(s, s->events);
    for (size_t k = 0; s->r->c.sound && k <= goal->event; ++k) {
        gdn_fields_event(&c, &s->event);
    }
    if (s->event.object != goal->object) {
        s->event = plain_event(s);
    }
    s->event.object = 0;
    return 0;
}

static void survey_objects_and_events(survey *s)
{
    gdn_reader *r = s->r;
    s->objects = r->c.at;
    s->event = plain_event(s);
    for (size_t k = 0; k < s->object_count; ++k) {
        gdn_fields_object(&r->c, &s->object);
        note_object(r, &s->object);
        validate(s);
    }
    s->events = r->c.at;
    for (size_t k = 0; k < s->event_count; ++k) {
        gdn_fields_event(&r->c, &s->event);
        s->event.object = fetch_object(s, s->event.object);
        note_time(r, gdn_max(s->event.near, s->times[0]));
        validate(s);
    }
}

/* Each goal is a problem, or else each ellipsoid. Their conditions add up. */
GDN_NOINLINE static void survey_goals(survey *s, size_t count)
{
    gdn_reader *r = s->r;
    gdn_transfer_problem *part = &s->head.problem;
    gdn_goal group[ELLIPSOID_AXES] = {0};
    gdn_goal first = {0}; /* of the group, as stored */
    uint32_t last_ellipsoid = 0;
    size_t before = 0; /* the conditions of the groups before it */
    part->goals = group;
    for (size_t g = 0; r->c.sound && g < count; ++g) {
        gdn_goal goal = {0};
        gdn_fields_goal(&r->c, &goal);
        if (goal.ellipsoid == 0 || goal.ellipsoid != first.ellipsoid) {
            r->c.sound &= goal.ellipsoid == 0 || goal.ellipsoid > last_ellipsoid;
            last_ellipsoid = goal.ellipsoid == 0 ? last_ellipsoid : goal.ellipsoid;
            first = goal;
            part->goal_count = 0;
            before = r->counts->rows;
        }
        r->c.sound &= part->goal_count < ELLIPSOID_AXES && goal.event < s->event_count &&
                      goal.event == first.event && goal.object == first.object;
        if (goal.quantity > GDN_MAX_QUANTITY_TAG) {
            gdn_reader_refuse(r, GDN_TABLE_UNKNOWN_RECORD);
            break;
        }
        goal.event = fetch_event(s, &goal);
        goal.object = fetch_object(s, goal.object);
        if (r->c.sound) {
            group[part->goal_count++] = goal;
            validate(s);
        }
        if (r->c.sound) {
            const gdn_transfer_limits limits = {SAMPLES, true};
            const uint64_t is_named = goal.quantity != GDN_QUANTITY_STATE;
            r->counts->rows = before + gdn_transfer_shape_of(part, &limits).conditions;
            r->records.quantities |= is_named << goal.quantity;
            s->exclusions += gdn_goal_excludes(part, &goal);
        }
    }
    part->goal_count = 0;
    part->goals = NULL;
}

GDN_NOINLINE static void survey_zones(survey *s, size_t count)
{
    gdn_transfer_problem *part = &s->head.problem;
    gdn_zone zone = {0};
    s->event = plain_event(s);
    part->zones = &zone;
    part->zone_count = 1;
    for (size_t z = 0; s->r->c.sound && z < count; ++z) {
        gdn_fields_zone(&s->r->c, &zone);
        zone.object = fetch_object(s, zone.object);
        validate(s);
    }
    part->zones = NULL;
    part->zone_count = count;
}

static bool suits_its_table(const gdn_transfer_problem *p, const gdn_table *t)
{
    return p->frame_rate == (t->model == GDN_MODEL_CR3BP ? 1.0 : 0.0) &&
           t->min_dv < (p->burns.max_dv > 0.0 ? p->burns.max_dv : 0.5 * GDN_NO_LIMIT);
}

GDN_NOINLINE static void survey_transfer(gdn_reader *r)
{
    survey s = {.r = r};
    gdn_transfer_problem *p = &s.head.problem;
    gdn_fields_transfer(&r->c, &s.head);
    r->c.sound &= suits_its_table(p, &r->contents->table);
    if (!GDN_HAS(TRANSFER_PROOF) && s.head.options.proof == GDN_SCOPE_GLOBAL) {
        gdn_reader_refuse(r, GDN_NOT_LINKED);
    }
    survey_burns(&s);
    note_leg(r, &s.head, 0);
    r->contents->ephemeris.body_count = r->counts->bodies; /* which a survey has dropped */

    const size_t goals = p->goal_count;
    const size_t zones = p->zone_count;
    s.object_count = p->object_count;
    s.event_count = p->event_count;
    p->object_count = p->event_count = 1;
    p->goal_count = p->zone_count = 0;
    p->objects = &s.object;
    p->events = &s.event;
    survey_objects_and_events(&s);
    survey_goals(&s, goals);
    survey_zones(&s, zones);
    if (r->c.sound) {
        r->transfer->shape = gdn_transfer_table_shape(&s.head, r->counts->rows);
        r->transfer->shape.objects = s.object_count;
        r->transfer->shape.events = s.event_count;
        r->transfer->shape.exclusions = s.exclusions;
        r->transfer->options = s.head.options;
    }
}

static void load_transfer(gdn_reader *r, size_t leg)
{
    gdn_stored_transfer *stored = r->room->transfer;
    const gdn_transfer_problem *p = &stored->transfer.problem;
    memset(stored, 0, sizeof *stored);
    gdn_transfer_record_read(&r->c, stored);
    r->c.sound &= p->burns.count == r->room->counts.legs && leg < p->burns.count;
    if (!r->c.sound) {
        return;
    }
    gdn_copy(p->burns.count, stored->times, r->room->epochs);
    gdn_copy(6, stored->states[leg], r->contents->table.problem.state);
    note_leg(r, &stored->transfer, leg);
    for (size_t k = 0; k < p->object_count; ++k) {
        note_object(r, &stored->objects[k]);
    }
}

void gdn_read_transfer(gdn_reader *r, size_t leg)
{
    gdn_cursor after = r->c;
    /* Room for targets is none for a transfer. */
    const bool has_room = r->room == NULL || r->room->counts.targets == 0;
    r->c.sound = gdn_records_find_transfer(after.in, &r->c) && has_room;
    if (r->c.sound && r->room == NULL) {
        survey_transfer(r);
    } else if (r->c.sound) {
        load_transfer(r, leg);
    }
    after.sound = r->c.sound && r->c.at == r->c.end;
    r->c = after;
}
