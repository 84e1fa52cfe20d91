#include "check.h"
#include "transfers.h"

#define PI 3.141592653589793

static gdn_transfer *solver_for(const gdn_transfer_problem *problem, bool proves, gdn_path path)
{
    const gdn_transfer_limits limits = {256, !proves};
    const size_t bytes = gdn_transfer_workspace_size(problem, &limits);
    void *buffer = take(bytes);
    gdn_transfer *solver = NULL;
    CHECK(gdn_transfer_create(problem, &limits, path, buffer, bytes - 1, &solver) ==
          GDN_BUFFER_TOO_SMALL);
    CHECK(gdn_transfer_create(problem, &limits, path, buffer, bytes, &solver) == GDN_OK);
    return solver;
}

static const gdn_transfer_solution *solved(const gdn_transfer_problem *problem, bool proves,
                                           gdn_path path)
{
    gdn_transfer_options options = gdn_transfer_default_options();
    options.max_starts = 2;
    options.proof = proves ? GDN_SCOPE_GLOBAL : GDN_SCOPE_LOCAL;
    gdn_transfer *solver = solver_for(problem, proves, path);
    CHECK(gdn_transfer_start(solver, problem, &options) == GDN_IN_PROGRESS);
    const gdn_status status = gdn_transfer_run(solver, SIZE_MAX);
    CHECK(gdn_transfer_iterate(solver) == status);
    return gdn_transfer_result(solver);
}

/* From the unit circle to one of this radius, with the burns' number and times left free. */
static void the_solver_finds_hohmanns_transfer(gdn_path path)
{
    const double radius = 1.01;
    const gdn_object body = {.mu = 1.0, .radius = 0.5};
    const gdn_transfer_event end = {.earliest = 4.0, .latest = 4.0, .near = GDN_NO_LIMIT};
    gdn_goal goals[] = {{.quantity = GDN_QUANTITY_SEMI_MAJOR_AXIS, .low = radius, .high = radius},
                        {.quantity = GDN_QUANTITY_ECCENTRICITY},
                        {.quantity = GDN_QUANTITY_RADIUS, .low = 1.1, .high = GDN_NO_LIMIT}};
    gdn_transfer_problem problem = {.dynamics = gdn_two_body(1.0),
                                    .state = {1.0, 0.0, 0.0, 0.0, 1.0, 0.0},
                                    .burns = {.count = 2, .window = {0.0, 4.0}, .spacing = 0.05},
                                    .object_count = 1,
                                    .event_count = 1,
                                    .goal_count = 2,
                                    .objects = &body,
                                    .events = &end,
                                    .goals = goals};
    const double axis = 0.5 * (1.0 + radius);
    const double least = sqrt(radius / axis) - 1.0 + (1.0 - sqrt(1.0 / axis)) / sqrt(radius);
    const gdn_transfer_solution *found = solved(&problem, false, path);
    CHECK(found->status == GDN_OK && found->burn_count == 2);
    CHECK_NEAR(found->total_dv, least, 1e-6 * least);
    CHECK_NEAR(found->burns[1].time - found->burns[0].time, PI * axis * sqrt(axis), 1e-2);

    problem.goal_count = 3; /* No point of that circle is so far out. */
    found = solved(&problem, false, path);
    CHECK(found->status == GDN_FAILED && found->burn_count == 0 && found->unmet_goals != 0);

    goals[0].event = 1;
    CHECK(gdn_transfer_validate(&problem) == GDN_INVALID_ARGUMENT);
}

/* By Hill's equations, a speed out of the plane is cheapest to stop at once, at its own cost. */
static void the_bound_meets_a_plane_change(gdn_path path)
{
    gdn_stored_transfer stored;
    make_rendezvous(&stored);
    gdn_transfer_problem *problem = &stored.transfer.problem;
    const double speed = problem->state[5];
    problem->under_way = 0;
    problem->goal_count = 2;
    stored.goals[0] = (gdn_goal){.object = 1, .quantity = GDN_QUANTITY_RTN, .component = 2};
    stored.goals[1] = (gdn_goal){.object = 1, .quantity = GDN_QUANTITY_RTN, .component = 5};
    const gdn_transfer_solution *found = solved(problem, true, path);
    CHECK(found->status == GDN_OK);
    CHECK_NEAR(found->total_dv, speed, 1e-6 * speed);
    CHECK_NEAR(found->burns[0].dv[2], -speed, 1e-4 * speed);
    CHECK(found->proof.lower_bound <= found->cost && found->proof.gap < 0.01);
}

static void a_path_goes_round_a_keep_out(gdn_path path)
{
    gdn_stored_transfer stored;
    make_rendezvous(&stored);
    gdn_transfer_problem *problem = &stored.transfer.problem;
    problem->under_way = 0;
    const gdn_transfer_solution *straight = solved(problem, false, path);

    /* A fixed sphere about where that plan is at its third burn. */
    const double size = 1e-4;
    CHECK(plan_on_the_ground(&stored, path, take(GROUND_BYTES)) == GDN_OK);
    stored.objects[2] = (gdn_object){.state = {stored.states[2][0], stored.states[2][1], 0.0}};
    stored.zones[0] = (gdn_zone){.object = 2, .end = 5.5, .size = {size, size, size}};
    problem->object_count = 3;
    problem->zone_count = 1;
    const gdn_transfer_solution *round = solved(problem, false, path);
    CHECK(round->status == GDN_OK && round->total_dv > straight->total_dv);
    CHECK_NEAR(round->clearance[0].margin, 0.0, 1e-3 * size);
}

void test_transfer(gdn_path path)
{
    the_solver_finds_hohmanns_transfer(path);
    the_bound_meets_a_plane_change(path);
    a_path_goes_round_a_keep_out(path);
}
