/* Reads and validates a table. */
#include "flight/table.h"

#include "flight/fields.h"
#include "targeting/targets.h"

typedef struct reader {
    gdn_cursor c;
    const gdn_table_room *room;
    gdn_contents *contents;
    double from, longest; /* when the wanted leg's planning can begin; the most that one looks at */
    double last_event;
} reader;

gdn_status gdn_table_check_frame(const void *bytes, size_t length)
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

static bool has_sound_settings(const gdn_table *t)
{
    const gdn_targeting_options *o = &t->options;
    return t->mu > 0.0 && (t->model != GDN_MODEL_CR3BP || t->mu < 1.0) && t->lead_time > 0.0 &&
           (t->period == 0.0 || (t->lead_time <= t->period && t->model != GDN_MODEL_EPHEMERIS)) &&
           o->flow.tolerance >= 1e-16 && o->flow.tolerance <= 1e-6 && o->gain_tolerance > 0.0 &&
           o->gain_tolerance <= 1.0 &&
           (!t->limits.stored_map_only ||
            (o->method == GDN_METHOD_MOMENT && t->further_count == 0));
}

/* Validates the latest target, and a keep-out, as a problem of their own, so that no other has to
 * be kept. Only the last target need follow the later burns. */
static bool is_sound_part(const reader *r, const gdn_targeting_problem *leg, bool last,
                          const gdn_target *keep_out)
{
    gdn_targeting_problem part = *leg;
    part.targets = &r->contents->last;
    part.target_count = 1;
    part.later_count = last ? leg->later_count : 0;
    part.constraints.keep_outs = keep_out;
    part.constraints.keep_out_count = keep_out != NULL;
    return gdn_targeting_validate(&part) == GDN_OK &&
           (leg->target_count == 1 || !gdn_has_ellipsoid(&part)) &&
           (!r->contents->table.limits.stored_map_only || gdn_has_cost_map(&part));
}

/* Reads a leg's targets and keep-outs, into `kept` unless that is NULL. Returns the last time at
 * which the leg needs the dynamics. */
static double read_targets(reader *r, const gdn_targeting_problem *leg, gdn_target *kept)
{
    gdn_table_counts *most = &r->contents->counts;
    const size_t count = leg->target_count;
    double earlier = leg->burn_time;
    double end = earlier;
    size_t rows = 0;
    for (size_t k = 0; r->c.sound && k < count + leg->constraints.keep_out_count; ++k) {
        gdn_target target;
        memset(&target, 0, sizeof target);
        gdn_fields_target(&r->c, &target);
        if (k < count) {
            r->contents->last = target;
            rows += target.rows;
        }
        if (kept != NULL || r->room == NULL) {
            r->c.sound &= (k == count || target.time >= earlier) &&
                          is_sound_part(r, leg, k + 1 >= count, k < count ? NULL : &target);
        }
        if (kept != NULL) {
            kept[k] = target;
        }
        earlier = target.time;
        r->last_event = gdn_max(r->last_event, target.time);
        end = target.kind == GDN_TARGET_OUTSIDE_AT_APPROACH ? GDN_INFINITY
                                                            : gdn_max(end, target.time);
    }
    most->targets = gdn_larger(most->targets, count);
    most->rows = gdn_larger(most->rows, rows);
    most->keep_outs = gdn_larger(most->keep_outs, leg->constraints.keep_out_count);
    most->later_burns = gdn_larger(most->later_burns, leg->later_count);
    return end;
}

static void read_legs(reader *r, size_t wanted)
{
    gdn_table *t = &r->contents->table;
    const gdn_table_room *room = r->room;
    gdn_targeting_problem leg = t->problem;
    const double first = leg.burn_time;
    double previous = -GDN_INFINITY;
    r->contents->counts.legs = 1 + t->further_count;
    r->c.sound &= room == NULL || room->counts.legs == 1 + t->further_count;
    for (size_t k = 0; r->c.sound && k <= t->further_count; ++k) {
        const bool ellipsoid = r->contents->last.kind == GDN_TARGET_INSIDE;
        gdn_fields_leg(&r->c, &leg, k == 0);
        leg.time = leg.burn_time;
        r->c.sound &= room == NULL || (leg.target_count <= room->counts.targets &&
                                       leg.constraints.keep_out_count <= room->counts.keep_outs);
        const double end =
            read_targets(r, &leg, room != NULL && k == wanted ? room->targets : NULL);
        const double from = gdn_max(previous, leg.time - t->lead_time - t->max_navigation_age);
        r->longest = gdn_max(r->longest, end - from);
        r->c.sound &= leg.time > previous && (t->period == 0.0 || leg.time - first < t->period) &&
                      (k == 0 || ellipsoid == (r->contents->last.kind == GDN_TARGET_INSIDE));
        previous = leg.time;
        if (room != NULL) {
            room->epochs[k] = leg.time;
        }
        if (k == wanted) {
            t->problem = leg;
            r->from = from;
        }
    }
    t->problem.targets = room == NULL ? &r->contents->last : room->targets;
    t->problem.constraints.keep_outs =
        room == NULL ? NULL : room->targets + t->problem.target_count;
}

