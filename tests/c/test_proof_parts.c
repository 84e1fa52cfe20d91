/* What the global proof stands on: its queue, its estimate of a map's error, and the conics. */
#include "check.h"

#include "model/lambert.h"
#include "prove/queue.h"
#include "trajectory/truncation.h"

#define CAPACITY 64

static const gdn_algebra *algebra_of(size_t variables, size_t order, gdn_path path)
{
    const size_t bytes = gdn_algebra_workspace_size(variables, order);
    const gdn_algebra *algebra = NULL;
    CHECK(gdn_algebra_create(variables, order, path, take(bytes), bytes, &algebra) == GDN_OK);
    return algebra;
}

static void a_full_queue_forgets_no_bound(void)
{
    static double memory[CAPACITY * 16];
    gdn_queue queue = {.coordinates = 3, .capacity = CAPACITY, .memory = memory};
    gdn_box box = {0};
    gdn_queue_clear(&queue);
    for (size_t k = 0; k < 7; ++k) {
        box.bound = box.center[2] = (double)(3 * k % 7);
        gdn_queue_push(&queue, &box);
    }
    for (size_t k = 0; k < 7; ++k) {
        CHECK(gdn_queue_pop(&queue, &box) && box.bound == (double)k && box.center[2] == box.bound);
    }
    CHECK(!gdn_queue_pop(&queue, &box) && isinf(gdn_queue_bound(&queue)));

    for (size_t k = CAPACITY + 5; k > 0; --k) {
        box.bound = (double)k;
        gdn_queue_push(&queue, &box);
    }
    size_t kept = 0;
    while (gdn_queue_pop(&queue, &box)) {
        ++kept;
    }
    CHECK(kept == CAPACITY && gdn_queue_bound(&queue) == 1.0);
}

/* log(1 + w x) and sqrt(1 + w x) have the branch points that flows have, and converge slowly. */
static void the_estimate_covers_the_dropped_terms(gdn_path path)
{
    const gdn_basis *basis = &algebra_of(1, 4, path)->basis;
    size_t usable = 0;
    for (size_t k = 1; k < 40; ++k) {
        const double w = 0.05 * (double)k;
        const double series[2][5] = {
            {0.0, w, -w * w / 2.0, w * w * w / 3.0, -w * w * w * w / 4.0},
            {1.0, w / 2.0, -w * w / 8.0, w * w * w / 16.0, -5.0 * w * w * w * w / 128.0}};
        const double truth[2] = {log(1.0 - w), sqrt(1.0 - w)};
        for (size_t f = 0; f < 2; ++f) {
            const double *c = series[f];
            const double error = gdn_truncation_error(basis, c, gdn_function_decay(basis, c, 0.0));
            usable += isfinite(error) ? 1U : 0U;
            CHECK(isinf(error) || fabs(c[0] - c[1] + c[2] - c[3] + c[4] - truth[f]) <= error);
        }
    }
    CHECK(usable >= 20);
}

static void integrate(const double *state, double time, double *end)
{
    static unsigned char buffer[4096];
    const gdn_dynamics dynamics = gdn_two_body(1.0);
    gdn_flow *flow = NULL;
    CHECK(gdn_flow_create(&(gdn_flow_shape){6, dynamics.scratch, 1}, GDN_PATH_PORTABLE, buffer,
                          sizeof buffer, &flow) == GDN_OK);
    (void)gdn_flow_start(flow, &dynamics, NULL, state, 0.0, time, &(gdn_flow_options){1e-14, 9999});
    CHECK(gdn_flow_run(flow) == GDN_OK);
    gdn_copy(6, gdn_flow_state(flow), end);
}

static void conics_agree_with_the_integrator(gdn_path path)
{
    const gdn_algebra *numbers = algebra_of(1, 0, path);
    const double speeds[] = {0.7, 1.0, 1.3, sqrt(2.0 - 0.05), 1.8}; /* the fourth is a parabola's */
    for (size_t k = 0; k < sizeof speeds / sizeof *speeds; ++k) {
        const double state[6] = {1.0, 0.0, 0.0, 0.2, speeds[k], 0.1};
        const double time = k % 2 == 0 ? 17.0 : -9.0;
        double memory[GDN_ORBIT_SERIES];
        double found[6] = {0.0};
        double expected[6];
        gdn_orbit orbit;
        CHECK(gdn_orbit_through(numbers, numbers, 1.0, state, memory, &orbit) == GDN_OK);
        CHECK(gdn_orbit_coast(&orbit, time, found) == GDN_OK);
        integrate(state, time, expected);
        for (size_t i = 0; i < 6; ++i) {
            CHECK_NEAR(found[i], expected[i], 1e-9);
        }
    }
}

static void every_lambert_arc_arrives(gdn_path path)
{
    const gdn_algebra *numbers = algebra_of(1, 0, path);
    const gdn_lambert problem = {1.0, 16.0, {1.0, 0.0, 0.0, 0.0, 1.0, 0.0}, {-0.4, 1.1, 0.3}};
    size_t arcs = 0;
    for (size_t branch = 0; branch < gdn_lambert_branches(&problem); ++branch) {
        double state[6] = {1.0, 0.0, 0.0};
        double arrival[3];
        double end[6];
        if (gdn_lambert_solve(&problem, numbers, branch, state + 3, arrival)) {
            ++arcs;
            integrate(state, problem.duration, end);
            for (size_t i = 0; i < 3; ++i) {
                CHECK_NEAR(end[i], problem.to[i], 1e-6);
                CHECK_NEAR(end[3 + i], arrival[i], 1e-6);
            }
        }
    }
    /* The least ellipse through both points has a period of 6.3, which leaves time for two whole
     * revolutions. That makes five arcs in each sense. */
    CHECK(arcs == 10);
}

void test_proof_parts(gdn_path path)
{
    a_full_queue_forgets_no_bound();
    the_estimate_covers_the_dropped_terms(path);
    conics_agree_with_the_integrator(path);
    every_lambert_arc_arrives(path);
}
