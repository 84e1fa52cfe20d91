/* The prices of a bound: its linear program, for each count of turns and each case. */
#include "transfer/bound.h"
#include "transfer/drafts.h"

#define MAX_ROUNDS 5
/* A peak gets a sample of its own if it seems to be this far above 1. */
#define PEAK_TOLERANCE 5e-6
#define TOLERANCE 2e-6
#define COARSE_TOLERANCE 1e-2
#define PRICE 1e6
/* A plan that takes a revolution more or less is far from the reference. The linear program is then
 * trusted for no more than this share of its fuel. */
#define OTHER_TURNS_SHARE 0.5

/* Of the gap: a case this near to the plan is closed, and one this near to its boundary is tight.
 * In energy, the gap is twice that in fuel. */
#define CLOSED_SHARE 0.4
#define TIGHT_SHARE 0.1
/* Returns the least that the program can cost. */
static double pose(gdn_bound *bound, double turns)
{
    const gdn_linear_options options = {.rules = &bound->relaxed.burns,
                                        .turns = turns,
                                        .tolerance = turns == 0.0 ? TOLERANCE : COARSE_TOLERANCE,
                                        .price = PRICE};
    bound->turns = turns;
    bound->phase = turns == 0.0 ? GDN_BOUND_PRICES : GDN_BOUND_OTHER_TURNS;
    return gdn_linear_start(bound->room.linear, bound->room.grid, &options);
}

gdn_status gdn_bound_pose_from(gdn_bound *bound, double turns)
{
    bool winds = false;
    for (size_t g = 0; g < bound->room.linear->goal_count; ++g) {
        winds |= bound->room.linear->goals[g].winds;
    }
    for (int k = (int)turns; k >= -1 && winds; k -= 2) {
        if (OTHER_TURNS_SHARE * pose(bound, k) < bound->tube.fuel) {
            return GDN_IN_PROGRESS;
        }
    }
    (void)pose(bound, 0.0);
    if (GDN_HAS(AVOIDANCE) && bound->by_cases) {
        const double fuel = bound->tube.fuel;
        gdn_sides_start(bound->room.sides, (1.0 - CLOSED_SHARE * bound->gap) * fuel,
                        TIGHT_SHARE * bound->gap, fuel);
        bound->phase = GDN_BOUND_SIDES;
    }
    return GDN_IN_PROGRESS;
}

gdn_status gdn_bound_pose_case(gdn_bound *bound, gdn_propagator *p)
{
    if (gdn_sides_advance(bound->room.sides, bound->room.linear, bound->room.grid) ==
        GDN_IN_PROGRESS) {
        return GDN_IN_PROGRESS;
    }
    if (bound->room.sides->phase == GDN_SIDES_ENDED) {
        bound->fuel = gdn_min(bound->other_turns, bound->room.sides->least);
        return bound->fuel > 0.0 ? GDN_OK : GDN_FAILED;
    }
    if (p->algebra != p->linear) {
        gdn_propagator_reset(p, &bound->reference, p->linear, true);
    }
    bound->rounds = 0;
    (void)pose(bound, 0.0);
    return GDN_IN_PROGRESS;
}

gdn_status gdn_bound_conclude(gdn_bound *bound, double fuel)
{
    if (!GDN_HAS(AVOIDANCE) || !bound->by_cases) {
        bound->fuel = gdn_min(bound->other_turns, fuel);
        return GDN_OK;
    }
    if (gdn_sides_close(bound->room.sides, fuel > 0.0 ? gdn_min(fuel, bound->tube.fuel) : 0.0)) {
        gdn_draft_open(bound->problem, bound->room.draft);
        gdn_draft_linear(bound->problem, bound->room.linear, bound->room.grid, bound->room.draft);
        bound->has_draft = true;
    }
    bound->phase = GDN_BOUND_SIDES;
    return GDN_IN_PROGRESS;
}