/* Reads `count` numbers, and keeps `kept` of them from `first` on. Returns where they are. */
static const double *read_coefficients(reader *r, size_t count, size_t first, size_t kept)
{
    size_t *used = &r->contents->counts.coefficients;
    r->c.sound &= count <= (r->c.end - r->c.at) / sizeof(double) &&
                  (r->room == NULL || *used + kept <= r->room->counts.coefficients);
    if (!r->c.sound) {
        return NULL;
    }
    const size_t end = r->c.at + count * sizeof(double);
    double *out = r->room == NULL ? NULL : r->room->coefficients + *used;
    r->c.at += out == NULL ? 0 : first * sizeof(double);
    for (size_t k = 0; k < (out == NULL ? count : kept); ++k) {
        const double value = gdn_field_real(&r->c, 0.0);
        if (out != NULL) {
            out[k] = value;
        }
    }
    r->c.at = end;
    *used += kept;
    return out;
}

/* A number of segments, from 0 to `most`, rounded down. */
static size_t segments_in(double time, const gdn_third_body *body, size_t most)
{
    return (size_t)gdn_max(0.0, gdn_min(time / body->span, (double)most));
}

/* Working memory holds only the segments that the leg in hand can need. */
static void read_ephemeris(reader *r, double first_burn)
{
    gdn_ephemeris *model = &r->contents->ephemeris;
    gdn_fields_ephemeris(&r->c, model);
    const size_t count = model->body_count;
    model->body_count = 0;
    r->contents->counts.bodies = count;
    r->c.sound &= gdn_ephemeris_dynamics(model).rate != NULL &&
                  (r->room == NULL || count == r->room->counts.bodies);
    for (size_t k = 0; r->c.sound && k < count; ++k) {
        gdn_third_body body = {0};
        gdn_fields_body(&r->c, &body);
        r->c.sound &= gdn_third_body_is_valid(&body) && body.start <= first_burn &&
                      body.start + body.span * (double)body.segments >= r->last_event;
        if (!r->c.sound) {
            return;
        }
        const size_t each = 3 * body.terms;
        const size_t kept =
            gdn_smaller(segments_in(r->longest, &body, body.segments) + 2, body.segments);
        const size_t first = segments_in(r->from - body.start, &body, body.segments - kept);
        body.coefficients = read_coefficients(r, body.segments * each, first * each, kept * each);
        body.start += (double)first * body.span;
        body.segments = kept;
        if (r->room != NULL) {
            model->bodies = r->room->bodies;
            r->room->bodies[model->body_count++] = body;
        }
    }
}

static gdn_dynamics dynamics_of(gdn_contents *contents)
{
    const gdn_table *t = &contents->table;
    contents->ephemeris.mu = t->mu;
    if (t->model == GDN_MODEL_EPHEMERIS) {
        return gdn_ephemeris_dynamics(&contents->ephemeris); /* whose bodies come later */
    }
    return t->model == GDN_MODEL_CR3BP ? gdn_cr3bp(t->mu) : gdn_two_body(t->mu);
}

gdn_status gdn_table_read(const void *bytes, size_t length, size_t leg, const gdn_table_room *room,
                          gdn_contents *contents)
{
    const gdn_status status = gdn_table_check_frame(bytes, length);
    if (status != GDN_OK) {
        return status;
    }
    memset(contents, 0, sizeof *contents);
    gdn_table *t = &contents->table;
    reader r = {.c = {.in = bytes, .at = GDN_WORD, .end = length - GDN_WORD, .sound = true},
                .room = room,
                .contents = contents,
                .last_event = -GDN_INFINITY};
    r.c.version = gdn_field_word(&r.c, 0);
    r.c.at = GDN_TABLE_HEADER;
    gdn_fields_settings(&r.c, t);
    for (size_t k = 0; k < t->problem.constraints.cone_count; ++k) {
        gdn_fields_cone(&r.c, &contents->cones[k]);
    }
    t->problem.constraints.cones = contents->cones;
    t->problem.dynamics = dynamics_of(contents);
    t->problem.reference = t->problem.state;
    const double first_burn = t->problem.burn_time;
    read_legs(&r, leg);
    if (t->model == GDN_MODEL_EPHEMERIS) {
        read_ephemeris(&r, first_burn);
    }
    const size_t count = gdn_map_length(t);
    contents->map = (gdn_cost_map){t->limits.order, read_coefficients(&r, count, 0, count)};
    t->options.map = room != NULL && count > 0 ? &contents->map : NULL;
    return r.c.sound && r.c.at == r.c.end && has_sound_settings(t) ? GDN_OK : GDN_TABLE_BAD_FIELD;
}

gdn_status gdn_table_inspect(const void *bytes, size_t length, gdn_table *table)
{
    gdn_contents contents;
    const gdn_status status = gdn_table_read(bytes, length, 0, NULL, &contents);
    if (table != NULL) {
        if (status != GDN_OK) {
            memset(&contents.table, 0, sizeof contents.table);
        }
        *table = contents.table;
        table->problem.targets = NULL;
        table->problem.reference = NULL;
        table->problem.constraints.cones = NULL;
        if (table->model == GDN_MODEL_EPHEMERIS) {
            table->problem.dynamics = (gdn_dynamics){0};
        }
    }
    return status;
}
