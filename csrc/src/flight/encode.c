/* Writes a table. */
#include "flight/fields.h"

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
    const gdn_dynamics *given = &table->problem.dynamics;
    gdn_ephemeris model = {.mu = 1.0};
    c->sound &= given->rate == gdn_ephemeris_dynamics(&model).rate &&
                gdn_ephemeris_dynamics(given->context).rate != NULL;
    if (!c->sound) {
        return;
    }
    model = *(const gdn_ephemeris *)given->context;
    c->sound &= model.mu == table->mu;
    gdn_fields_ephemeris(c, &model);
    for (size_t k = 0; k < model.body_count; ++k) {
        gdn_third_body body = model.bodies[k];
        gdn_fields_body(c, &body);
        write_reals(c, body.segments * 3 * body.terms, body.coefficients);
    }
}

static void write_contents(gdn_cursor *c, gdn_table *t)
{
    const gdn_constraints *constraints = &t->problem.constraints;
    const gdn_cost_map *map = t->options.map;
    gdn_fields_settings(c, t);
    for (size_t k = 0; k < constraints->cone_count; ++k) {
        gdn_cone cone = constraints->cones[k];
        gdn_fields_cone(c, &cone);
    }
    for (size_t k = 0; k <= t->further_count; ++k) {
        write_leg(c, k == 0 ? t->problem : t->further[k - 1], k == 0);
    }
    if (t->model == GDN_MODEL_EPHEMERIS) {
        write_ephemeris(c, t);
    }
    c->sound &= !t->limits.stored_map_only ||
                (map != NULL && map->order == t->limits.order && map->coefficients != NULL);
    if (map != NULL) {
        write_reals(c, gdn_map_length(t), map->coefficients);
    }
}

gdn_status gdn_table_encode(const gdn_table *table, void *out, size_t capacity, size_t *length)
{
    if (table == NULL || length == NULL || table->problem.targets == NULL ||
        (table->further_count > 0 && table->further == NULL) ||
        (table->problem.constraints.cone_count > 0 && table->problem.constraints.cones == NULL) ||
        (out == NULL && capacity > 0)) {
        return GDN_INVALID_ARGUMENT;
    }
    gdn_table t = *table;
    const bool plain =
        t.model != GDN_MODEL_EPHEMERIS && t.further_count == 0 && !gdn_is_constrained(&t.problem);
    gdn_cursor c = {.out = out,
                    .at = GDN_TABLE_HEADER,
                    .end = capacity,
                    .version = plain ? 1 : GDN_TABLE_VERSION,
                    .sound = true};
    write_contents(&c, &t);
    *length = c.at + GDN_WORD;
    if (!c.sound || *length > capacity) {
        return c.sound ? GDN_BUFFER_TOO_SMALL : GDN_TABLE_BAD_FIELD;
    }
    c.at = 0;
    (void)gdn_field_word(&c, GDN_TABLE_MAGIC);
    (void)gdn_field_word(&c, c.version);
    (void)gdn_field_word(&c, *length);
    c.at = *length - GDN_WORD;
    (void)gdn_field_word(&c, gdn_crc32(out, c.at));
    return gdn_table_inspect(out, *length, NULL);
}
