/* The worst case of a transfer's solve at given times: every loop runs to its limit, inside every
 * other. */
#include "transfer/solver.h"

/* A start is a dozen passes over the path at most, beside its descents. That covers its retreats,
 * and the linear program's pivots, which are far fewer than the readings of one sweep. So are the
 * proof's samples and pivots, of which it makes a pass for each round and each stage. */
#define PASSES_OF_A_START 12.0
#define PASSES_OF_THE_PROOF 32.0
/* Of a descent: the times that its penalty can rise, and its first and last passes. */
#define EXTRA_ITERATIONS 8.0
/* Instructions at an event: for its frame and its coast in closed form, and for a condition in
 * curvilinear coordinates, which is the dearest. An arc's series and the proof's are longer, and a
 * condition takes this many times as long on them. */
#define EVENT_COST 100000.0
#define CONDITION_COST 22000.0
#define ON_AN_ARC 2.0
#define IN_THE_PROOF 4.0

typedef struct program {
    double decisions, rows, free_rows;
} program;

static program program_of(const gdn_transfer_shape *shape)
{
    const size_t decisions = gdn_transfer_most_decisions(shape);
    const size_t rows = gdn_transfer_most_rows(shape);
    return (program){(double)decisions, (double)(decisions + rows),
                     (double)gdn_sqp_most_free(decisions, rows, shape->conditions + shape->zones)};
}

/* Of one pass, which may sweep every stage for each event, watch and zone. */
static double pass_slices(const gdn_transfer_shape *shape, const gdn_transfer_options *options,
                          const program *qp)
{
    const double stages = (double)((shape->thrust ? 2 : 1) * shape->burns + 1);
    const double flight = ((double)options->flow.max_steps + 1.0) * (double)gdn_flow_step_pieces();
    const double reading = (stages + (double)shape->objects) * flight;
    const double sweeps = qp->rows + (stages + 2.0) * (double)shape->events +
                          2.0 * stages * (double)(shape->zones + shape->objects);
    return sweeps * (GDN_MAX_READINGS + 1.0) * reading;
}

static double longest_unit(const gdn_transfer_shape *shape, const program *qp)
{
    const double n = qp->decisions;
    const double f = qp->free_rows;
    /* An iteration forms and factors the free rows' Gram matrix, and goes thrice over all rows. */
    const double iteration = (0.5 * f * f + 3.0 * qp->rows) * n * (double)GDN_ELEMENT_COST +
                             f * f * f / 6.0 * (double)GDN_MULTIPLY_ADD_COST;
    const double series = shape->proof ? IN_THE_PROOF : (shape->thrust ? ON_AN_ARC : 1.0);
    return gdn_max(iteration, EVENT_COST + series * CONDITION_COST * (double)shape->conditions);
}

gdn_work gdn_transfer_work(const gdn_transfer_shape *shape, const gdn_transfer_options *options)
{
    const program qp = program_of(shape);
    const double pass = pass_slices(shape, options, &qp);
    const double model = qp.rows + GDN_QUADRATIC_ITERATIONS_PER_ROW * (qp.rows + 2.0) + 1.0;
    const double descent = ((double)options->max_iterations + EXTRA_ITERATIONS) *
                           (1.0 + GDN_MAX_CORRECTIONS) * (model + pass);
    const double descents = GDN_MAX_DESCENTS + 2.0 * (double)shape->burns + 1.0;
    /* Zones are surveyed before and after each descent. */
    const double start = PASSES_OF_A_START * pass + descents * (descent + 2.0 * pass);
    const double ending = (shape->proof ? 1.0 + PASSES_OF_THE_PROOF : 1.0) * pass;
    return (gdn_work){(double)options->max_starts * start + ending, longest_unit(shape, &qp)};
}
