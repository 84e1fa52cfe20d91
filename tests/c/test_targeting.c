/* The expected burns were computed apart from this project, with SciPy, heyoka and DACE. */
#include "check.h"
#include "fixtures.h"

static gdn_targeting *solver_for(fixture_kind kind, fixture *f, gdn_path path)
{
    make_fixture(kind, f);
    const size_t bytes = gdn_targeting_workspace_size(&f->problem, &ORDER_FOUR);
    void *buffer = take(bytes);
    gdn_targeting *solver = NULL;
    CHECK(gdn_targeting_create(&f->problem, &ORDER_FOUR, path, buffer, bytes - 1, &solver) ==
          GDN_BUFFER_TOO_SMALL);
    CHECK(gdn_targeting_create(&f->problem, &ORDER_FOUR, path, buffer, bytes, &solver) == GDN_OK);
    return solver;
}

static bool has_no_burn(const gdn_targeting_solution *solution)
{
    return same_bits(3, solution->burn.dv, (const double[3]){0.0}) &&
           solution->burn.duration == 0.0;
}

static void kepler(gdn_path path)
{
    fixture f;
    gdn_targeting *solver = solver_for(KEPLER, &f, path);
    const gdn_targeting_solution *solution = gdn_targeting_result(solver);
    CHECK(gdn_targeting_solve(solver, &f.problem, NULL) == GDN_OK);
    CHECK_NEAR(solution->burn.dv[0], -9.020769e-6, 1e-11);
    CHECK_NEAR(solution->burn.dv[2], -6.836395e-6, 1e-11);

    const gdn_burn wrong = {.dv = {-9e-6, -6e-6, -6e-6}};
    CHECK(gdn_targeting_start_check(solver, &f.problem, NULL, &wrong, NAN) == GDN_IN_PROGRESS);
    CHECK(gdn_targeting_run(solver, SIZE_MAX) == GDN_REJECTED &&
          solution->cause == GDN_MISSES_TARGET);
    CHECK(has_no_burn(solution));

    f.problem.state[3] = 0.04; /* far beyond one map */
    CHECK(gdn_targeting_solve(solver, &f.problem, NULL) == GDN_OK && solution->expansions > 1);
    CHECK_NEAR(solution->burn.dv[0], -0.04, 1e-4);
    f.problem.state[0] = NAN;
    CHECK(gdn_targeting_solve(solver, &f.problem, NULL) == GDN_NOT_FINITE && has_no_burn(solution));
}

static void target_point(gdn_path path)
{
    const double optimal[3] = {0.0016820118796438866, -0.001683104460382224,
                               -0.0046862582898647654};
    fixture f;
    gdn_targeting *solver = solver_for(TARGET_POINT, &f, path);
    const gdn_targeting_solution *solution = gdn_targeting_result(solver);
    gdn_targeting_options options = gdn_targeting_default_options();
    options.flow.tolerance = 1e-12;
    for (int shortcut = 0; shortcut < 2; ++shortcut) {
        options.shortcut = shortcut;
        CHECK(gdn_targeting_solve(solver, &f.problem, &options) == GDN_OK);
        CHECK((solution->certificate == GDN_CERTIFICATE_CONVEXITY) == options.shortcut);
        for (size_t i = 0; i < 3; ++i) {
            CHECK_NEAR(solution->burn.dv[i], optimal[i], 1e-10);
        }
    }
    options.method = GDN_METHOD_MOMENT;
    f.problem.max_dv = 1.0;
    CHECK(gdn_targeting_solve(solver, &f.problem, &options) == GDN_REJECTED &&
          has_no_burn(solution));
    f.targets[1].time = 0.0;
    CHECK(gdn_targeting_solve(solver, &f.problem, NULL) == GDN_INVALID_ARGUMENT);
}

static void low_thrust(gdn_path path)
{
    fixture f;
    gdn_targeting *solver = solver_for(LOW_THRUST, &f, path);
    const gdn_targeting_solution *solution = gdn_targeting_result(solver);
    CHECK(gdn_targeting_solve(solver, &f.problem, NULL) == GDN_OK);
    CHECK_NEAR(solution->burn.duration * TIME_UNIT, 747.58, 0.01);
    CHECK_NEAR(solution->burn.direction[1], -0.279197, 1e-6);
    f.problem.body_radius *= 1.1;
    CHECK(gdn_targeting_solve(solver, &f.problem, NULL) == GDN_REJECTED &&
          solution->cause == GDN_BELOW_SURFACE);
    make_fixture(KEPLER, &f);
    CHECK(gdn_targeting_solve(solver, &f.problem, NULL) == GDN_BUFFER_TOO_SMALL);
}

static void constrained_arc(gdn_path path)
{
    fixture f;
    make_fixture(LOW_THRUST, &f);
    const gdn_cone cone = {{-1.0, 0.0, 0.0}, cos(1.0)};
    f.problem.constraints = (gdn_constraints){0, NULL, 1, &cone, 0.4 / SPEED_UNIT};
    const size_t bytes = gdn_targeting_workspace_size(&f.problem, &ORDER_FOUR);
    gdn_targeting *solver = NULL;
    CHECK(gdn_targeting_create(&f.problem, &ORDER_FOUR, path, take(bytes), bytes, &solver) ==
          GDN_OK);
    gdn_targeting_options options = gdn_targeting_default_options();
    options.flow.tolerance = 1e-11;
    const gdn_burn *burn = &gdn_targeting_result(solver)->burn;
    CHECK(gdn_targeting_solve(solver, &f.problem, &options) == GDN_OK);
    CHECK(-burn->direction[0] <= cone.cosine);
    CHECK_NEAR(burn->duration * TIME_UNIT, 0.4 * 1200.0 / 0.5, 0.01);
    f.problem.constraints.min_dv *= 10.0; /* more than the longest arc gives */
    CHECK(gdn_targeting_solve(solver, &f.problem, &options) == GDN_INVALID_ARGUMENT);
}

void test_targeting(gdn_path path)
{
    kepler(path);
    target_point(path);
    low_thrust(path);
    constrained_arc(path);
}
