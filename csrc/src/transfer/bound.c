#include "transfer/bound.h"

#include "transfer/drafts.h"

/* Radians between the samples. At over three times this, a grid is too coarse to show every peak.
 */
#define STRIDE 0.1
#define WIDEST_STRIDE 0.35
/* Of the grid's capacity, so that the rest is there for the peaks. */
#define GRID_SHARE 0.8
#define MAX_ROUNDS 5
/* A peak gets a sample of its own if it seems to be this far above 1. */
#define PEAK_TOLERANCE 5e-6
/* The parabola through three samples is trusted with this margin on how far it tops them. */
#define PEAK_MARGIN 1.5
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
/* A case that needs far more fuel than there is has its prices cut, to need only this multiple. Its
 * primer vector may be weak enough to change much across the tube, which then matters little. */
#define AMPLE 2.0
/* Of the tube's spread: a case that is closed by less than this is measured by a probe, if it can
 * be.
 */
#define CLEAR_SHARE 0.1

static void relax(gdn_bound *bound, const gdn_transfer_problem *problem, double fuel)
{
    gdn_burn_rules *rules = &bound->relaxed.burns;
    bound->relaxed = *problem;
    *rules = (gdn_burn_rules){.count = problem->burns.count,
                              .times = problem->burns.times,
                              .axes = problem->burns.axes,
                              .along_track = problem->burns.along_track};
    gdn_copy(2, problem->burns.window, rules->window);
    if (gdn_has_thrust(problem) && rules->times != NULL) {
        const double longest = fuel * problem->mass / problem->burns.thrust;
        const double first = rules->times[0] - (gdn_ends_at_its_time(problem, 0) ? longest : 0.0);
        const size_t last = rules->count - 1;
        rules->window[0] = gdn_max(problem->time, first);
        rules->window[1] =
            rules->times[last] + (gdn_ends_at_its_time(problem, last) ? 0.0 : longest);
        rules->times = NULL;
    }
}

static void begin(gdn_bound *bound, gdn_propagator *p, bool by_cases)
{
    const gdn_transfer_problem *problem = bound->problem;
    const gdn_sequence *sequence = bound->sequence;
    bound->by_cases = by_cases;
    bound->reference = *sequence;
    for (size_t k = 0; k < sequence->count; ++k) {
        bound->reference.burns[k].time += 0.5 * bound->plan->burns[k].duration;
    }
    if (GDN_HAS(AVOIDANCE) && by_cases) {
        while (bound->reference.count > 0) {
            gdn_sequence_remove(problem, &bound->reference, 0);
        }
        gdn_sides_list(bound->room.sides, bound->room.conditions);
    }
    bound->events = 0;
    for (size_t e = 0; e < problem->event_count; ++e) {
        const gdn_transfer_event *event = &problem->events[e];
        /* Of an event that may be any of its kind, another could be cheaper. */
        const bool known =
            gdn_is_fixed(event) || (sequence->events[e].tracked && event->near < GDN_NO_LIMIT);
        bound->events |= known ? 1U << e : 0;
    }
    bound->phase = GDN_BOUND_SLOPES;
    bound->stage = bound->reference.count;
    bound->event = bound->rounds = bound->maps = 0;
    bound->call = GDN_CALL_NEW;
    bound->other_turns = GDN_INFINITY;
    bound->fuel = GDN_NAN;
    bound->scale = 1.0;
    bound->room.linear->goal_count = bound->room.conditions->count;
    for (size_t c = 0; c < bound->room.conditions->count; ++c) {
        bound->room.linear->goals[c] = (gdn_linear_goal){.time = -GDN_INFINITY};
    }
    /* With no burn there is one stage, so its series of order 2 are kept for all the cases. */
    gdn_propagator_reset(p, &bound->reference, by_cases ? bound->room.quadratic : p->linear, true);
}

