#include "fixtures.h"

#include <math.h>
#include <string.h>

#define MU 0.012150584395829193

const gdn_targeting_limits ORDER_FOUR = {.order = 4, .relaxation_order = 2};

static void coast(const gdn_dynamics *dynamics, const double *from, double time, double *to)
{
    unsigned char buffer[4096];
    gdn_flow *flow = NULL;
    (void)gdn_flow_create(&(gdn_flow_shape){6, dynamics->scratch, 1}, GDN_PATH_PORTABLE, buffer,
                          sizeof buffer, &flow);
    (void)gdn_flow_start(flow, dynamics, NULL, from, 0.0, time, &(gdn_flow_options){1e-15, 100000});
    (void)gdn_flow_run(flow);
    memcpy(to, gdn_flow_state(flow), 6 * sizeof *to);
}

static void make_kepler(fixture *out)
{
    const double half = sqrt(0.5);
    double covariance[36] = {0.0};
    for (size_t i = 0; i < 6; ++i) {
        covariance[7 * i] = i < 3 ? 1e-2 : 1e-8;
    }
    (void)gdn_target_ellipsoid(acos(-1.0), (const double[6]){-1, 0, 0, 0, -half, -half}, covariance,
                               0.1, out->targets);
    out->problem = (gdn_targeting_problem){.dynamics = gdn_two_body(1.0),
                                           .state = {1.00001, 1e-5, 1e-5, 0.0, half, half},
                                           .dv_weight = {1.0, 1.0, 1.0},
                                           .target_count = 1,
                                           .targets = out->targets};
}

void make_fixture(fixture_kind kind, fixture *out)
{
    static const double PERILUNE[6] = {0.9876247155183294, 0, -0.004607818604397411, 0,
                                       2.271672949128728,  0};
    static const double APOLUNE[6] = {1.0113397348775517,  0, 0.17344591267897985, 0,
                                      -0.0787516551787784, 0};
    static const double ON_GRID[6] = {2.7142483891641964e-05,  -9.417486987525628e-06,
                                      -2.6434635807176493e-06, -8.889786488234592e-10,
                                      5.819937237006792e-09,   3.7508817849000724e-08};
    static const double ERROR[6] = {6 / 384400.0,     -4 / 384400.0,     5 / 384400.0,
                                    0.2 / SPEED_UNIT, -0.1 / SPEED_UNIT, 0.15 / SPEED_UNIT};
    memset(out, 0, sizeof *out);
    if (kind == KEPLER) {
        make_kepler(out);
        return;
    }
    const bool arc = kind == LOW_THRUST;
    gdn_targeting_problem *p = &out->problem;
    *p = (gdn_targeting_problem){.dynamics = gdn_cr3bp(MU),
                                 .reference = out->reference,
                                 .target_count = 2,
                                 .targets = out->targets};
    for (size_t i = 0; i < 6; ++i) {
        out->reference[i] = arc ? APOLUNE[i] : PERILUNE[i];
        p->state[i] = out->reference[i] + (arc ? ERROR[i] : ON_GRID[i]);
    }
    const double days[2][2] = {{4.5996, 28.7710}, {2.739, 3.2}};
    for (size_t k = 0; k < 2; ++k) {
        gdn_target *target = &out->targets[k];
        const double weight = k == 0 ? sqrt(1000.0) : 0.1;
        *target = (gdn_target){.kind = arc ? GDN_TARGET_RELATIVE_COST : GDN_TARGET_COST,
                               .time = days[arc][k] * DAY,
                               .rows = 3,
                               .relative_weight = 1.0};
        coast(&p->dynamics, out->reference, target->time, target->state);
        for (size_t i = 0; i < 3; ++i) {
            target->weight[i][i] = arc ? 1.0 : weight;
            p->dv_weight[i] = arc ? 0.0 : 1.0;
        }
    }
    if (arc) {
        p->mass = 1200.0;
        p->body_radius = 1737.1 / 384400.0;
        p->engine =
            (gdn_engine){0.5 * TIME_UNIT / SPEED_UNIT, 3000 * 9.80665 / SPEED_UNIT, DAY / 12, 1.0};
    } else {
        p->burn_time = 2 * DAY;
        p->max_dv = 20 / SPEED_UNIT;
    }
}

