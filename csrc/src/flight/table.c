/* Reads and validates a table. */
#include "flight/table.h"

#include "base/linked.h"
#include "flight/records.h"
#include "flight/sized.h"
#include "flight/transfer_record.h"
#include "targeting/targets.h"

/* The magic, version, length and CRC alone. */
static gdn_status check_frame(const void *bytes, size_t length)
{
    gdn_cursor c = {.in = bytes, .end = length};
    if (bytes == NULL || length < GDN_WORD || gdn_field_word(&c, 0) != GDN_TABLE_MAGIC) {
        return GDN_TABLE_BAD_MAGIC;
    }
    const uint32_t version = gdn_field_word(&c, 0);
    if (length >= 2 * GDN_WORD && (version == 0 || version > GDN_TABLE_VERSION)) {
        return GDN_TABLE_BAD_VERSION;
    }
    if (length < GDN_TABLE_HEADER + GDN_WORD || gdn_field_word(&c, 0) != length) {
        return GDN_TABLE_BAD_LENGTH;
    }
    c.at = length - GDN_WORD;
    return gdn_field_word(&c, 0) == gdn_crc32(bytes, length - GDN_WORD) ? GDN_OK
                                                                        : GDN_TABLE_BAD_CRC;
}

static bool has_sound_settings(const gdn_contents *contents)
{
    const gdn_table *t = &contents->table;
    const double tolerance = t->options.flow.tolerance;
    return t->mu > 0.0 && (t->model != GDN_MODEL_CR3BP || t->mu < 1.0) && t->lead_time > 0.0 &&
           (t->period == 0.0 || (t->lead_time <= t->period && !contents->depends_on_time)) &&
           tolerance >= 1e-16 && tolerance <= 1e-6;
}

static bool has_sound_method(const gdn_table *t)
{
    const gdn_targeting_options *o = &t->options;
    return o->gain_tolerance > 0.0 && o->gain_tolerance <= 1.0 &&
           (o->proof != GDN_SCOPE_GLOBAL || o->method == GDN_METHOD_AUTO) &&
           (!t->limits.stored_map_only ||
            (o->method == GDN_METHOD_MOMENT && t->further_count == 0));
}

/* A number of segments, from 0 to `most`, rounded down. */
static size_t segments_in(double time, const gdn_third_body *body, size_t most)
{
    return (size_t)gdn_max(0.0, gdn_min(time / body->span, (double)most));
}

/* Working memory holds only the segments that the leg in hand can need. */
static void read_ephemeris(gdn_reader *r)
{
    if (!GDN_HAS(EPHEMERIS) || r->contents->table.model != GDN_MODEL_EPHEMERIS) {
        return;
    }
    if (GDN_HAS(AVOIDANCE) && r->epoch != NULL) {
        r->from = *r->epoch - r->contents->table.lead_time - r->contents->table.max_navigation_age;
    }
    gdn_ephemeris *model = &r->contents->ephemeris;
    gdn_fields_ephemeris(&r->c, model);
    const size_t count = model->body_count;
    model->body_count = 0;
    r->counts->bodies = count;
    r->c.sound &= gdn_ephemeris_dynamics(model).rate != NULL &&
                  (r->room == NULL || count == r->room->counts.bodies);
    for (size_t k = 0; r->c.sound && k < count; ++k) {
        gdn_third_body body = {0};
        gdn_fields_body(&r->c, &body);
        r->c.sound &= gdn_third_body_is_valid(&body);
        if (!r->c.sound) {
            return;
        }
        r->forces.start = gdn_max(r->forces.start, body.start);
        r->forces.end = gdn_min(r->forces.end, body.start + body.span * (double)body.segments);
        const size_t each = 3 * body.terms;
        const size_t kept =
            gdn_smaller(segments_in(r->longest, &body, body.segments) + 2, body.segments);
        const size_t first = segments_in(r->from - body.start, &body, body.segments - kept);
        body.coefficients =
            gdn_read_coefficients(r, body.segments * each, first * each, kept * each);
        body.start += (double)first * body.span;
        body.segments = kept;
        if (r->room != NULL) {
            model->bodies = r->room->bodies;
            r->room->bodies[model->body_count++] = body;
        }
    }
}

static bool is_linked(const gdn_contents *contents)
{
    const gdn_table *t = &contents->table;
    const bool method = (t->options.method != GDN_METHOD_AUTO || GDN_HAS(FIND)) &&
                        (t->options.proof != GDN_SCOPE_GLOBAL || GDN_HAS(GLOBAL_PROOF)) &&
                        (!gdn_has_engine(&t->problem) || GDN_HAS(ARCS));
    return (t->model != GDN_MODEL_TWO_BODY || GDN_HAS(TWO_BODY)) &&
           (t->model != GDN_MODEL_CR3BP || GDN_HAS(CR3BP)) &&
           (t->model != GDN_MODEL_EPHEMERIS || GDN_HAS(EPHEMERIS)) &&
           (gdn_holds_transfer(contents) || method);
}

