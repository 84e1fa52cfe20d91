#include "transfer/refine.h"

/* A start that cannot be flown is halved this often. */
#define MAX_RETREATS 4
/* Burns that are added in a row with no gain, to a sequence that misses its goals. */
#define MAX_FRUITLESS ((size_t)4)
/* A burn is added where it gains this share more than it costs, and is kept if the cost then falls
 * by the second share. One below the third share of all the burns is dropped. */
#define WORTH_TRYING 3e-5
#define WORTH_KEEPING 2e-6
#define WORTH_FLYING 1e-6
/* A least margin is watched below this share of a keep-out's size, or of a body's radius. */
#define NEAR_A_KEEP_OUT 1.0
#define NEAR_A_BODY 0.02
/* Radians within which a least margin is the one that a watch is at. */
#define SAME_PLACE 1e-3

static gdn_status survey(gdn_refinement *r, gdn_propagator *p, gdn_survey_purpose purpose)
{
    gdn_propagator_reset(p, &r->found.sequence, gdn_propagator_cheapest(p), true);
    gdn_survey_start(&r->survey);
    r->survey_is = purpose;
    r->broken = false;
    r->phase = GDN_REFINE_SURVEY;
    return GDN_IN_PROGRESS;
}

static gdn_status descend(gdn_refinement *r, gdn_rows *rows, gdn_propagator *p)
{
    gdn_sqp_start(&r->sqp, rows, p, &r->found.sequence, r->max_iterations, r->to_beat);
    ++r->descents;
    r->phase = GDN_REFINE_DESCENT;
    return GDN_IN_PROGRESS;
}

/* After the burns have changed, and with them the stages that watches are on. */
static gdn_status descend_afresh(gdn_refinement *r, gdn_rows *rows, gdn_propagator *p)
{
    rows->watch_count = 0;
    gdn_sequence_tidy(p->problem, &r->found.sequence);
    return r->guarded ? survey(r, p, GDN_SURVEY_BEFORE) : descend(r, rows, p);
}

void gdn_refinement_start(gdn_refinement *r, gdn_rows *rows, gdn_propagator *p,
                          size_t max_iterations, double to_beat, double rounding, bool adding)
{
    r->max_iterations = max_iterations;
    r->to_beat = to_beat;
    r->rounding = rounding;
    r->adding = adding;
    r->guarded = p->problem->zone_count > 0 || !adding;
    r->on_trial = r->has_descended = false;
    r->descents = r->fruitless = r->retreats = r->iterations = 0;
    r->found.wanted = 0.0;
    (void)descend_afresh(r, rows, p);
}

static bool may_descend(const gdn_refinement *r, const gdn_transfer_problem *problem)
{
    return r->descents < GDN_MAX_DESCENTS + 2 * problem->burns.count;
}

/* Watches. */

static void watch(gdn_refinement *r, gdn_rows *rows, const gdn_propagator *p)
{
    const gdn_survey *at = &r->survey;
    const gdn_zone *zone = &at->zone;
    const gdn_watch found = {at->span, at->sweep.found.time, at->sweep.found.margin - zone->margin};
    const double near = p->problem->objects[zone->object].mu > 0.0 ? NEAR_A_BODY : NEAR_A_KEEP_OUT;
    if (zone->kind == GDN_ZONE_KEEP_OUT && found.margin > near * gdn_zone_size(zone)) {
        return;
    }
    size_t place = rows->watch_count;
    for (size_t w = 0; w < rows->watch_count; ++w) {
        const gdn_watch *other = &rows->watches[w];
        if (other->span.zone == found.span.zone && other->span.stage == found.span.stage &&
            other->span.drift == found.span.drift &&
            fabs(other->time - found.time) * at->sweep.pace < SAME_PLACE) {
            return;
        }
        if (rows->watch_count == rows->most_watches &&
            (w == 0 || other->margin > rows->watches[place].margin)) {
            place = w;
        }
    }
    r->broken |= found.margin < 0.0;
    if (place == rows->watch_count) {
        rows->watches[rows->watch_count++] = found;
    } else if (found.margin < rows->watches[place].margin) {
        rows->watches[place] = found;
    }
}

