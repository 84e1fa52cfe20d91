/* A plan's path and primer vector at any times, for pictures and files. */
#include "transfer/solver.h"

static gdn_status vet(const gdn_transfer *solver, size_t count, const double *times,
                      const double *out)
{
    bool sound = solver != NULL && solver->stage == GDN_TRANSFER_ENDED && solver->has_plan &&
                 (count == 0 || (times != NULL && out != NULL && gdn_all_finite(count, times)));
    for (size_t k = 1; sound && k < count; ++k) {
        sound = times[k] >= times[k - 1];
    }
    return sound ? GDN_OK : GDN_INVALID_ARGUMENT;
}

static gdn_status go_to(gdn_propagator *p, size_t burns, double time)
{
    const size_t stage = gdn_stage_at(p->problem, p->sequence, burns, time);
    gdn_status status = GDN_IN_PROGRESS;
    while (status == GDN_IN_PROGRESS) { /* bounded by the flow's limit on steps */
        status = gdn_propagator_seek(p, stage, time);
    }
    return status;
}

gdn_status gdn_transfer_states(gdn_transfer *solver, size_t burns, size_t count,
                               const double *times, double *states)
{
    gdn_status status = vet(solver, count, times, states);
    if (status != GDN_OK || burns > solver->best.sequence.count) {
        return GDN_INVALID_ARGUMENT;
    }
    gdn_propagator *p = &solver->propagator;
    gdn_propagator_reset(p, &solver->best.sequence, p->numbers, false);
    gdn_fill(6 * count, GDN_NAN, states);
    for (size_t k = 0; k < count && status == GDN_OK; ++k) {
        status = go_to(p, burns, times[k]);
        if (status == GDN_OK) {
            gdn_copy(6, p->craft.state, states + 6 * k);
        }
    }
    return status;
}

/* The multipliers are not kept, so a descent from the plan itself finds them again. */
static gdn_status find_multipliers(gdn_transfer *solver)
{
    gdn_refinement *r = &solver->refinement;
    r->found = solver->best;
    gdn_refinement_start(r, &solver->rows, &solver->propagator, solver->options.max_iterations,
                         GDN_INFINITY, 0.0, false);
    gdn_status status = GDN_IN_PROGRESS;
    while (status == GDN_IN_PROGRESS &&
           !r->has_descended) { /* bounded by the limit on iterations */
        status = gdn_refinement_advance(r, &solver->rows, &solver->propagator);
    }
    return r->has_descended ? GDN_OK : status;
}

gdn_status gdn_transfer_primer(gdn_transfer *solver, size_t count, const double *times,
                               double *vectors)
{
    gdn_status status = vet(solver, count, times, vectors);
    if (status != GDN_OK) {
        return status;
    }
    gdn_propagator *p = &solver->propagator;
    gdn_fill(3 * count, GDN_NAN, vectors);
    status = find_multipliers(solver);
    gdn_propagator_reset(p, &solver->best.sequence, p->linear, true);
    for (size_t k = 0; k < count && status == GDN_OK; ++k) {
        gdn_reach reach;
        double axes[9];
        double primer[3];
        status = go_to(p, p->sequence->count, times[k]);
        status = status == GDN_OK ? gdn_axes_at(p, p->problem->burns.axes, p->craft.state, axes)
                                  : status;
        status = status == GDN_OK ? gdn_cursor_reach(p, &reach) : status;
        if (status == GDN_OK) {
            gdn_primer_at(&solver->refinement.sqp, &solver->rows, p->stage, times[k], &reach,
                          primer);
            for (size_t i = 0; i < 3; ++i) {
                vectors[3 * k + i] =
                    primer[0] * axes[i] + primer[1] * axes[3 + i] + primer[2] * axes[6 + i];
            }
        }
    }
    return status;
}