static gdn_dynamics model_of(gdn_contents *contents)
{
    const gdn_table *t = &contents->table;
    if (GDN_HAS(TWO_BODY) && t->model == GDN_MODEL_TWO_BODY) {
        return gdn_two_body(t->mu);
    }
    if (GDN_HAS(CR3BP) && t->model == GDN_MODEL_CR3BP) {
        return gdn_cr3bp(t->mu);
    }
    if (GDN_HAS(EPHEMERIS) && t->model == GDN_MODEL_EPHEMERIS) {
        contents->ephemeris.mu = t->mu;
        return gdn_ephemeris_dynamics(&contents->ephemeris); /* whose bodies come later */
    }
    return (gdn_dynamics){0};
}

static gdn_dynamics dynamics_of(gdn_reader *r)
{
    const gdn_dynamics model = model_of(r->contents);
    if (GDN_LINKED_FORCES == 0 || r->counts->forces == 0) {
        return model;
    }
    *r->perturbation = (gdn_perturbation){.model = model};
    if (r->room != NULL) {
        r->perturbation->force_count = r->counts->forces;
        r->perturbation->forces = r->room->forces;
    }
    gdn_dynamics dynamics = gdn_perturbed(r->perturbation);
    /* A survey has dropped the forces, but must measure their scratch. */
    dynamics.scratch = gdn_larger(dynamics.scratch, r->forces.scratch);
    return dynamics;
}

/* With the settings read. */
static void take_model(gdn_reader *r)
{
    gdn_table *t = &r->contents->table;
    if (!is_linked(r->contents)) {
        gdn_reader_refuse(r, GDN_NOT_LINKED);
    }
    t->problem.dynamics = dynamics_of(r);
    t->problem.reference = t->problem.state;
    r->contents->depends_on_time = t->model == GDN_MODEL_EPHEMERIS || r->forces.depends_on_time;
}

static void read_cones(gdn_reader *r)
{
    gdn_constraints *constraints = &r->contents->table.problem.constraints;
    r->counts->cones = constraints->cone_count;
    r->c.sound &= r->room == NULL || constraints->cone_count == r->room->counts.cones;
    for (size_t k = 0; r->c.sound && k < constraints->cone_count; ++k) {
        gdn_fields_cone(&r->c, &r->cones[k]);
    }
    constraints->cones = r->cones;
}

static void read_map(gdn_reader *r)
{
    gdn_contents *contents = r->contents;
    gdn_table *t = &contents->table;
    const size_t count = gdn_map_length(t);
    contents->map = (gdn_cost_map){t->limits.order, gdn_read_coefficients(r, count, 0, count)};
    t->options.map = r->room != NULL && count > 0 ? &contents->map : NULL;
}

static void read_targeting(gdn_reader *r, size_t leg)
{
    gdn_fields_settings(&r->c, &r->contents->table);
    take_model(r);
    read_cones(r);
    gdn_read_legs(r, leg);
    read_ephemeris(r);
    read_map(r);
    r->c.sound &= has_sound_method(&r->contents->table);
}

static void read_transfer(gdn_reader *r, size_t leg)
{
    /* These records belong to targeting. */
    r->c.sound &= r->quantities.in == NULL && r->counts->guesses == 0 &&
                  r->contents->table.options.proof == GDN_SCOPE_NONE;
    gdn_fields_flight_settings(&r->c, &r->contents->table);
    take_model(r);
    r->longest = GDN_INFINITY; /* Every leg flies the objects from their own times. */
    read_ephemeris(r);
    if (r->c.sound) {
        gdn_read_transfer(r, leg);
    }
}

/* `r` comes with only the places that the table goes to, which are zeroed. */
static gdn_status read_table(gdn_reader *r, const void *bytes, size_t length, size_t leg)
{
    r->c = (gdn_cursor){.in = bytes, .at = GDN_WORD, .end = length - GDN_WORD, .sound = true};
    r->c.version = gdn_field_word(&r->c, 0);
    r->c.at = GDN_TABLE_HEADER;
    r->refusal = GDN_TABLE_BAD_FIELD;
    r->last_event = -GDN_INFINITY;
    r->forces = (gdn_force_traits){.start = -GDN_INFINITY, .end = GDN_INFINITY};
    if (r->c.version >= 3) {
        gdn_records_read(r);
    }
    if (GDN_HAS(TRANSFER) && r->contents->has_transfer) {
        read_transfer(r, leg);
    } else if (GDN_HAS(TARGETING)) {
        read_targeting(r, leg);
    } else {
        gdn_reader_refuse(r, GDN_NOT_LINKED);
    }
    const bool all_read = r->c.at == r->c.end && r->quantities.at == r->quantities.end;
    const bool forces_known = r->forces.start <= r->first_needed && r->forces.end >= r->last_event;
    return r->c.sound && all_read && forces_known && has_sound_settings(r->contents) ? GDN_OK
                                                                                     : r->refusal;
}