/* Burns. */

static bool drop_below(const gdn_transfer_problem *problem, gdn_sequence *sequence, double size)
{
    bool changed = false;
    for (size_t k = sequence->count; k-- > 0;) {
        gdn_planned_burn *burn = &sequence->burns[k];
        if (burn->size <= size && burn->least == 0.0) {
            changed |= burn->size > 0.0;
            burn->most = burn->size > 0.0 ? 0.0 : burn->most;
            burn->size = 0.0;
            if (gdn_has_window(problem)) {
                gdn_sequence_remove(problem, sequence, k);
            }
        }
    }
    return changed;
}

/* Settles the smallest burn that is under the minimum size, if there is one. */
static bool round_a_burn(const gdn_refinement *r, const gdn_transfer_problem *problem,
                         gdn_sequence *sequence)
{
    const double least = problem->burns.min_dv;
    gdn_planned_burn *smallest = NULL;
    size_t alight = 0;
    for (size_t k = 0; k < sequence->count; ++k) {
        gdn_planned_burn *burn = &sequence->burns[k];
        alight += burn->size > 0.0;
        if (burn->size > 0.0 && burn->size < least &&
            (smallest == NULL || burn->size < smallest->size)) {
            smallest = burn;
        }
    }
    if (smallest != NULL && (smallest->size >= r->rounding * least || alight == 1)) {
        smallest->size = smallest->least = least;
    } else if (smallest != NULL) {
        (void)drop_below(problem, sequence, smallest->size);
    }
    return smallest != NULL;
}

static gdn_status conclude(gdn_refinement *r, gdn_rows *rows, gdn_propagator *p)
{
    const gdn_transfer_problem *problem = p->problem;
    gdn_sequence *sequence = &r->found.sequence;
    if (r->on_trial) { /* None of the burns that were tried has paid. */
        r->found = r->before;
        r->on_trial = false;
    }
    if (!r->found.outcome.feasible || !may_descend(r, problem)) {
        (void)drop_below(problem, sequence, 0.0);
        return GDN_OK;
    }
    const double slight = WORTH_FLYING * gdn_sequence_total(sequence, sequence->count);
    r->before = r->found;
    if (drop_below(problem, sequence, slight) || round_a_burn(r, problem, sequence)) {
        /* Without a minimum size, a slight burn that turns out to be needed comes back. */
        r->on_trial = problem->burns.min_dv == 0.0;
        r->adding = false;
        return descend_afresh(r, rows, p);
    }
    return r->guarded ? GDN_OK : survey(r, p, GDN_SURVEY_LAST);
}

/* The gain above which a further burn is worth trying. */
static double threshold(const gdn_refinement *r, const gdn_transfer_problem *problem)
{
    const gdn_sequence *sequence = &r->found.sequence;
    const double mean =
        gdn_sequence_total(sequence, sequence->count) / (double)gdn_larger(sequence->count, 1);
    const double doubt = gdn_max(WORTH_TRYING, r->found.outcome.precision);
    /* For the sum of squares, the fall in cost goes with the square of the gain. */
    return problem->cost == GDN_COST_ENERGY ? sqrt(doubt) * mean : 1.0 + doubt;
}

static gdn_status try_burns(gdn_refinement *r, gdn_rows *rows, gdn_propagator *p)
{
    r->on_trial = true;
    return descend_afresh(r, rows, p);
}

/* At given times, a zero burn has no slope in its direction, so it must be pointed. */
static gdn_status point_idle_burns(gdn_refinement *r, gdn_rows *rows, gdn_propagator *p)
{
    const gdn_transfer_problem *problem = p->problem;
    gdn_sequence *sequence = &r->found.sequence;
    bool worthwhile = false;
    for (size_t k = 0; k < sequence->count; ++k) {
        gdn_planned_burn *burn = &sequence->burns[k];
        if (burn->size == 0.0 && burn->most > 0.0) {
            double primer[3];
            double direction[3];
            gdn_primer_at(&r->sqp, rows, gdn_coast_stage(problem, k), GDN_INFINITY,
                          &p->effects[k].reach, primer);
            worthwhile |= gdn_aim(&problem->burns, primer, direction) > threshold(r, problem);
            gdn_burn_point(burn, direction);
        }
    }
    return worthwhile ? try_burns(r, rows, p) : conclude(r, rows, p);
}

