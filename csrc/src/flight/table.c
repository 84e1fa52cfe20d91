/* One list of the fields serves both to write and to read, so the two cannot drift apart. */
#include "flight/table.h"

#include "targeting/solver.h"

#define MAGIC 0x544E4447U /* "GDNT" */
#define WORD ((size_t)4)
#define HEADER (3 * WORD)
#define MAX_STEPS 1000000U
#define MAX_EXPANSIONS 1000U
/* No sound value is larger, and products of two cannot overflow. */
#define MAX_MAGNITUDE 1e150

typedef struct cursor {
    const unsigned char *in; /* NULL when writing */
    unsigned char *out;
    size_t at, end;
    bool sound;
} cursor;

/* Writes `value`, or reads one in its place. Past the end it only counts. */
static uint64_t transfer(cursor *c, uint64_t value, size_t width)
{
    const bool fits = c->at + width <= c->end;
    if (c->in != NULL) {
        value = 0;
        c->sound &= fits;
    }
    for (size_t i = 0; fits && i < width; ++i) {
        if (c->in != NULL) {
            value |= (uint64_t)c->in[c->at + i] << (8U * i);
        } else {
            c->out[c->at + i] = (unsigned char)(value >> (8U * i));
        }
    }
    c->at += width;
    return value;
}

/* A whole number from `least` to `most`. One that is not comes back as `least`. */
static uint32_t whole(cursor *c, size_t value, uint32_t least, uint32_t most)
{
    const uint64_t found = transfer(c, value, WORD);
    const bool inside = found >= least && found <= most;
    c->sound &= inside;
    return inside ? (uint32_t)found : least;
}

static double real(cursor *c, double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    bits = transfer(c, bits, sizeof bits);
    memcpy(&value, &bits, sizeof value);
    c->sound &= fabs(value) <= MAX_MAGNITUDE;
    return value;
}

static void reals(cursor *c, size_t count, double *values)
{
    for (size_t i = 0; i < count; ++i) {
        values[i] = real(c, values[i]);
    }
}

static void sizes(cursor *c, size_t count, double *const *fields)
{
    for (size_t i = 0; i < count; ++i) {
        *fields[i] = real(c, *fields[i]);
        c->sound &= *fields[i] >= 0.0;
    }
}

static void transfer_settings(cursor *c, gdn_table *t)
{
    gdn_targeting_problem *p = &t->problem;
    gdn_targeting_options *o = &t->options;
    t->model = (gdn_table_model)whole(c, t->model, GDN_MODEL_TWO_BODY, GDN_MODEL_CR3BP);
    o->method = (gdn_method)whole(c, o->method, GDN_METHOD_AUTO, GDN_METHOD_MOMENT);
    t->limits.stored_map_only = whole(c, t->limits.stored_map_only, 0, 1) != 0;
    t->limits.order = whole(c, t->limits.order, 2, GDN_COST_MAP_MAX_ORDER);
    t->limits.relaxation_order =
        whole(c, t->limits.relaxation_order, (uint32_t)(t->limits.order + 1) / 2,
              GDN_MAX_RELAXATION_ORDER);
    o->shortcut = whole(c, o->shortcut, 0, 1) != 0;
    o->flow.max_steps = whole(c, o->flow.max_steps, 1, MAX_STEPS);
    o->max_expansions = whole(c, o->max_expansions, 1, MAX_EXPANSIONS);
    t->accept_uncertified = whole(c, t->accept_uncertified, 0, 1) != 0;
    t->pieces_per_call = whole(c, t->pieces_per_call, 0, UINT32_MAX);
    p->target_count = whole(c, p->target_count, 1, GDN_MAX_TARGETS);
    double *const fields[] = {&t->mu,
                              &t->metres,
                              &t->seconds,
                              &t->period,
                              &t->lead_time,
                              &t->max_navigation_age,
                              &t->max_position_deviation,
                              &t->max_velocity_deviation,
                              &t->min_dv,
                              &o->flow.tolerance,
                              &o->gain_tolerance,
                              &p->body_radius,
                              &p->max_dv,
                              &p->mass,
                              &p->engine.thrust,
                              &p->engine.exhaust_speed,
                              &p->engine.max_duration,
                              &p->engine.duration_weight};
    sizes(c, sizeof fields / sizeof *fields, fields);
    reals(c, 3, p->dv_weight);
    p->burn_time = real(c, p->burn_time);
    reals(c, 6, p->state);
}

static void transfer_target(cursor *c, gdn_target *target)
{
    target->kind = (gdn_target_kind)whole(c, target->kind, GDN_TARGET_COST, GDN_TARGET_INSIDE);
    target->rows = whole(c, target->rows, 1, 6);
    target->time = real(c, target->time);
    target->relative_weight = real(c, target->relative_weight);
    reals(c, 6, target->state);
    for (size_t row = 0; row < target->rows; ++row) {
        reals(c, 6, target->weight[row]);
    }
}

static size_t map_length(const gdn_table *table)
{
    return table->limits.stored_map_only ? gdn_monomial_count(9, table->limits.order) : 0;
}

