/* The global proof, through the public API. The expected burns are closed forms. */
#include "check.h"
#include "fixtures.h"

#include <string.h>

#define PI 3.141592653589793
#define BOXES 256

static gdn_targeting *solver_for(const gdn_targeting_problem *problem, size_t boxes, gdn_path path)
{
    const gdn_targeting_limits limits = {.order = 4, .relaxation_order = 2, .boxes = boxes};
    const size_t bytes = gdn_targeting_workspace_size(problem, &limits);
    gdn_targeting *solver = NULL;
    CHECK(gdn_targeting_create(problem, &limits, path, take(bytes), bytes, &solver) == GDN_OK);
    return solver;
}

static gdn_targeting_options global_options(void)
{
    gdn_targeting_options options = gdn_targeting_default_options();
    options.proof = GDN_SCOPE_GLOBAL;
    options.flow.tolerance = 1e-12;
    return options;
}

/* From a circle that is flown 1% too fast, meet its point a revolution and a quarter ahead. Slowing
 * by that 1% does it, and so do other orbits, at a hundred times the burn. */
static void make_two_valleys(fixture *f)
{
    memset(f, 0, sizeof *f);
    f->targets[0] =
        (gdn_target){.kind = GDN_TARGET_INSIDE, .time = 2.5 * PI, .state = {0.0, 1.0}, .rows = 3};
    for (size_t i = 0; i < 3; ++i) {
        f->targets[0].weight[i][i] = 1e6;
    }
    f->problem = (gdn_targeting_problem){.dynamics = gdn_two_body(1.0),
                                         .state = {1.0, 0.0, 0.0, 0.0, 1.01, 0.0},
                                         .dv_weight = {1.0, 1.0, 1.0},
                                         .target_count = 1,
                                         .targets = f->targets};
}

static void a_poor_guess_is_left_behind(gdn_path path)
{
    fixture f;
    make_two_valleys(&f);
    const size_t queues[] = {BOXES, GDN_MIN_BOXES};
    for (size_t k = 0; k < 2; ++k) {
        gdn_targeting *solver = solver_for(&f.problem, queues[k], path);
        const gdn_targeting_solution *solution = gdn_targeting_result(solver);
        gdn_targeting_options options = global_options();
        options.guess = &(gdn_burn){.dv = {0.902, -0.364, 0.0}};
        CHECK(gdn_targeting_solve(solver, &f.problem, &options) == GDN_OK);
        CHECK(solution->proof.scope == GDN_SCOPE_GLOBAL && solution->proof.gap <= 1e-4);
        CHECK_NEAR(solution->burn.dv[1], -0.01, 1e-5);

        options.proof = GDN_SCOPE_LOCAL;
        CHECK(gdn_targeting_solve(solver, &f.problem, &options) == GDN_OK);
        CHECK(solution->proof.scope == GDN_SCOPE_LOCAL && solution->burn.dv[0] > 0.5);

        options.proof = GDN_SCOPE_GLOBAL;
        options.max_maps = 2;
        (void)gdn_targeting_solve(solver, &f.problem, &options);
        CHECK(solution->proof.scope == GDN_SCOPE_LOCAL && solution->proof.maps == 2);
        CHECK(solution->proof.lower_bound <= 0.01 * 0.01);
    }
}

static void slices_and_earlier_solves_change_no_bit(gdn_path path)
{
    fixture f;
    make_two_valleys(&f);
    gdn_targeting *solver = solver_for(&f.problem, BOXES, path);
    const gdn_targeting_solution *solution = gdn_targeting_result(solver);
    const gdn_targeting_options options = global_options();
    CHECK(gdn_targeting_solve(solver, &f.problem, &options) == GDN_OK);
    const gdn_targeting_solution whole = *solution;

    f.problem.max_dv = 0.009;
    CHECK(gdn_targeting_solve(solver, &f.problem, &options) == GDN_INFEASIBLE);
    CHECK(solution->proof.scope == GDN_SCOPE_GLOBAL);
    CHECK(gdn_targeting_solve(solver, &f.problem, NULL) != GDN_INFEASIBLE);

    f.problem.max_dv = 0.0;
    gdn_status status = gdn_targeting_start(solver, &f.problem, &options);
    while (status == GDN_IN_PROGRESS) {
        status = gdn_targeting_run(solver, 7);
    }
    CHECK(status == GDN_OK && solution->proof.maps == whole.proof.maps);
    CHECK(same_bits(3, solution->burn.dv, whole.burn.dv));
    CHECK(same_bits(1, &solution->proof.lower_bound, &whole.proof.lower_bound));
}

/* With a radius as its goal, the cheapest burn is within a hair of Hohmann's. */
static void a_radius_is_reached(gdn_path path)
{
    const double axis = 1.1;
    fixture f;
    make_two_valleys(&f);
    f.problem.state[4] = 1.0;
    f.targets[0] = (gdn_target){.kind = GDN_TARGET_INSIDE,
                                .time = PI * axis * sqrt(axis),
                                .state = {2.0 * axis - 1.0},
                                .rows = 1,
                                .weight = {{1e6}},
                                .quantity = GDN_QUANTITY_RADIUS};
    gdn_targeting *solver = solver_for(&f.problem, BOXES, path);
    const gdn_targeting_solution *solution = gdn_targeting_result(solver);
    const gdn_targeting_options options = global_options();
    CHECK(gdn_targeting_solve(solver, &f.problem, &options) == GDN_OK);
    CHECK(solution->proof.scope == GDN_SCOPE_GLOBAL);
    CHECK_NEAR(sqrt(solution->cost), sqrt(2.0 - 1.0 / axis) - 1.0, 1e-5);
}

void test_proof(gdn_path path)
{
    a_poor_guess_is_left_behind(path);
    slices_and_earlier_solves_change_no_bit(path);
    a_radius_is_reached(path);
}