static gdn_status add_a_burn(gdn_refinement *r, gdn_rows *rows, gdn_propagator *p)
{
    const gdn_transfer_problem *problem = p->problem;
    const gdn_peak peak = r->peaks.highest;
    gdn_local_optimum *found = &r->found;
    if (r->fruitless == 0) {
        (void)drop_below(problem, &found->sequence, 0.0);
    }
    /* To first order, further burns cannot save more than their excess. */
    const bool hopeless = found->outcome.feasible && problem->cost == GDN_COST_FUEL &&
                          found->outcome.cost > peak.gain * r->to_beat;
    if (!(peak.gain > threshold(r, problem)) || hopeless) {
        return conclude(r, rows, p);
    }
    if (found->sequence.count == problem->burns.count) {
        found->wanted = problem->cost == GDN_COST_FUEL ? peak.gain - 1.0 : 1.0;
        return conclude(r, rows, p);
    }
    gdn_sequence_insert(problem, &found->sequence, peak.time, peak.primer)->size = 0.0;
    return try_burns(r, rows, p);
}

static bool is_better(const gdn_descent_outcome *a, const gdn_descent_outcome *b, double by)
{
    if (a->feasible != b->feasible) {
        return a->feasible;
    }
    return a->feasible ? a->cost < (1.0 - by) * b->cost
                       : a->shortfall < (1.0 - 1e3 * by) * b->shortfall;
}

/* With too few burns the multipliers are not unique, and one more burn may gain nothing by itself.
 * It still narrows them down, so it stays while the next is tried. */
static bool may_try_more(gdn_refinement *r, const gdn_transfer_problem *problem)
{
    const bool has_room =
        !gdn_has_window(problem) || r->found.sequence.count < problem->burns.count;
    /* A descent weighs the misses in its own way, so a shortfall may rise a little. */
    const bool no_worse = !r->before.outcome.feasible ||
                          !is_better(&r->before.outcome, &r->found.outcome, WORTH_KEEPING);
    const size_t most = r->found.outcome.feasible ? 1 : MAX_FRUITLESS;
    return r->adding && has_room && no_worse && may_descend(r, problem) && ++r->fruitless <= most;
}

/* With a descent that no unwatched zone spoils. */
static gdn_status after_descent(gdn_refinement *r, gdn_rows *rows, gdn_propagator *p)
{
    const double by = r->adding ? WORTH_KEEPING : -WORTH_KEEPING;
    if (!r->on_trial || is_better(&r->found.outcome, &r->before.outcome, by)) {
        r->on_trial = false;
        r->fruitless = 0;
        r->before = r->found;
    } else if (!may_try_more(r, p->problem)) {
        r->found = r->before;
        r->on_trial = false;
        if (!r->adding) {
            (void)drop_below(p->problem, &r->found.sequence, 0.0);
            return r->guarded ? GDN_OK : survey(r, p, GDN_SURVEY_LAST);
        }
        return conclude(r, rows, p);
    }
    if (!r->adding || !may_descend(r, p->problem)) {
        return conclude(r, rows, p);
    }
    if (!gdn_has_window(p->problem)) {
        return point_idle_burns(r, rows, p);
    }
    gdn_peak_search_start(&r->peaks, p, &r->found.sequence);
    r->phase = GDN_REFINE_PRIMER;
    return GDN_IN_PROGRESS;
}

