/* Writes a table. */
#include "base/linked.h"
#include "flight/records.h"
#include "flight/sized.h"
#include "model/perturbed.h"
#include "targeting/targets.h"

static void write_reals(gdn_cursor *c, size_t count, const double *values)
{
    for (size_t k = 0; c->sound && k < count; ++k) {
        (void)gdn_field_real(c, values[k]);
    }
}

static void write_targets(gdn_cursor *c, size_t count, const gdn_target *targets)
{
    c->sound &= count == 0 || targets != NULL;
    for (size_t k = 0; c->sound && targets != NULL && k < count; ++k) {
        gdn_target target = targets[k];
        gdn_fields_target(c, &target);
    }
}

static void write_leg(gdn_cursor *c, gdn_targeting_problem leg, bool first)
{
    gdn_fields_leg(c, &leg, first);
    write_targets(c, leg.target_count, leg.targets);
    write_targets(c, leg.constraints.keep_out_count, leg.constraints.keep_outs);
}

static void write_ephemeris(gdn_cursor *c, const gdn_table *table)
{
    const gdn_ephemeris *given = gdn_ephemeris_of(&table->problem.dynamics);
    c->sound &= gdn_ephemeris_dynamics(given).rate != NULL;
    if (!c->sound || given == NULL) {
        return;
    }
    gdn_ephemeris model = *given;
    c->sound &= model.mu == table->mu;
    gdn_fields_ephemeris(c, &model);
    for (size_t k = 0; k < model.body_count; ++k) {
        gdn_third_body body = model.bodies[k];
        gdn_fields_body(c, &body);
        write_reals(c, body.segments * 3 * body.terms, body.coefficients);
    }
}

static void write_contents(gdn_cursor *c, gdn_table *t, const gdn_operations *operations)
{
    const gdn_constraints *constraints = &t->problem.constraints;
    const gdn_cost_map *map = t->options.map;
    if (c->version >= 3) {
        gdn_records_write(c, t, NULL, *operations);
    }
    gdn_fields_settings(c, t);
    for (size_t k = 0; k < constraints->cone_count; ++k) {
        gdn_cone cone = constraints->cones[k];
        gdn_fields_cone(c, &cone);
    }
    for (size_t k = 0; k <= t->further_count; ++k) {
        write_leg(c, k == 0 ? t->problem : t->further[k - 1], k == 0);
    }
    if (GDN_HAS(EPHEMERIS) && t->model == GDN_MODEL_EPHEMERIS) {
        write_ephemeris(c, t);
    }
    c->sound &= !t->limits.stored_map_only ||
                (map != NULL && map->order == t->limits.order && map->coefficients != NULL);
    if (map != NULL) {
        write_reals(c, gdn_map_length(t), map->coefficients);
    }
}

/* The earliest that can hold the table, so that older firmware reads all that it could fly. */
static uint32_t version_for(const gdn_table *t, const gdn_operations *operations)
{
    if (gdn_records_count(t, operations) > 0) {
        return 3;
    }
    const bool plain = t->model != GDN_MODEL_EPHEMERIS && t->further_count == 0 &&
                       !gdn_is_constrained(&t->problem);
    return plain ? 1 : 2;
}

/* Whether the counts are ones that a table allows, so that the arrays can be walked. */
static bool has_sound_legs(const gdn_table *t)
{
    bool sound = t->further_count < GDN_MAX_LEGS;
    for (size_t k = 0; sound && k <= t->further_count; ++k) {
        const gdn_targeting_problem *leg = k == 0 ? &t->problem : &t->further[k - 1];
        sound = leg->target_count <= GDN_MAX_TARGETS &&
                leg->constraints.keep_out_count <= GDN_MAX_KEEP_OUTS;
    }
    return sound;
}

/* With the cursor after the content: writes the header and the CRC, and reads the table back. */
static gdn_status close_table(gdn_cursor *c, size_t *length)
{
    *length = c->at + GDN_WORD;
    if (!c->sound || *length > c->end) {
        return c->sound ? GDN_BUFFER_TOO_SMALL : GDN_TABLE_BAD_FIELD;
    }
    c->at = 0;
    (void)gdn_field_word(c, GDN_TABLE_MAGIC);
    (void)gdn_field_word(c, c->version);
    (void)gdn_field_word(c, *length);
    c->at = *length - GDN_WORD;
    (void)gdn_field_word(c, gdn_crc32(c->out, c->at));
    return gdn_table_inspect(c->out, *length, NULL);
}

gdn_status gdn_table_encode_with(const gdn_table *table, const gdn_operations *operations,
                                 void *out, size_t capacity, size_t *length)
{
    if (operations == NULL || !gdn_sized_is_known(operations, sizeof *operations) ||
        table == NULL || length == NULL || table->problem.targets == NULL ||
        (table->further_count > 0 && table->further == NULL) ||
        (table->problem.constraints.cone_count > 0 && table->problem.constraints.cones == NULL) ||
        (out == NULL && capacity > 0)) {
        return GDN_INVALID_ARGUMENT;
    }
    if (!has_sound_legs(table) || gdn_is_refused_perturbation(&table->problem.dynamics)) {
        *length = 0;
        return GDN_TABLE_BAD_FIELD;
    }
    gdn_table t = *table;
    gdn_cursor c = {.out = out,
                    .at = GDN_TABLE_HEADER,
                    .end = capacity,
                    .version = version_for(table, operations),
                    .sound = true};
    write_contents(&c, &t, operations);
    return close_table(&c, length);
}

static bool has_arrays(const gdn_table_transfer *transfer)
{
    const gdn_transfer_problem *p = &transfer->problem;
    return p->burns.times != NULL && transfer->options.guess != NULL && transfer->states != NULL &&
           p->objects != NULL && p->events != NULL && (p->goal_count == 0 || p->goals != NULL) &&
           (p->zone_count == 0 || p->zones != NULL) &&
           (p->burns.cone_count == 0 || p->burns.cones != NULL);
}

gdn_status gdn_table_encode_transfer(const gdn_table *table, const gdn_table_transfer *transfer,
                                     const gdn_operations *operations, void *out, size_t capacity,
                                     size_t *length)
{
    if (operations == NULL || !gdn_sized_is_known(operations, sizeof *operations) ||
        transfer == NULL || !gdn_sized_is_known(transfer, sizeof *transfer) || table == NULL ||
        length == NULL || !has_arrays(transfer) || (out == NULL && capacity > 0)) {
        return GDN_INVALID_ARGUMENT;
    }
    *length = 0;
    if (!GDN_HAS(TRANSFER)) {
        return GDN_NOT_LINKED;
    }
    if (table->period != 0.0 || gdn_is_refused_perturbation(&transfer->problem.dynamics)) {
        return GDN_TABLE_BAD_FIELD;
    }
    gdn_table t = *table;
    t.problem = (gdn_targeting_problem){.dynamics = transfer->problem.dynamics};
    t.options = (gdn_targeting_options){0};
    t.further_count = 0;
    gdn_cursor c = {
        .out = out, .at = GDN_TABLE_HEADER, .end = capacity, .version = 3, .sound = true};
    gdn_records_write(&c, &t, transfer, *operations);
    gdn_fields_flight_settings(&c, &t);
    if (GDN_HAS(EPHEMERIS) && t.model == GDN_MODEL_EPHEMERIS) {
        write_ephemeris(&c, &t);
    }
    return close_table(&c, length);
}

gdn_status gdn_table_encode(const gdn_table *table, void *out, size_t capacity, size_t *length)
{
    const gdn_operations none = {.size = sizeof none};
    return gdn_table_encode_with(table, &none, out, capacity, length);
}