void gdn_bound_start(gdn_bound *bound, const gdn_bound_room *room, gdn_propagator *p,
                     const gdn_sequence *sequence, const gdn_transfer_solution *plan, double fuel,
                     double gap)
{
    bound->room = *room;
    bound->problem = p->problem;
    bound->sequence = sequence;
    bound->plan = plan;
    bound->gap = gap;
    bound->tube.fuel = fuel;
    bound->has_draft = false;
    relax(bound, p->problem, fuel);
    p->problem = &bound->relaxed;
    begin(bound, p, gdn_has_exclusions(bound->room.sides));
}

static gdn_status find_slopes(gdn_bound *bound, gdn_propagator *p)
{
    const size_t count = bound->reference.count;
    if (bound->maps == 0) {
        const gdn_status status =
            gdn_propagator_seek(p, count, gdn_stage_start(p->problem, &bound->reference, count));
        if (status != GDN_OK) {
            return status;
        }
        const bool single =
            count == 0 && bound->problem->burns.count == 1 && !gdn_has_thrust(bound->problem);
        gdn_tube_open(&bound->tube, p, bound->tube.fuel, single);
        bound->maps = 1;
    }
    if (gdn_bound_is_ahead(bound)) {
        const gdn_status status = gdn_bound_call_at_event(bound, p);
        if (status != GDN_OK) {
            return status;
        }
        gdn_bound_take_slopes(bound, p);
    }
    if (++bound->event == p->problem->event_count && bound->stage-- > 0) {
        bound->event = 0;
    } else if (bound->event == p->problem->event_count) {
        if (bound->by_cases) {
            gdn_propagator_reset(p, &bound->reference, p->linear, true);
        }
        gdn_grid_start(bound->room.grid, p->problem, STRIDE,
                       (size_t)(GRID_SHARE * (double)bound->room.grid->capacity));
        bound->phase = GDN_BOUND_GRID;
    }
    return GDN_IN_PROGRESS;
}

/* The prices. */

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

/* A turn more, a turn less, and then none. The fuel is convex in them, so farther ones cost more.
 */
static gdn_status pose_from(gdn_bound *bound, double turns)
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

static gdn_status pose_case(gdn_bound *bound, gdn_propagator *p)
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

/* With what the prices have shown, or NaN. */
static gdn_status conclude(gdn_bound *bound, double fuel)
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

/* By how much the primer vector seems to top a sample, between its neighbours; and when. */
static double peak_above(const gdn_bound *bound, size_t s, double *time)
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

static gdn_status begin_worths(gdn_bound *bound, gdn_propagator *p)
{
    gdn_propagator_reset(p, &bound->reference, bound->room.quadratic, true);
    bound->stage = bound->event = bound->sample = 0;
    bound->phase = GDN_BOUND_WORTHS;
    if (GDN_HAS(AVOIDANCE) && bound->by_cases) {
        gdn_sides_write_series(bound->room.sides, bound->room.quadratic->basis.count,
                               bound->room.series);
        gdn_tube_clear(&bound->tube);
        bound->scale = gdn_min(1.0, AMPLE * bound->tube.fuel / bound->room.linear->bound);
    }
    return GDN_IN_PROGRESS;
}