gdn_status gdn_table_encode(const gdn_table *table, void *out, size_t capacity, size_t *length)
{
    if (table == NULL || length == NULL || table->problem.targets == NULL ||
        (out == NULL && capacity > 0)) {
        return GDN_INVALID_ARGUMENT;
    }
    gdn_table t = *table;
    cursor c = {.out = out, .at = HEADER, .end = capacity, .sound = true};
    const gdn_cost_map *map = t.options.map;
    transfer_settings(&c, &t);
    c.sound &= !t.limits.stored_map_only ||
               (map != NULL && map->order == t.limits.order && map->coefficients != NULL);
    for (size_t k = 0; c.sound && k < t.problem.target_count; ++k) {
        gdn_target target = t.problem.targets[k];
        transfer_target(&c, &target);
    }
    for (size_t k = 0; c.sound && map != NULL && k < map_length(&t); ++k) {
        (void)real(&c, map->coefficients[k]);
    }
    *length = c.at + WORD;
    if (!c.sound || *length > capacity) {
        return c.sound ? GDN_BUFFER_TOO_SMALL : GDN_TABLE_BAD_FIELD;
    }
    c.at = 0;
    (void)transfer(&c, MAGIC, WORD);
    (void)transfer(&c, GDN_TABLE_VERSION, WORD);
    (void)transfer(&c, *length, WORD);
    c.at = *length - WORD;
    (void)transfer(&c, gdn_crc32(out, c.at), WORD);
    return gdn_table_inspect(out, *length, NULL);
}

gdn_status gdn_table_check_frame(const void *bytes, size_t length)
{
    cursor c = {.in = bytes, .end = length};
    if (bytes == NULL || length < WORD || transfer(&c, 0, WORD) != MAGIC) {
        return GDN_TABLE_BAD_MAGIC;
    }
    if (length >= 2 * WORD && transfer(&c, 0, WORD) != GDN_TABLE_VERSION) {
        return GDN_TABLE_BAD_VERSION;
    }
    if (length < HEADER + WORD || transfer(&c, 0, WORD) != length) {
        return GDN_TABLE_BAD_LENGTH;
    }
    c.at = length - WORD;
    return transfer(&c, 0, WORD) == gdn_crc32(bytes, length - WORD) ? GDN_OK : GDN_TABLE_BAD_CRC;
}

static bool has_sound_settings(const gdn_table *t)
{
    const gdn_targeting_options *o = &t->options;
    return t->mu > 0.0 && (t->model == GDN_MODEL_TWO_BODY || t->mu < 1.0) && t->lead_time > 0.0 &&
           (t->period == 0.0 || t->lead_time <= t->period) && o->flow.tolerance >= 1e-16 &&
           o->flow.tolerance <= 1e-6 && o->gain_tolerance > 0.0 && o->gain_tolerance <= 1.0 &&
           (!t->limits.stored_map_only || o->method == GDN_METHOD_MOMENT);
}

/* Each target is validated as a problem of its own, so that none has to be kept. */
static void read_targets(cursor *c, const gdn_table_room *room, gdn_contents *contents)
{
    gdn_targeting_problem *p = &contents->table.problem;
    const size_t count = p->target_count;
    double earlier = p->burn_time;
    p->target_count = 1;
    for (size_t k = 0; c->sound && k < count; ++k) {
        gdn_target target;
        memset(&target, 0, sizeof target);
        transfer_target(c, &target);
        p->targets = &target;
        c->sound &= gdn_targeting_validate(p) == GDN_OK && target.time >= earlier &&
                    (count == 1 || target.kind != GDN_TARGET_INSIDE) &&
                    (!contents->table.limits.stored_map_only || gdn_has_cost_map(p));
        earlier = target.time;
        contents->rows += target.rows;
        if (k == 0) {
            contents->first = target;
        }
        if (room != NULL) {
            room->targets[k] = target;
        }
    }
    p->targets = room == NULL ? &contents->first : room->targets;
    p->target_count = count;
}

gdn_status gdn_table_read(const void *bytes, size_t length, const gdn_table_room *room,
                          gdn_contents *contents)
{
    const gdn_status status = gdn_table_check_frame(bytes, length);
    if (status != GDN_OK) {
        return status;
    }
    memset(contents, 0, sizeof *contents);
    gdn_table *t = &contents->table;
    cursor c = {.in = bytes, .at = HEADER, .end = length - WORD, .sound = true};
    transfer_settings(&c, t);
    contents->coefficient_count = map_length(t);
    if (room != NULL && (t->problem.target_count != room->target_count ||
                         contents->coefficient_count != room->coefficient_count)) {
        return GDN_TABLE_BAD_FIELD;
    }
    t->problem.dynamics = t->model == GDN_MODEL_CR3BP ? gdn_cr3bp(t->mu) : gdn_two_body(t->mu);
    t->problem.time = t->problem.burn_time;
    t->problem.reference = t->problem.state;
    read_targets(&c, room, contents);
    for (size_t k = 0; c.sound && k < contents->coefficient_count; ++k) {
        const double value = real(&c, 0.0);
        if (room != NULL) {
            room->coefficients[k] = value;
        }
    }
    if (room != NULL && t->limits.stored_map_only) {
        contents->map = (gdn_cost_map){t->limits.order, room->coefficients};
        t->options.map = &contents->map;
    }
    return c.sound && c.at == c.end && has_sound_settings(t) ? GDN_OK : GDN_TABLE_BAD_FIELD;
}

gdn_status gdn_table_inspect(const void *bytes, size_t length, gdn_table *table)
{
    gdn_contents contents;
    const gdn_status status = gdn_table_read(bytes, length, NULL, &contents);
    if (table != NULL) {
        *table = status == GDN_OK ? contents.table : (gdn_table){0};
        table->problem.targets = NULL;
        table->problem.reference = NULL;
    }
    return status;
}
