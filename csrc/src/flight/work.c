/* Bounds on the work of a call and of a solve, from a table alone. */
#include <guidance/work.h>

#include "flight/crc.h"
#include "flight/planner.h"
#include "flight/records.h"
#include "flight/sized.h"
#include "flow/flow.h"
#include "force/force.h"

/* A unit that is longer than a slice gets a call to itself. This much on top of its estimate covers
 * the estimate's error, and this many instructions cover the rest of the call. */
#define MARGIN 1.25
#define CALL_OVERHEAD 100000.0
/* Instructions to decode a table: for each byte of its legs, to validate each target of the wanted
 * leg, and for each coefficient that is kept. */
#define BYTE_COST 6.0
#define TARGET_COST 1500.0
#define COEFFICIENT_COST 50.0
/* More than the bytes of a leg's own fields, and of a target with six rows. */
#define LEG_BYTES 100.0
#define TARGET_BYTES 360.0
/* Instructions for each coefficient of a series, to build the tables of its algebra. */
#define ALGEBRA_COST 400.0

static gdn_motion motion_of(const gdn_table_outline *outline)
{
    const gdn_table *table = &outline->contents.table;
    const size_t added = outline->counts.bodies + outline->counts.forces;
    const bool perturbed = added > 0 || table->model == GDN_MODEL_EPHEMERIS;
    /* No model's own part takes longer than a force of one unit. */
    return (gdn_motion){.max_steps = table->options.flow.max_steps,
                        .closed_form = table->model == GDN_MODEL_TWO_BODY && !perturbed,
                        .products = (1 + outline->counts.bodies) * GDN_FORCE_PRODUCTS +
                                    outline->force_products,
                        .longest_part = perturbed ? GDN_FORCE_PRODUCTS : 0};
}

static gdn_work targeting_work(gdn_table_outline *outline)
{
    const gdn_table_counts *counts = &outline->counts;
    gdn_table *table = &outline->contents.table;
    /* No leg takes more work than one with the most of everything. */
    table->problem.target_count = counts->targets;
    table->problem.later_count = counts->later_burns;
    table->problem.constraints.keep_out_count = counts->keep_outs;
    const gdn_motion motion = motion_of(outline);
    return gdn_targeting_work(&table->problem, counts->rows, &table->limits, &table->options,
                              &motion);
}

static gdn_work transfer_work(const gdn_table_outline *outline)
{
    gdn_work work = gdn_transfer_work(&outline->transfer.shape, &outline->transfer.options);
    work.slices *= (double)gdn_transfer_planner_most_solves();
    return work;
}

/* Instructions to read a leg, beside its coefficients. */
static double leg_cost(const gdn_table_outline *outline, size_t length)
{
    if (gdn_holds_transfer(&outline->contents)) {
        return 2.0 * BYTE_COST * sizeof(gdn_stored_transfer); /* It is read whole, and then cut. */
    }
    const gdn_table_counts *counts = &outline->counts;
    const gdn_table *table = &outline->contents.table;
    const double targets = (double)(counts->targets + counts->keep_outs);
    const double legs =
        gdn_min((double)length, (double)counts->legs * (LEG_BYTES + targets * TARGET_BYTES));
    double decoding = legs * BYTE_COST + targets * TARGET_COST;
    if (counts->legs > 1) { /* Each leg places its own solver. */
        const size_t variables = 3 * (1 + counts->later_burns) + gdn_has_engine(&table->problem);
        const double algebras = table->limits.boxes > 0 ? 3.0 : 1.0;
        decoding +=
            algebras * ALGEBRA_COST *
            (double)gdn_monomial_count(variables, gdn_larger(table->limits.order, GDN_PROOF_ORDER));
    }
    return decoding;
}

/* Verifying the table, reading a leg, and verifying both again. */
static gdn_work care_of_table(const gdn_table_outline *outline, size_t length, bool replans)
{
    const gdn_table_counts *counts = &outline->counts;
    const double coefficients = (double)counts->coefficients;
    const double decoding = leg_cost(outline, length) + coefficients * COEFFICIENT_COST;
    const size_t problem = gdn_holds_transfer(&outline->contents)
                               ? sizeof(gdn_stored_transfer)
                               : (counts->targets + counts->keep_outs) * sizeof(gdn_target);
    const double copy = (double)problem + coefficients * sizeof(double);
    const double verifying = ((double)length + copy) * GDN_CRC_BYTE_COST;
    /* The call that commands a held plan cannot wait, and verifies everything at once. */
    return (gdn_work){2.0 + 2.0 * gdn_most_slices(verifying),
                      gdn_max(decoding, replans ? verifying : 0.0)};
}

gdn_status gdn_table_work(const void *bytes, size_t length, gdn_work_bound *bound)
{
    if (bound == NULL || !gdn_sized_clear(bound, sizeof *bound)) {
        return GDN_INVALID_ARGUMENT;
    }
    gdn_table_outline outline;
    const gdn_status status = gdn_table_survey(bytes, length, &outline, NULL);
    if (status != GDN_OK) {
        return status;
    }
    gdn_operations operations;
    (void)gdn_records_read_operations(bytes, &operations);
    const gdn_table_counts *counts = &outline.counts;
    const gdn_work solve =
        gdn_holds_transfer(&outline.contents) ? transfer_work(&outline) : targeting_work(&outline);
    const gdn_work care = care_of_table(&outline, length, operations.replan != 0);
    /* A step of plain numbers or of a linear map is never cut. */
    const size_t evaluation =
        (1 + counts->bodies) * GDN_FORCE_LINEAR_COST + outline.force_linear_cost;
    const double step = (double)(gdn_flow_step_pieces() * evaluation);
    const double unit = gdn_max(step, gdn_max(solve.longest_unit, care.longest_unit));
    const double coast = (double)outline.contents.table.options.flow.max_steps + 1.0;
    bound->call_instructions = gdn_max(GDN_CALL_INSTRUCTIONS, MARGIN * unit + CALL_OVERHEAD);
    bound->solve_pieces = care.slices + coast + solve.slices;
    return GDN_OK;
}
