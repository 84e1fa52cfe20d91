#include "flight/fields.h"

#include "targeting/solver.h"

#define MAX_EXPANSIONS 1000U
#define MAX_SEGMENTS 1000000U

GDN_INLINE uint32_t word_at(const unsigned char *in)
{
    return in[0] | (uint32_t)in[1] << 8U | (uint32_t)in[2] << 16U | (uint32_t)in[3] << 24U;
}

uint32_t gdn_field_word(gdn_cursor *c, size_t value)
{
    const size_t at = c->at;
    c->at += GDN_WORD;
    if (c->at > c->end) {
        c->sound &= c->in == NULL;
        return c->in == NULL ? (uint32_t)value : 0;
    }
    if (c->in != NULL) {
        return word_at(c->in + at);
    }
    for (size_t i = 0; i < GDN_WORD; ++i) {
        c->out[at + i] = (unsigned char)(value >> (8U * i));
    }
    return (uint32_t)value;
}

uint32_t gdn_field_whole(gdn_cursor *c, size_t value, uint32_t least, uint32_t most)
{
    const uint32_t found = gdn_field_word(c, value);
    const bool inside = found >= least && found <= most && (c->in != NULL || found == value);
    c->sound &= inside;
    return inside ? found : least;
}

double gdn_field_real(gdn_cursor *c, double value)
{
    uint64_t bits;
    if (c->in != NULL && c->at + sizeof bits <= c->end) { /* Reading a leg spends its time here. */
        bits = (uint64_t)word_at(c->in + c->at + GDN_WORD) << 32U | word_at(c->in + c->at);
        c->at += sizeof bits;
    } else {
        memcpy(&bits, &value, sizeof bits);
        const uint32_t low = gdn_field_word(c, (uint32_t)bits);
        bits = (uint64_t)gdn_field_word(c, (uint32_t)(bits >> 32U)) << 32U | low;
    }
    memcpy(&value, &bits, sizeof value);
    c->sound &= fabs(value) <= GDN_MAX_MAGNITUDE;
    return value;
}

void gdn_field_reals(gdn_cursor *c, size_t count, double *values)
{
    for (size_t i = 0; i < count; ++i) {
        values[i] = gdn_field_real(c, values[i]);
    }
}

void gdn_field_sizes(gdn_cursor *c, size_t count, double *const *fields)
{
    for (size_t i = 0; i < count; ++i) {
        *fields[i] = gdn_field_real(c, *fields[i]);
        c->sound &= *fields[i] >= 0.0;
    }
}

void gdn_fields_settings(gdn_cursor *c, gdn_table *table)
{
    gdn_table *t = table;
    gdn_targeting_problem *p = &t->problem;
    gdn_targeting_options *o = &t->options;
    t->model = (gdn_table_model)gdn_field_whole(
        c, t->model, GDN_MODEL_TWO_BODY, c->version == 1 ? GDN_MODEL_CR3BP : GDN_MODEL_EPHEMERIS);
    o->method = (gdn_method)gdn_field_whole(c, o->method, GDN_METHOD_AUTO, GDN_METHOD_MOMENT);
    t->limits.stored_map_only = gdn_field_whole(c, t->limits.stored_map_only, 0, 1) != 0;
    t->limits.order = gdn_field_whole(c, t->limits.order, 2, GDN_COST_MAP_MAX_ORDER);
    t->limits.relaxation_order =
        gdn_field_whole(c, t->limits.relaxation_order, (uint32_t)(t->limits.order + 1) / 2,
                        GDN_MAX_RELAXATION_ORDER);
    o->shortcut = gdn_field_whole(c, o->shortcut, 0, 1) != 0;
    o->flow.max_steps = gdn_field_whole(c, o->flow.max_steps, 1, GDN_MAX_STORED_STEPS);
    o->max_expansions = gdn_field_whole(c, o->max_expansions, 1, MAX_EXPANSIONS);
    t->accept_uncertified = gdn_field_whole(c, t->accept_uncertified, 0, 1) != 0;
    t->pieces_per_call = gdn_field_whole(c, t->pieces_per_call, 0, UINT32_MAX);
    p->target_count = gdn_field_whole(c, p->target_count, 1, GDN_MAX_TARGETS);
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
    gdn_field_sizes(c, sizeof fields / sizeof *fields, fields);
    gdn_field_reals(c, 3, p->dv_weight);
    p->burn_time = gdn_field_real(c, p->burn_time);
    gdn_field_reals(c, 6, p->state);
    if (c->version > 1) {
        t->further_count = gdn_field_whole(c, t->further_count, 0, GDN_MAX_LEGS - 1);
        p->constraints.cone_count = gdn_field_whole(c, p->constraints.cone_count, 0, GDN_MAX_CONES);
        p->constraints.min_dv = gdn_field_real(c, p->constraints.min_dv);
        t->epoch = gdn_field_real(c, t->epoch);
    }
}

