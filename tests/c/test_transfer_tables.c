#include "check.h"
#include "transfers.h"

#include <string.h>

#define LAST (RENDEZVOUS_BURNS - 1)

static gdn_flight *flight_of(const gdn_stored_transfer *stored, double min_dv, gdn_path path)
{
    unsigned char *table = take(TABLE_ROOM);
    const size_t length = encode_transfer(stored, min_dv, table);
    const size_t bytes = gdn_workspace_size(table, length);
    gdn_flight *flight = NULL;
    CHECK(gdn_init(table, length, path, take(bytes), bytes, &flight) == GDN_OK);
    return flight;
}

static double length_of(const double *v)
{
    return sqrt(v[0] * v[0] + v[1] * v[1] + v[2] * v[2]);
}

/* Plans one burn of a module that has seen none. */
static gdn_status plan_alone(gdn_flight *flight, const gdn_input *input, gdn_output *output,
                             gdn_report *report)
{
    (void)gdn_reset(flight);
    (void)gdn_recover(flight, input->time - 1.1);
    const gdn_status status = plan(flight, input, output);
    *report = (gdn_report){.size = sizeof *report};
    (void)gdn_get_report(flight, report);
    return status;
}

static void a_table_gives_its_transfer_back(const gdn_stored_transfer *stored)
{
    unsigned char *table = take(TABLE_ROOM);
    const size_t length = encode_transfer(stored, 0.0, table);
    static gdn_stored_transfer read;
    read.transfer.size = sizeof read;
    CHECK(gdn_table_inspect_transfer(table, length, &read) == GDN_OK);
    CHECK(read.transfer.problem.goal_count == 6 && read.goals[1].low == -STAND_OFF);
    CHECK(same_bits(6, read.states[LAST], stored->states[LAST]));
    CHECK(same_bits(3, read.guess[LAST].dv, stored->guess[LAST].dv));
    gdn_table fields;
    CHECK(gdn_table_inspect(table, length, &fields) == GDN_OK && fields.further_count == LAST);
    gdn_work_bound bound = {.size = sizeof bound};
    CHECK(gdn_table_work(table, length, &bound) == GDN_OK);
    CHECK(bound.call_instructions == GDN_CALL_INSTRUCTIONS && bound.solve_pieces > 1e6);

    read.goals[0].event = 1;
    read.transfer.size = sizeof read.transfer;
    read.transfer.problem.dynamics = gdn_two_body(1.0);
    CHECK(encode_transfer(&read, 0.0, table) == 0);
    read.goals[0].event = 0;
    CHECK(encode_transfer(&read, 0.0, table) == length);
}

static void every_burn_on_the_plan_is_the_grounds(const gdn_stored_transfer *stored, gdn_path path)
{
    gdn_flight *flight = flight_of(stored, 0.0, path);
    gdn_output output;
    for (size_t k = 0; k < RENDEZVOUS_BURNS; ++k) {
        const gdn_input input = input_at(stored, k);
        const bool burns = length_of(stored->guess[k].dv) > 0.0;
        (void)gdn_set_budget(flight, k % 2);
        CHECK(plan(flight, &input, &output) == (burns ? GDN_OK : GDN_NO_BURN_NEEDED));
        for (size_t i = 0; i < 3; ++i) {
            CHECK_NEAR(output.command.dv[i], stored->guess[k].dv[i], 1e-7);
        }
        CHECK(output.command.duration == 0.0 && output.telemetry.cause == GDN_OK);
        CHECK(gdn_step(flight, &input, &output) == GDN_NOT_DUE);
    }
}

static void the_last_burn_comes_closest_only_if_asked(gdn_stored_transfer *stored, gdn_path path)
{
    gdn_output output;
    gdn_report report;
    gdn_input input = input_at(stored, LAST);
    input.navigation.position[2] += 1e-4; /* five tolerances, along N */
    stored->transfer.best_effort = 1;
    gdn_flight *flight = flight_of(stored, 0.0, path);
    CHECK(plan_alone(flight, &input, &output, &report) == GDN_OK);
    CHECK(output.telemetry.cause == GDN_MISSES_TARGET && report.unmet_goals == 1U << 2U);
    CHECK_NEAR(output.telemetry.predicted_miss, 1e-4, 1e-6);
    CHECK_NEAR(output.command.dv[0], stored->guess[LAST].dv[0], 1e-7);

    stored->transfer.best_effort = 0;
    flight = flight_of(stored, 0.0, path);
    CHECK(plan_alone(flight, &input, &output, &report) == GDN_FAILED && !output.command.valid);
    CHECK(output.telemetry.cause == GDN_MISSES_TARGET && report.unmet_goals == 1U << 2U);
}