static void note_obstacles(gdn_refinement *r, const gdn_rows *rows,
                           const gdn_transfer_problem *problem)
{
    gdn_local_optimum *found = &r->found;
    found->outcome = r->sqp.outcome;
    found->obstacles = (gdn_obstacles){0};
    for (size_t k = 0; k < found->sequence.count; ++k) {
        const gdn_planned_burn *burn = &found->sequence.burns[k];
        found->obstacles.rules |=
            burn->size > 0.0 && (burn->size == burn->most || burn->size == burn->least);
    }
    found->hemmed_in = problem->burns.min_dv > 0.0 || problem->burns.cone_count > 0;
    for (size_t k = 0; k < rows->count; ++k) {
        const gdn_row *row = &rows->each[k];
        found->hemmed_in |= row->kind == GDN_ROW_ZONE && gdn_sqp_price(&r->sqp, rows, k) != 0.0;
        if (row->weight > 0.0 || !gdn_sqp_is_strained(&r->sqp, rows, k)) {
            continue;
        }
        found->obstacles.goals |=
            row->kind == GDN_ROW_GOAL ? rows->conditions.each[row->index].goals : 0;
        found->obstacles.events |= row->kind == GDN_ROW_EVENT ? 1U << row->index : 0;
        found->obstacles.zones |= row->kind == GDN_ROW_ZONE ? 1U << row->index : 0;
        found->obstacles.rules |= row->kind == GDN_ROW_RULE;
    }
}

/* When a path cannot be flown: back to the last optimum, or to smaller burns. */
static gdn_status retreat(gdn_refinement *r, gdn_rows *rows, gdn_propagator *p, gdn_status cause)
{
    if (r->on_trial) {
        r->found = r->before;
        (void)drop_below(p->problem, &r->found.sequence, 0.0);
        return GDN_OK;
    }
    gdn_sequence *sequence = &r->found.sequence;
    if (r->has_descended || r->retreats++ == MAX_RETREATS) {
        return cause;
    }
    for (size_t k = 0; k < sequence->count; ++k) {
        sequence->burns[k].size *= 0.5;
    }
    for (size_t e = 0; e < p->problem->event_count; ++e) {
        sequence->events[e].tracked = false;
    }
    return descend_afresh(r, rows, p);
}

static gdn_status after_survey(gdn_refinement *r, gdn_rows *rows, gdn_propagator *p)
{
    if (r->survey_is == GDN_SURVEY_BEFORE || (r->broken && may_descend(r, p->problem))) {
        r->guarded = true;
        r->adding |= r->survey_is == GDN_SURVEY_LAST && p->problem->burns.min_dv == 0.0;
        return descend(r, rows, p);
    }
    return r->survey_is == GDN_SURVEY_LAST ? GDN_OK : after_descent(r, rows, p);
}

static gdn_status advance(gdn_refinement *r, gdn_rows *rows, gdn_propagator *p)
{
    gdn_status status;
    if (r->phase == GDN_REFINE_SURVEY) {
        status = gdn_survey_advance(&r->survey, p);
        if (status == GDN_OK && !r->survey.ended) {
            watch(r, rows, p);
            return GDN_IN_PROGRESS;
        }
        return status == GDN_OK ? after_survey(r, rows, p) : status;
    }
    if (r->phase == GDN_REFINE_PRIMER) {
        status = gdn_peak_search_advance(&r->peaks, &r->sqp, rows, p);
        return status == GDN_IN_PROGRESS ? status : add_a_burn(r, rows, p);
    }
    status = gdn_sqp_advance(&r->sqp, rows, p);
    if (status != GDN_OK) {
        return status;
    }
    r->has_descended = true;
    r->iterations += r->sqp.iterations;
    note_obstacles(r, rows, p->problem);
    return r->guarded && r->found.outcome.feasible ? survey(r, p, GDN_SURVEY_AFTER)
                                                   : after_descent(r, rows, p);
}

gdn_status gdn_refinement_advance(gdn_refinement *r, gdn_rows *rows, gdn_propagator *p)
{
    const gdn_status status = advance(r, rows, p);
    return status == GDN_OK || status == GDN_IN_PROGRESS ? status : retreat(r, rows, p, status);
}