void gdn_fields_flight_settings(gdn_cursor *c, gdn_table *table)
{
    gdn_table *t = table;
    t->model =
        (gdn_table_model)gdn_field_whole(c, t->model, GDN_MODEL_TWO_BODY, GDN_MODEL_EPHEMERIS);
    t->accept_uncertified = gdn_field_whole(c, t->accept_uncertified, 0, 1) != 0;
    t->pieces_per_call = gdn_field_whole(c, t->pieces_per_call, 0, UINT32_MAX);
    double *const fields[] = {&t->mu,
                              &t->metres,
                              &t->seconds,
                              &t->lead_time,
                              &t->max_navigation_age,
                              &t->max_position_deviation,
                              &t->max_velocity_deviation,
                              &t->min_dv};
    gdn_field_sizes(c, sizeof fields / sizeof *fields, fields);
    t->epoch = gdn_field_real(c, t->epoch);
}

void gdn_fields_cone(gdn_cursor *c, gdn_cone *cone)
{
    gdn_field_reals(c, 3, cone->axis);
    gdn_field_reals(c, 1, &cone->cosine);
}

void gdn_fields_leg(gdn_cursor *c, gdn_targeting_problem *leg, bool first)
{
    if (!first) {
        leg->target_count = gdn_field_whole(c, leg->target_count, 1, GDN_MAX_TARGETS);
        gdn_field_reals(c, 1, &leg->burn_time);
        gdn_field_reals(c, 6, leg->state);
    }
    if (c->version > 1) {
        leg->constraints.keep_out_count =
            gdn_field_whole(c, leg->constraints.keep_out_count, 0, GDN_MAX_KEEP_OUTS);
        leg->later_count = gdn_field_whole(c, leg->later_count, 0, GDN_MAX_LATER_BURNS);
        gdn_field_reals(c, leg->later_count, leg->later_times);
    }
}

void gdn_fields_target(gdn_cursor *c, gdn_target *target)
{
    target->kind = (gdn_target_kind)gdn_field_whole(c, target->kind, GDN_TARGET_COST,
                                                    GDN_TARGET_OUTSIDE_AT_APPROACH);
    target->rows = gdn_field_whole(c, target->rows, 1, 6);
    target->time = gdn_field_real(c, target->time);
    target->relative_weight = gdn_field_real(c, target->relative_weight);
    gdn_field_reals(c, 6, target->state);
    for (size_t row = 0; row < target->rows; ++row) {
        gdn_field_reals(c, 6, target->weight[row]);
    }
}

void gdn_fields_ephemeris(gdn_cursor *c, gdn_ephemeris *model)
{
    model->body_count = gdn_field_whole(c, model->body_count, 0, GDN_MAX_THIRD_BODIES);
    gdn_field_reals(c, 1, &model->j2);
    gdn_field_reals(c, 1, &model->radius);
    gdn_field_reals(c, 3, model->pole);
}

void gdn_fields_body(gdn_cursor *c, gdn_third_body *body)
{
    body->segments = gdn_field_whole(c, body->segments, 1, MAX_SEGMENTS);
    body->terms = gdn_field_whole(c, body->terms, 1, GDN_MAX_CHEBYSHEV_TERMS);
    gdn_field_reals(c, 1, &body->start);
    double *const fields[] = {&body->span, &body->mu, &body->pressure, &body->radius};
    gdn_field_sizes(c, sizeof fields / sizeof *fields, fields);
}

size_t gdn_map_length(const gdn_table *table)
{
    return table->limits.stored_map_only ? gdn_monomial_count(9, table->limits.order) : 0;
}