/* Gives the next peak above 1 a sample, so that the prices cannot slip it between two. */
static gdn_status sample_peaks(gdn_bound *bound, gdn_propagator *p)
{
    gdn_grid *grid = bound->room.grid;
    const size_t stop = gdn_smaller(grid->count, bound->sample + 64);
    for (; bound->sample < stop && grid->count < grid->capacity; ++bound->sample) {
        const gdn_sample *near = &grid->samples[bound->sample];
        const double length = gdn_linear_primer(bound->room.linear, near);
        gdn_sample peak = {.stage = near->stage};
        if (length < GDN_SHORT_PRIMER ||
            length + peak_above(bound, bound->sample, &peak.time) <= 1.0 + PEAK_TOLERANCE) {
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
        return begin_worths(bound, p);
    }
    (void)pose(bound, 0.0);
    return GDN_IN_PROGRESS;
}

static gdn_status find_prices(gdn_bound *bound, gdn_propagator *p)
{
    if (!gdn_linear_advance(bound->room.linear, bound->room.grid)) {
        return GDN_IN_PROGRESS;
    }
    if (bound->phase == GDN_BOUND_OTHER_TURNS) {
        bound->other_turns =
            gdn_min(bound->other_turns, OTHER_TURNS_SHARE * bound->room.linear->bound);
        return pose_from(bound, bound->turns - 2.0);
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
        return conclude(bound, GDN_NAN);
    }
    bound->sample = 0;
    bound->refined = false;
    bound->phase = GDN_BOUND_PEAKS;
    return ++bound->rounds < MAX_ROUNDS ? GDN_IN_PROGRESS : begin_worths(bound, p);
}

/* The tube. */

static gdn_status find_worths(gdn_bound *bound, gdn_propagator *p)
{
    const size_t n = bound->room.quadratic->basis.count;
    double *worth = bound->room.worths + bound->event * n;
    const gdn_status status =
        gdn_bound_is_ahead(bound) && !bound->by_cases ? gdn_bound_call_at_event(bound, p) : GDN_OK;
    if (status != GDN_OK) {
        return status;
    }
    gdn_fill(n, 0.0, worth);
    for (size_t c = 0; c < bound->room.conditions->count && gdn_bound_is_ahead(bound); ++c) {
        const double price = bound->scale * bound->room.linear->goals[c].price;
        if (bound->room.conditions->each[c].event == bound->event && price != 0.0) {
            gdn_series_combine(bound->room.quadratic, price, bound->room.series + c * n, 1.0, worth,
                               worth);
        }
    }
    if (++bound->event == p->problem->event_count) {
        bound->maps += !bound->by_cases;
        bound->phase = GDN_BOUND_TUBE;
    }
    return GDN_IN_PROGRESS;
}

/* The least by which meeting the goals raises the worth. */
static double needed_gain(const gdn_bound *bound)
{
    const gdn_linear_goal *goals = bound->room.linear->goals;
    double gain = 0.0;
    for (size_t c = 0; c < bound->room.conditions->count; ++c) {
        const gdn_linear_goal *goal = &goals[c];
        if (goal->price != 0.0) {
            gain += goal->price * ((goal->price > 0.0 ? goal->low : goal->high) - goal->value);
        }
        /* An ellipsoid lacks the corners of its box. */
        const size_t members = bound->room.conditions->each[c].tolerance == 0.0
                                   ? bound->room.conditions->each[c].members
                                   : 0;
        double square = 0.0;
        for (size_t m = c - members; m < c; ++m) {
            const double reach = 0.5 * fabs(goals[m].price) * (goals[m].high - goals[m].low);
            gain += reach;
            square += reach * reach;
        }
        gain -= sqrt(square);
    }
    return gain;
}

static gdn_status close_tube(gdn_bound *bound, gdn_propagator *p)
{
    const gdn_tube *tube = &bound->tube;
    const bool by_cases = GDN_HAS(AVOIDANCE) && bound->by_cases;
    const double unseen = by_cases ? gdn_sides_unseen(bound->room.sides, bound->room.linear) : 0.0;
    bound->fuel = gdn_tube_fuel(tube, bound->scale * (needed_gain(bound) - unseen));
    if (!by_cases || bound->scale < 1.0 ||
        bound->fuel > (1.0 + CLEAR_SHARE * tube->spread) * bound->room.sides->cutoff ||
        !gdn_probe_applies(tube, bound->room.sides, bound->room.linear, bound->room.grid)) {
        return conclude(bound, bound->fuel);
    }
    gdn_probe_start(&bound->probe, p, &bound->reference, tube, bound->room.grid);
    bound->phase = GDN_BOUND_PROBE;
    return GDN_IN_PROGRESS;
}

static gdn_status fly_probe(gdn_bound *bound, gdn_propagator *p)
{
    const gdn_status status =
        gdn_probe_advance(&bound->probe, p, bound->room.sides, bound->room.linear);
    if (status == GDN_IN_PROGRESS) {
        return status;
    }
    gdn_sequence_remove(p->problem, &bound->reference, 0);
    return conclude(bound,
                    status == GDN_OK ? gdn_probe_fuel(&bound->probe, &bound->tube) : bound->fuel);
}

static gdn_status walk_tube(gdn_bound *bound, gdn_propagator *p)
{
    const gdn_grid *grid = bound->room.grid;
    const size_t n = bound->room.quadratic->basis.count;
    const size_t stop = gdn_smaller(grid->count, bound->sample + 64);
    while (bound->sample < stop &&
           gdn_linear_primer(bound->room.linear, &grid->samples[bound->sample]) <
               GDN_SHORT_PRIMER &&
           gdn_has_window(p->problem)) {
        bound->tube.passed_over = true;
        ++bound->sample;
    }
    if (bound->sample == grid->count) {
        return close_tube(bound, p);
    }
    const gdn_sample *sample = &grid->samples[bound->sample];
    if (bound->sample == stop || sample->stage != bound->stage) {
        bound->phase = sample->stage != bound->stage ? GDN_BOUND_WORTHS : bound->phase;
        bound->stage = sample->stage;
        bound->event = 0;
        return GDN_IN_PROGRESS;
    }
    gdn_status status = gdn_propagator_seek(p, sample->stage, sample->time);
    if (status != GDN_OK) {
        return status;
    }
    double *worth = bound->room.worths + p->problem->event_count * n;
    gdn_fill(n, 0.0, worth);
    for (size_t e = 0; e < p->problem->event_count; ++e) {
        if (bound->reference.events[e].time >= sample->time) {
            gdn_series_add(bound->room.quadratic, bound->room.worths + e * n, worth, worth);
        }
    }
    double time;
    const double allowance = bound->scale * PEAK_MARGIN * peak_above(bound, bound->sample, &time);
    status = gdn_max_abs(6, worth + 1) > 0.0
                 ? gdn_tube_add(&bound->tube, p, grid, bound->sample, worth, allowance)
                 : GDN_OK;
    ++bound->sample;
    return status == GDN_OK ? GDN_IN_PROGRESS : status;
}

static gdn_status advance(gdn_bound *bound, gdn_propagator *p)
{
    gdn_status status;
    switch (bound->phase) {
    case GDN_BOUND_SLOPES:
        return find_slopes(bound, p);
    case GDN_BOUND_GRID:
        status = gdn_grid_advance(bound->room.grid, p);
        if (status == GDN_OK && bound->room.grid->sampler.stride > WIDEST_STRIDE) {
            return GDN_FAILED;
        }
        return status == GDN_OK ? pose_from(bound, 1.0) : status;
    case GDN_BOUND_OTHER_TURNS:
    case GDN_BOUND_PRICES:
        return find_prices(bound, p);
    case GDN_BOUND_SIDES:
        return GDN_HAS(AVOIDANCE) ? pose_case(bound, p) : GDN_NOT_LINKED;
    case GDN_BOUND_PROBE:
        return GDN_HAS(AVOIDANCE) ? fly_probe(bound, p) : GDN_NOT_LINKED;
    case GDN_BOUND_PEAKS:
        return sample_peaks(bound, p);
    case GDN_BOUND_WORTHS:
        return find_worths(bound, p);
    default:
        return walk_tube(bound, p);
    }
}

gdn_status gdn_bound_advance(gdn_bound *bound, gdn_propagator *p)
{
    const gdn_status status = advance(bound, p);
    if (status != GDN_OK && status != GDN_IN_PROGRESS && bound->by_cases &&
        bound->room.conditions->count > bound->room.sides->count) {
        /* The plan is far from the path with no burn. Its other goals may still give a bound. */
        begin(bound, p, false);
        return GDN_IN_PROGRESS;
    }
    return status == GDN_IN_PROGRESS ? GDN_IN_PROGRESS : GDN_OK;
}
