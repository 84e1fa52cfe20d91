#include "check.h"
#include "fixtures.h"

#include <string.h>

/* A body that drifts along y: T0 and T1 of three segments. */
static const double DRIFT[3][3][2] = {{{60.0, 0.0}, {1.0, 1.0}, {0.0, 0.0}},
                                      {{60.0, 0.0}, {3.0, 1.0}, {0.0, 0.0}},
                                      {{60.0, 0.0}, {5.0, 1.0}, {0.0, 0.0}}};
static const gdn_third_body BODY = {.mu = 0.0123,
                                    .pressure = 1e-4,
                                    .span = 2.0,
                                    .segments = 3,
                                    .terms = 2,
                                    .coefficients = (const double *)DRIFT};
static const gdn_ephemeris MODEL = {1.0, 1e-6, 0.9, {0.0, 0.0, 1.0}, 1, &BODY};

static void segments_and_models_are_checked(void)
{
    double position[3];
    CHECK(gdn_third_body_position(&BODY, 4.5, position) == GDN_OK);
    CHECK(position[0] == 60.0 && position[1] == 4.5);
    CHECK(gdn_third_body_position(&BODY, 6.0, position) == GDN_OK && position[1] == 6.0);
    CHECK(gdn_third_body_position(&BODY, 6.1, position) == GDN_OUTSIDE_EPHEMERIS);
    CHECK(gdn_third_body_position(&BODY, NAN, position) != GDN_OK && isnan(position[0]));
    gdn_ephemeris bad = MODEL;
    bad.pole[0] = 1.0;
    CHECK(gdn_ephemeris_dynamics(&bad).rate == NULL && gdn_ephemeris_dynamics(NULL).rate == NULL);
}

static gdn_status fly(const gdn_table *table, gdn_path path, gdn_input *input, gdn_flight **flight)
{
    size_t length = 0;
    CHECK(gdn_table_encode(table, NULL, 0, &length) == GDN_BUFFER_TOO_SMALL);
    unsigned char *bytes = take(length);
    CHECK(gdn_table_encode(table, bytes, length, &length) == GDN_OK && bytes[4] == 2);
    const size_t size = gdn_workspace_size(bytes, length);
    *input = (gdn_input){.navigation.valid = true};
    memcpy(input->navigation.position, table->problem.state, sizeof input->navigation.position);
    memcpy(input->navigation.velocity, table->problem.state + 3, sizeof input->navigation.velocity);
    return gdn_init(bytes, length, path, take(size), size, flight);
}

static double length(const double *v)
{
    return sqrt(v[0] * v[0] + v[1] * v[1] + v[2] * v[2]);
}

void test_missions(gdn_path path)
{
    segments_and_models_are_checked();
    fixture f;
    make_fixture(KEPLER, &f);
    f.problem.dynamics = gdn_ephemeris_dynamics(&MODEL);
    f.problem.state[3] = 2e-3;
    for (size_t i = 3; i < 6; ++i) {
        f.targets[0].weight[i][i] = 1e3;
    }
    const gdn_cone cone = {{-1.0, 0.0, 0.0}, cos(0.2)};
    f.problem.constraints = (gdn_constraints){0, NULL, 1, &cone, 2.2e-3};
    gdn_table table = two_body_table(&f);
    table.model = GDN_MODEL_EPHEMERIS;
    table.options.flow.tolerance = 1e-11;
    gdn_input input;
    gdn_output output = {.command.valid = false};
    gdn_flight *flight = NULL;
    CHECK(fly(&table, path, &input, &flight) == GDN_OK && plan(flight, &input, &output) == GDN_OK);
    CHECK_NEAR(length(output.command.dv), 2.2e-3, 1e-10);
    CHECK(-output.command.dv[0] <= cone.cosine * length(output.command.dv));

    /* Two burns, of which the second has a leg of its own. */
    const gdn_target zone = {.kind = GDN_TARGET_OUTSIDE_AT_APPROACH,
                             .time = 3.0,
                             .rows = 3,
                             .weight = {{1.01}, {0.0, 1.01}, {0.0, 0.0, 1.01}}};
    table.problem.constraints = (gdn_constraints){1, &zone, 0, NULL, 0.0};
    gdn_targeting_problem second = table.problem;
    second.burn_time = table.problem.later_times[0] = 2.0;
    table.problem.later_count = table.further_count = 1;
    table.further = &second;
    CHECK(fly(&table, path, &input, &flight) == GDN_OK && plan(flight, &input, &output) == GDN_OK);
    CHECK(output.command.epoch == 0.0 && length(output.command.dv) < 2e-3);
    CHECK(gdn_step(flight, &input, &output) == GDN_NOT_DUE && output.telemetry.epoch == 2.0);

    second.burn_time = 0.0;
    unsigned char *bytes = take(TABLE_ROOM);
    size_t size = 0;
    CHECK(gdn_table_encode(&table, bytes, TABLE_ROOM, &size) == GDN_TABLE_BAD_FIELD);
    table.problem.dynamics = gdn_two_body(1.0);
    CHECK(gdn_table_encode(&table, bytes, TABLE_ROOM, &size) == GDN_TABLE_BAD_FIELD);
}