static void it_brakes_inside_a_keep_out(gdn_stored_transfer *stored, gdn_path path)
{
    gdn_output output;
    gdn_report report;
    const gdn_input input = input_at(stored, LAST);
    for (size_t i = 0; i < 3; ++i) {
        stored->zones[0].size[i] = 1.1 * STAND_OFF;
    }
    stored->transfer.problem.zone_count = 1;
    stored->transfer.best_effort = 1;
    gdn_flight *flight = flight_of(stored, 0.0, path);
    stored->transfer.problem.zone_count = 0;
    stored->transfer.best_effort = 0;
    CHECK(plan_alone(flight, &input, &output, &report) == GDN_OK);
    CHECK(output.telemetry.cause == GDN_KEEP_OUT_ENTERED && report.unmet_zones == 1);
    CHECK_NEAR(output.command.dv[0], stored->guess[LAST].dv[0], 1e-7);
}

static void a_slight_trim_is_not_raised_to_the_minimum(const gdn_stored_transfer *stored,
                                                       gdn_path path)
{
    gdn_output output;
    gdn_report report;
    gdn_input input = input_at(stored, LAST);
    for (size_t i = 0; i < 3; ++i) {
        input.navigation.velocity[i] += stored->guess[LAST].dv[i] + 1e-6;
    }
    CHECK(plan_alone(flight_of(stored, 1e-5, path), &input, &output, &report) ==
          GDN_NO_BURN_NEEDED);
}

static void a_goal_moves_in_its_own_axes(const gdn_stored_transfer *stored, gdn_path path)
{
    gdn_output output;
    gdn_report report;
    const gdn_input input = input_at(stored, LAST);
    gdn_flight *flight = flight_of(stored, 0.0, path);
    gdn_retargeting wanted = {.size = sizeof wanted, .target = 1, .offset[5] = 1e-3};
    CHECK(gdn_retarget(flight, &wanted) == GDN_INVALID_ARGUMENT);
    wanted.target = 0;
    CHECK(gdn_retarget(flight, &wanted) == GDN_OK);
    CHECK(plan_alone(flight, &input, &output, &report) == GDN_OK && report.retargeted == 1);
    CHECK_NEAR(output.command.dv[2], stored->guess[LAST].dv[2] + 1e-3, 1e-6);
}

static void an_arc_says_how_it_is_held(gdn_stored_transfer *stored, uint32_t axes, gdn_path path)
{
    gdn_transfer_problem *problem = &stored->transfer.problem;
    make_rendezvous(stored);
    stored->times[1] = 5.0;
    stored->transfer.options.guess_count = problem->burns.count = 2;
    problem->mass = 100.0;
    problem->burns.axes = axes;
    problem->burns.thrust = 1.0;
    problem->burns.exhaust_speed = 0.4;
    CHECK(plan_on_the_ground(stored, path, take(GROUND_BYTES)) == GDN_OK);
    gdn_output output;
    gdn_input input = input_at(stored, 0);
    input.navigation.mass = 80.0;
    CHECK(plan(flight_of(stored, 0.0, path), &input, &output) == GDN_OK);
    /* The rocket equation, to second order in the share of the mass that is used. */
    const double used = output.command.duration / 0.4 / 80.0;
    CHECK_NEAR(length_of(output.command.dv), 0.4 * used * (1.0 + 0.5 * used), 1e-8);
    CHECK_NEAR(length_of(output.command.direction_rtn), axes == GDN_AXES_RTN ? 1.0 : 0.0, 1e-12);
}

void test_transfer_tables(gdn_path path)
{
    static gdn_stored_transfer stored;
    make_rendezvous(&stored);
    CHECK(plan_on_the_ground(&stored, path, take(GROUND_BYTES)) == GDN_OK);
    a_table_gives_its_transfer_back(&stored);
    every_burn_on_the_plan_is_the_grounds(&stored, path);
    the_last_burn_comes_closest_only_if_asked(&stored, path);
    it_brakes_inside_a_keep_out(&stored, path);
    a_slight_trim_is_not_raised_to_the_minimum(&stored, path);
    a_goal_moves_in_its_own_axes(&stored, path);
    an_arc_says_how_it_is_held(&stored, GDN_AXES_RTN, path);
    an_arc_says_how_it_is_held(&stored, GDN_AXES_FRAME, path);
}