double gdn_bound_peak_above(const gdn_bound *bound, size_t s, double *time)
{
    const gdn_grid *grid = bound->room.grid;
    *time = grid->samples[s].time;
    /* At the end of a run, the parabola is that of its neighbour. */
    const bool first = grid->samples[s].begins_run;
    const bool last = s + 1 == grid->count || grid->samples[s + 1].begins_run;
    const size_t middle = first ? s + 1 : (last ? s - 1 : s);
    if ((first && last) || middle + 1 >= grid->count || grid->samples[middle].begins_run ||
        grid->samples[middle + 1].begins_run) {
        return 0.0;
    }
    double times[3];
    double lengths[3];
    for (size_t k = 0; k < 3; ++k) {
        times[k] = grid->samples[middle - 1 + k].time;
        lengths[k] = gdn_linear_primer(bound->room.linear, &grid->samples[middle - 1 + k]);
    }
    const double own = lengths[s + 1 - middle];
    const gdn_vertex top = gdn_vertex_of(times, lengths);
    const double height = gdn_vertex_value(&top, lengths[0], lengths[1], lengths[2]);
    *time = times[1] + top.offset;
    const bool highest = own >= gdn_max(lengths[1], gdn_max(lengths[0], lengths[2]));
    return highest && *time > times[0] && *time < times[2] && height > own ? height - own : 0.0;
}

gdn_status gdn_bound_sample_peaks(gdn_bound *bound, gdn_propagator *p)
{
    gdn_grid *grid = bound->room.grid;
    const size_t stop = gdn_smaller(grid->count, bound->sample + 64);
    for (; bound->sample < stop && grid->count < grid->capacity; ++bound->sample) {
        const gdn_sample *near = &grid->samples[bound->sample];
        const double length = gdn_linear_primer(bound->room.linear, near);
        gdn_sample peak = {.stage = near->stage};
        if (length < GDN_SHORT_PRIMER ||
            length + gdn_bound_peak_above(bound, bound->sample, &peak.time) <=
                1.0 + PEAK_TOLERANCE) {
            continue;
        }
        gdn_status status = gdn_propagator_seek(p, peak.stage, peak.time);
        status = status == GDN_OK ? gdn_cursor_reach(p, &peak.reach) : status;
        if (status == GDN_OK) {
            gdn_grid_insert(grid, bound->sample + (peak.time > near->time), &peak);
            bound->sample += 3;
            bound->refined = true;
        }
        return status == GDN_OK ? GDN_IN_PROGRESS : status;
    }
    if (bound->sample < grid->count && grid->count < grid->capacity) {
        return GDN_IN_PROGRESS;
    }
    if (!bound->refined) {
        return gdn_bound_begin_worths(bound, p);
    }
    (void)pose(bound, 0.0);
    return GDN_IN_PROGRESS;
}

gdn_status gdn_bound_find_prices(gdn_bound *bound, gdn_propagator *p)
{
    if (!gdn_linear_advance(bound->room.linear, bound->room.grid)) {
        return GDN_IN_PROGRESS;
    }
    if (bound->phase == GDN_BOUND_OTHER_TURNS) {
        bound->other_turns =
            gdn_min(bound->other_turns, OTHER_TURNS_SHARE * bound->room.linear->bound);
        return gdn_bound_pose_from(bound, bound->turns - 2.0);
    }
    bool worthwhile = bound->room.linear->bound > 0.0;
    if (GDN_HAS(AVOIDANCE) && bound->by_cases) {
        /* A case that will be split needs no bound. The last tube shows how much one could add. */
        const double at_most = (1.0 + bound->tube.spread) * bound->room.linear->bound;
        gdn_sides_examine(bound->room.sides, bound->room.linear, bound->room.grid);
        worthwhile &=
            !gdn_sides_may_split(bound->room.sides) || at_most >= bound->room.sides->cutoff;
    }
    if (!worthwhile) {
        return gdn_bound_conclude(bound, GDN_NAN);
    }
    bound->sample = 0;
    bound->refined = false;
    bound->phase = GDN_BOUND_PEAKS;
    return ++bound->rounds < MAX_ROUNDS ? GDN_IN_PROGRESS : gdn_bound_begin_worths(bound, p);
}
