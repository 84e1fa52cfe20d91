#include "check.h"

/* A user's own model: dx/dt = k x², whose flow is x / (1 - k x t). */
static gdn_status riccati(const gdn_dynamics *dynamics, const gdn_algebra *algebra, double time,
                          const double *state, double *rate, double *scratch)
{
    (void)time;
    const gdn_status status = gdn_series_multiply(algebra, state, state, scratch);
    gdn_series_affine(algebra, dynamics->parameters[0], scratch, 0.0, rate);
    return status;
}

static void own_dynamics(gdn_flow *flow, gdn_path path)
{
    const gdn_dynamics model = {.dimension = 1, .scratch = 1, .rate = riccati, .parameters = {0.5}};
    const size_t bytes = gdn_algebra_workspace_size(1, 6);
    const gdn_algebra *algebra = NULL;
    CHECK(gdn_algebra_create(1, 6, path, take(bytes), bytes, &algebra) == GDN_OK);
    /* About the equilibrium the constant term says nothing of the step. */
    const double start[7] = {0.0, 1.0};
    CHECK(gdn_flow_start(flow, &model, algebra, start, 0.0, -6.0, NULL) == GDN_IN_PROGRESS);
    CHECK(gdn_flow_run(flow) == GDN_OK);
    for (int k = 1; k <= 6; ++k) {
        CHECK_NEAR(gdn_flow_state(flow)[k] / pow(-3.0, k - 1), 1.0, 1e-10);
    }
    const double one = 1.0;
    CHECK(gdn_flow_start(flow, &model, NULL, &one, 0.0, 3.0, NULL) == GDN_IN_PROGRESS);
    CHECK(gdn_flow_run(flow) == GDN_STEP_UNDERFLOW && isnan(gdn_flow_state(flow)[0]));
    CHECK_NEAR(gdn_flow_time(flow), 2.0, 1e-6);
}

void test_flow(gdn_path path)
{
    const gdn_dynamics kepler = gdn_two_body(1.0);
    const gdn_flow_shape shape = {6, kepler.scratch, 7};
    const size_t bytes = gdn_flow_workspace_size(&shape);
    void *buffer = take(bytes);
    gdn_flow *flow = NULL;
    CHECK(gdn_flow_create(&shape, path, buffer, bytes - 1, &flow) == GDN_BUFFER_TOO_SMALL);
    CHECK(gdn_flow_create(&shape, path, buffer, bytes, &flow) == GDN_OK);
    CHECK(gdn_flow_iterate(flow) == GDN_INVALID_ARGUMENT);

    /* Half a period from periapsis, with eccentricity 0.6. */
    const double periapsis[6] = {0.4, 0.0, 0.0, 0.0, 2.0, 0.0};
    CHECK(gdn_flow_start(flow, &kepler, NULL, periapsis, 0.0, acos(-1.0), NULL) == GDN_IN_PROGRESS);
    CHECK(gdn_flow_run(flow) == GDN_OK);
    CHECK_NEAR(gdn_flow_state(flow)[0], -1.6, 1e-11);
    CHECK_NEAR(gdn_flow_state(flow)[4], -0.5, 1e-11);

    CHECK(gdn_flow_start(flow, &kepler, NULL, periapsis, 0.0, 100.0,
                         &(gdn_flow_options){1e-13, 5}) == GDN_IN_PROGRESS);
    CHECK(gdn_flow_run(flow) == GDN_STEP_LIMIT && gdn_flow_steps(flow) == 5);
    CHECK(gdn_flow_start(flow, &kepler, NULL, periapsis, 0.0, NAN, NULL) == GDN_INVALID_ARGUMENT);
    const gdn_dynamics wider = gdn_cr3bp(0.01);
    CHECK(gdn_flow_start(flow, &wider, NULL, periapsis, 0.0, 1.0, NULL) == GDN_BUFFER_TOO_SMALL);
    own_dynamics(flow, path);
}