/* Not inlined, so that the settings are on the stack only after the deepest calls are over. */
GDN_NOINLINE static bool has_sound_operations(const gdn_reader *r)
{
    const gdn_table *t = &r->contents->table;
    gdn_operations o;
    const bool sound = gdn_records_read_operations(r->c.in, &o);
    const bool in_order = (o.part == 0 || o.epoch_before < t->problem.burn_time) &&
                          (o.part + 1 >= o.parts || o.epoch_after > r->last_burn);
    return sound && o.notice + o.command_margin < t->lead_time &&
           (o.max_dv == 0.0 || o.max_dv > t->min_dv) && in_order &&
           (o.parts == 0 || (t->period == 0.0 && !gdn_holds_transfer(r->contents)));
}

gdn_status gdn_table_survey(const void *bytes, size_t length, gdn_table_outline *outline,
                            gdn_table_records *records)
{
    memset(outline, 0, sizeof *outline);
    gdn_reader r = {.contents = &outline->contents,
                    .counts = &outline->counts,
                    .last = &outline->last,
                    .cones = outline->cones,
                    .perturbation = &outline->perturbation};
    gdn_status status = check_frame(bytes, length);
    status = status == GDN_OK ? read_table(&r, bytes, length, 0) : status;
    if (GDN_HAS(OPERATIONS) && status == GDN_OK && !has_sound_operations(&r)) {
        status = GDN_TABLE_BAD_FIELD;
    }
    outline->force_products = r.forces.products;
    outline->force_linear_cost = r.forces.linear_cost;
    if (records != NULL) {
        *records = status == GDN_OK ? r.records : (gdn_table_records){0};
    }
    return status;
}

gdn_status gdn_table_read(const void *bytes, size_t length, size_t leg, const double *epoch,
                          const gdn_table_room *room, gdn_contents *contents)
{
    memset(contents, 0, sizeof *contents);
    gdn_table_counts counts = {0};
    gdn_target last = {0};
    gdn_reader r = {.room = room,
                    .epoch = GDN_HAS(AVOIDANCE) ? epoch : NULL,
                    .contents = contents,
                    .counts = &counts,
                    .last = &last,
                    .cones = room->cones,
                    .perturbation = room->perturbation};
    return read_table(&r, bytes, length, leg);
}

gdn_status gdn_table_inspect(const void *bytes, size_t length, gdn_table *table)
{
    gdn_table_outline outline;
    const gdn_status status = gdn_table_survey(bytes, length, &outline, NULL);
    if (table != NULL) {
        if (status != GDN_OK) {
            memset(&outline, 0, sizeof outline);
        }
        *table = outline.contents.table;
        table->problem.targets = NULL;
        table->problem.reference = NULL;
        table->problem.constraints.cones = NULL;
        if (table->problem.dynamics.context != NULL) {
            table->problem.dynamics = (gdn_dynamics){0};
        }
    }
    return status;
}

gdn_status gdn_table_inspect_records(const void *bytes, size_t length, gdn_table_records *records)
{
    if (records == NULL || !gdn_sized_clear(records, sizeof *records)) {
        return GDN_INVALID_ARGUMENT;
    }
    gdn_table_outline outline;
    const uint32_t size = records->size;
    const gdn_status status = gdn_table_survey(bytes, length, &outline, records);
    records->size = size;
    return status;
}

gdn_status gdn_table_inspect_transfer(const void *bytes, size_t length, gdn_stored_transfer *stored)
{
    if (stored == NULL || !gdn_sized_clear(stored, sizeof *stored)) {
        return GDN_INVALID_ARGUMENT;
    }
    const gdn_status status = gdn_table_inspect(bytes, length, NULL);
    gdn_cursor record = {0};
    if (GDN_HAS(TRANSFER) && status == GDN_OK && gdn_records_find_transfer(bytes, &record)) {
        gdn_transfer_record_read(&record, stored);
    }
    return status;
}

gdn_status gdn_table_inspect_operations(const void *bytes, size_t length,
                                        gdn_operations *operations)
{
    if (operations == NULL || !gdn_sized_clear(operations, sizeof *operations)) {
        return GDN_INVALID_ARGUMENT;
    }
    const uint32_t size = operations->size;
    const gdn_status status = gdn_table_inspect(bytes, length, NULL);
    if (status == GDN_OK) {
        (void)gdn_records_read_operations(bytes, operations);
        operations->size = size;
    }
    return status;
}
