#include "check.h"
#include "fixtures.h"

static gdn_pop *solver_for(const gdn_pop_problem *problem, size_t order, size_t eliminated,
                           gdn_path path)
{
    const gdn_pop_limits limits = {.order = order, .minimizers = 8, .eliminated = eliminated};
    const size_t bytes = gdn_pop_workspace_size(problem, &limits);
    void *buffer = take(bytes);
    gdn_pop *solver = NULL;
    CHECK(gdn_pop_create(problem, &limits, path, buffer, bytes - 1, &solver) ==
          GDN_BUFFER_TOO_SMALL);
    CHECK(gdn_pop_create(problem, &limits, path, buffer, bytes, &solver) == GDN_OK);
    return solver;
}

/* Lasserre's example, with the minimisers (1, 2), (2, 2) and (2, 3), and the value -2. */
static void three_ellipses(gdn_path path)
{
    double cost[6] = {-10, 2, 6, -2, 2, -2};
    const gdn_polynomial bands[] = {{2, (const double[6]){0, 2, 0, -1, 0, 0}},
                                    {2, (const double[6]){1, 0, 0, -1, 2, -1}},
                                    {2, (const double[6]){-8, 0, 6, 0, 0, -1}}};
    const gdn_pop_problem problem = {
        .variables = 2, .objective = {2, cost}, .inequality_count = 3, .inequalities = bands};
    gdn_pop *solver = solver_for(&problem, 3, 0, path);
    const gdn_pop_solution *solution = gdn_pop_result(solver);
    CHECK(gdn_pop_solve(solver, &problem, NULL) == GDN_OK);
    CHECK(solution->count == 3 && solution->complete &&
          solution->certificate == GDN_CERTIFICATE_FLAT_EXTENSION);
    CHECK(solution->lower_bound <= -2.0 && solution->lower_bound > -2.0 - 1e-6);
    double sums[2] = {0.0};
    for (size_t k = 0; k < 2 * solution->count; ++k) {
        sums[k % 2] += solution->minimizers[k];
    }
    CHECK(fabs(sums[0] - 5.0) < 1e-9 && fabs(sums[1] - 7.0) < 1e-9);

    /* A solve at another scale in between leaves no trace. */
    const double bound = solution->lower_bound;
    cost[1] = 3e9;
    CHECK(gdn_pop_solve(solver, &problem, NULL) == GDN_OK);
    cost[1] = 2;
    CHECK(gdn_pop_solve(solver, &problem, NULL) == GDN_OK &&
          same_bits(1, &bound, &solution->lower_bound));
    cost[1] = INFINITY;
    CHECK(gdn_pop_solve(solver, &problem, NULL) == GDN_NOT_FINITE && solution->count == 0);

    gdn_pop *lowest = solver_for(&problem, 1, 0, path);
    cost[1] = 2;
    CHECK(gdn_pop_solve(lowest, &problem, NULL) == GDN_UNCERTIFIED);
    CHECK_NEAR(gdn_pop_result(lowest)->lower_bound, -3.0, 1e-6);
}

/* The least x on the circle where the unit sphere meets x + y + z = 0 is -sqrt(2/3). */
static void equalities(gdn_path path)
{
    double plane[4] = {0, 1, 1, 1};
    const gdn_polynomial both[] = {{1, plane},
                                   {2, (const double[10]){-1, 0, 0, 0, 1, 0, 0, 1, 0, 1}}};
    gdn_pop_problem problem = {.variables = 3,
                               .objective = {1, (const double[4]){0, 1}},
                               .equality_count = 2,
                               .equalities = both};
    gdn_pop *solver = solver_for(&problem, 2, 1, path);
    CHECK(gdn_pop_solve(solver, &problem, NULL) == GDN_OK);
    CHECK_NEAR(gdn_pop_result(solver)->minimizers[0], -sqrt(2.0 / 3.0), 1e-10);
    plane[0] = 1.8;
    CHECK(gdn_pop_solve(solver, &problem, NULL) == GDN_INFEASIBLE);
    problem.equality_count = 1;
    CHECK(gdn_pop_solve(solver, &problem, NULL) == GDN_INVALID_ARGUMENT);
    CHECK(gdn_pop_solve(solver_for(&problem, 1, 1, path), &problem, NULL) == GDN_UNBOUNDED);
}

static void external_solutions_are_not_trusted(gdn_path path)
{
    const gdn_pop_problem problem = {.variables = 1,
                                     .objective = {4, (const double[5]){0, 0.1, -1, 0, 1}}};
    const gdn_pop_limits limits = {.order = 2, .minimizers = 2, .external = true};
    const size_t bytes = gdn_pop_workspace_size(&problem, &limits);
    gdn_pop *solver = NULL;
    CHECK(gdn_pop_create(&problem, &limits, path, take(bytes), bytes, &solver) == GDN_OK);
    /* These claim that the shallower of the two wells is optimal. */
    const gdn_sdp_solution lie = {.y = (const double[5]){1, 1.36, 1.85, 2.5, 3.4},
                                  .dual = (const double[9]){0.18}};
    gdn_status status = gdn_pop_start(solver, &problem, NULL);
    while (status == GDN_IN_PROGRESS) {
        status = gdn_pop_relaxation(solver) == NULL ? gdn_pop_iterate(solver)
                                                    : gdn_pop_supply(solver, &lie);
    }
    CHECK(status == GDN_UNCERTIFIED && gdn_pop_result(solver)->lower_bound < -0.3219);
}

void test_pop(gdn_path path)
{
    three_ellipses(path);
    equalities(path);
    external_solutions_are_not_trusted(path);
}
