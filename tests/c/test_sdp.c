#include "check.h"
#include "fixtures.h"

#define N 9

/* Minimise t subject to t I - scale T >= 0 and t >= least, where T is the second-difference matrix,
 * whose largest eigenvalue is 2 + 2 cos(pi / (N + 1)). */
typedef struct example {
    gdn_sdp_entry entries[3 * N];
    gdn_sdp_term terms[4];
    double cost[2];
    gdn_sdp_problem problem;
} example;

static void make_example(double scale, double least, example *e)
{
    static const uint32_t SIZES[] = {N, 1};
    static const uint32_t PATTERNS[] = {0, 2, 3};
    static const uint32_t ENTRIES[] = {0, N, 3 * N - 1, 3 * N};
    static const uint32_t TERMS[] = {0, 1, 2, 4};
    *e = (example){.terms = {{1, 1.0}, {0, -scale}, {1, 1.0}, {0, -least}}, .cost = {0.0, 1.0}};
    for (uint16_t i = 0; i < N; ++i) {
        e->entries[i] = (gdn_sdp_entry){i, i, 1.0};
        e->entries[N + i] = (gdn_sdp_entry){i, i, 2.0};
        e->entries[2 * N + i] =
            i + 1 < N ? (gdn_sdp_entry){i, i + 1, -1.0} : (gdn_sdp_entry){0, 0, 1.0};
    }
    e->problem =
        (gdn_sdp_problem){1, e->cost, 2, SIZES, PATTERNS, ENTRIES, e->entries, TERMS, e->terms};
}

void test_sdp(gdn_path path)
{
    example e;
    make_example(1.0, 0.0, &e);
    const double largest = 2.0 + 2.0 * cos(acos(-1.0) / (N + 1));
    const gdn_sdp_shape shape = gdn_sdp_shape_of(&e.problem);
    const size_t bytes = gdn_sdp_workspace_size(&shape);
    void *buffer = take(bytes);
    gdn_sdp *solver = NULL;
    CHECK(gdn_sdp_create(&shape, path, buffer, bytes - 1, &solver) == GDN_BUFFER_TOO_SMALL);
    CHECK(gdn_sdp_create(&shape, path, buffer, bytes, &solver) == GDN_OK);
    const gdn_sdp_solution *solution = gdn_sdp_result(solver);
    CHECK(gdn_sdp_solve(solver, &e.problem, NULL) == GDN_OK);
    CHECK_NEAR(solution->objective, largest, 1e-7);
    const double first = solution->objective;

    /* Other scales, and then the first again, one iteration at a time: nothing is inherited. */
    for (int power = -8; power <= 8; power += 16) {
        make_example(pow(10.0, power), 0.0, &e);
        CHECK(gdn_sdp_solve(solver, &e.problem, NULL) == GDN_OK);
        CHECK_NEAR(solution->objective / pow(10.0, power), largest, 1e-7);
    }
    make_example(1.0, 0.0, &e);
    size_t calls = 0;
    for (gdn_status s = gdn_sdp_start(solver, &e.problem, NULL); s == GDN_IN_PROGRESS; ++calls) {
        CHECK(solution->y == NULL);
        s = gdn_sdp_iterate(solver);
    }
    CHECK(calls == solution->iterations && same_bits(1, &first, &solution->objective));

    CHECK(gdn_sdp_solve(solver, &e.problem, &(gdn_sdp_options){1e-8, 1, 1.0}) ==
          GDN_ITERATION_LIMIT);
    e.cost[1] = -1.0;
    CHECK(gdn_sdp_solve(solver, &e.problem, NULL) == GDN_UNBOUNDED && isnan(solution->objective));
    e.terms[2].weight = -1.0; /* t <= 0 */
    CHECK(gdn_sdp_solve(solver, &e.problem, NULL) == GDN_INFEASIBLE);
    e.entries[0].value = NAN;
    CHECK(gdn_sdp_solve(solver, &e.problem, NULL) == GDN_NOT_FINITE && solution->y == NULL);
    e.entries[0] = (gdn_sdp_entry){0, N, 1.0};
    CHECK(gdn_sdp_solve(solver, &e.problem, NULL) == GDN_INVALID_ARGUMENT);
}