gdn_table two_body_table(const fixture *f)
{
    return (gdn_table){.model = GDN_MODEL_TWO_BODY,
                       .mu = 1.0,
                       .problem = f->problem,
                       .limits = ORDER_FOUR,
                       .options = gdn_targeting_default_options(),
                       .lead_time = 1.0,
                       .max_navigation_age = 1e-3,
                       .max_position_deviation = 0.05,
                       .max_velocity_deviation = 0.1};
}

size_t make_table(fixture_kind kind, unsigned char bytes[TABLE_ROOM], gdn_input *input)
{
    static unsigned char buffer[1U << 19U];
    fixture f;
    make_fixture(kind, &f);
    gdn_targeting_problem *p = &f.problem;
    *input = (gdn_input){.navigation = {.valid = true, .mass = p->mass}};
    memcpy(input->navigation.position, p->state, sizeof input->navigation.position);
    memcpy(input->navigation.velocity, p->state + 3, sizeof input->navigation.velocity);
    if (kind != KEPLER) {
        coast(&p->dynamics, f.reference, p->burn_time, p->state);
        p->reference = p->state;
        p->time = p->burn_time;
    }
    gdn_table table = {.model = kind == KEPLER ? GDN_MODEL_TWO_BODY : GDN_MODEL_CR3BP,
                       .mu = p->dynamics.parameters[0],
                       .period = kind == KEPLER ? 0.0 : 5.9383 * DAY,
                       .problem = *p,
                       .limits = ORDER_FOUR,
                       .options = gdn_targeting_default_options(),
                       .lead_time = 2 * DAY,
                       .max_navigation_age = 1e-3,
                       .max_position_deviation = 0.05,
                       .max_velocity_deviation = 0.1};
    table.options.flow = (gdn_flow_options){kind == KEPLER ? 1e-14 : 1e-11, 2000};
    if (kind == TARGET_POINT) {
        gdn_mapper *mapper = NULL;
        gdn_status status =
            gdn_mapper_create(&p->dynamics, 4, GDN_PATH_AUTO, buffer, sizeof buffer, &mapper);
        status = status == GDN_OK ? gdn_mapper_start(mapper, p, &table.options.flow) : status;
        while (status == GDN_IN_PROGRESS) {
            status = gdn_mapper_iterate(mapper);
        }
        table.options.method = GDN_METHOD_MOMENT;
        table.options.map = gdn_mapper_result(mapper);
        table.limits.stored_map_only = true;
    }
    size_t length = 0;
    return gdn_table_encode(&table, bytes, TABLE_ROOM, &length) == GDN_OK ? length : 0;
}

gdn_status plan(gdn_flight *flight, const gdn_input *input, gdn_output *output)
{
    gdn_status status = GDN_IN_PROGRESS;
    while (status == GDN_IN_PROGRESS) {
        status = gdn_step(flight, input, output);
    }
    return status;
}

bool same_bits(size_t count, const double *a, const double *b)
{
    return memcmp((const unsigned char *)a, (const unsigned char *)b, count * sizeof *a) == 0;
}

void reseal(unsigned char *bytes, size_t length)
{
    for (size_t i = 0; i < 4; ++i) {
        bytes[8 + i] = (unsigned char)(length >> (8 * i));
    }
    const uint32_t crc = gdn_crc32(bytes, length - 4);
    for (size_t i = 0; i < 4; ++i) {
        bytes[length - 4 + i] = (unsigned char)(crc >> (8 * i));
    }
}

gdn_alert head_on_alert(void)
{
    const double variance = 1e-11;
    return (gdn_alert){
        .size = sizeof(gdn_alert),
        .proof = GDN_SCOPE_GLOBAL,
        .along_track = 1,
        .count = 1,
        .mu = 1.0,
        .epoch = -10.0,
        .state = {1.0, 0.0, 0.0, 0.0, 1.0, 0.0},
        .conjunctions = {{.time = -10.0 + 3.141592653589793,
                          .state = {-1.0, 0.0, 0.0, 0.0, 1.0, 0.0},
                          .hard_body_radius = 1e-6,
                          .covariance = {{variance}, {0.0, variance}, {0.0, 0.0, variance}},
                          .max_probability = 1e-6,
                          .miss_distance = 4e-5}}};
}

gdn_input input_for(const gdn_alert *alert)
{
    gdn_input input = {.time = alert->epoch, .navigation = {.valid = true, .time = alert->epoch}};
    memcpy(input.navigation.position, alert->state, sizeof input.navigation.position);
    memcpy(input.navigation.velocity, alert->state + 3, sizeof input.navigation.velocity);
    return input;
}
