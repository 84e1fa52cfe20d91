#include "transfer/grid.h"

/* A pass that did not fit is repeated with this much to spare, and at most ten times as coarse. */
#define SPARE 1.2
#define LEAST_COVERED 0.1

void gdn_grid_start(gdn_grid *grid, const gdn_transfer_problem *problem, double stride, size_t room)
{
    const gdn_burn_rules *rules = &problem->burns;
    grid->count = 0;
    grid->room = room;
    if (gdn_has_window(problem)) {
        gdn_sampler_across(&grid->sampler, rules->window[0], rules->window[1], stride);
    } else {
        gdn_sampler_at(&grid->sampler, rules->count, rules->times);
    }
}

gdn_status gdn_grid_advance(gdn_grid *grid, gdn_propagator *p)
{
    const gdn_sampler *sampler = &grid->sampler;
    const gdn_status status = gdn_sampler_advance(&grid->sampler, p);
    if (status != GDN_OK || sampler->ended) {
        return status;
    }
    if (grid->count < grid->room) {
        grid->samples[grid->count++] = sampler->sample;
        return GDN_IN_PROGRESS;
    }
    const double covered =
        (sampler->sample.time - sampler->first) / (sampler->last - sampler->first);
    const double stride = SPARE * sampler->stride / gdn_max(covered, LEAST_COVERED);
    if (!(stride < GDN_NO_LIMIT)) { /* Even the ends of the runs do not fit. */
        return GDN_BUFFER_TOO_SMALL;
    }
    gdn_grid_start(grid, p->problem, stride, grid->room);
    return GDN_IN_PROGRESS;
}

void gdn_grid_insert(gdn_grid *grid, size_t place, const gdn_sample *sample)
{
    memmove(&grid->samples[place + 1], &grid->samples[place],
            (grid->count++ - place) * sizeof *sample);
    grid->samples[place] = *sample;
}

gdn_vertex gdn_vertex_of(const double times[3], const double values[3])
{
    const double before = times[1] - times[0];
    const double after = times[2] - times[1];
    const double rise = (values[1] - values[0]) / before;
    const double fall = (values[1] - values[2]) / after;
    const double x = 0.5 * (rise * after - fall * before) / (rise + fall);
    return (gdn_vertex){x, x * (x - after) / (before * (before + after)),
                        x * (x + before) / (after * (before + after))};
}
