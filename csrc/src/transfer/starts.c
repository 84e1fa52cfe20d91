#include "transfer/starts.h"

/* Radians between the samples: 32 to a revolution. The descent refines the times. */
#define GRID_STRIDE 0.2
#define LINEAR_TOLERANCE 1e-3
/* A row that would take more than this many times its own Δv is left for the descent. */
#define LINEAR_PRICE 1000.0
#define MAX_TURNS 64.0
/* A start may be this share of the orbit's speed, and this many times the best sequence so far. */
#define LARGEST_START 1.0
#define LARGEST_BESIDE_BEST 2.0
/* And this many times what its engine gives by the last event, which allows for a falling mass. */
#define LARGEST_BESIDE_TIME 2.0
/* Of the orbit's speed: the largest random burn, where nothing says how large burns should be. */
#define BLIND_BURN 0.3
#define MOST_RANDOM_BURNS ((size_t)4)
#define SEED 0x9E3779B9U

static void take_conditions(gdn_rows *rows, const gdn_transfer_problem *problem,
                            const gdn_algebra *numbers)
{
    gdn_conditions_from(problem, numbers, &rows->conditions);
    if (GDN_HAS(AVOIDANCE) && rows->sides != NULL) {
        gdn_sides_list(rows->sides, &rows->conditions);
    }
}

void gdn_transfer_starts_open(gdn_transfer_starts *starts, gdn_rows *rows, const gdn_propagator *p)
{
    starts->next = 0;
    starts->random = SEED;
    starts->has_grid = false;
    starts->in_elements = true;
    starts->has_intercept = gdn_has_intercept(p->problem, &starts->intercept);
    starts->linear_cost = GDN_INFINITY;
    starts->best_turns = 0.0;
    starts->lambert_cost = -1.0;
    take_conditions(rows, p->problem, p->numbers);
}

static bool is_random(const gdn_transfer_starts *starts)
{
    return starts->kind >= GDN_START_RANDOM_LAMBERT;
}

static void choose_kind(gdn_transfer_starts *starts, const gdn_transfer_problem *problem)
{
    const size_t index = starts->next++;
    const size_t planned = 6;
    if (index == 0) {
        starts->kind = GDN_START_LINEAR;
        starts->turns = 0.0;
    } else if (index == 2 || index == 3) {
        starts->kind = GDN_START_OTHER_TURNS;
        starts->turns = starts->best_turns + (index == 2 ? 1.0 : -1.0);
    } else if (index < planned) {
        starts->kind = GDN_START_LAMBERT;
    } else if (index % 4 == 3) {
        const bool can_vary =
            gdn_has_window(problem) || !gdn_is_fixed(&problem->events[starts->intercept.event]);
        starts->kind =
            starts->has_intercept && can_vary ? GDN_START_RANDOM_LAMBERT : GDN_START_RANDOM;
    } else {
        starts->kind = index % 8 == 1 ? GDN_START_RANDOM : GDN_START_RANDOM_LINEAR;
        starts->turns = starts->best_turns;
    }
}

static double between(gdn_transfer_starts *starts, double first, double last)
{
    return first + (last - first) * gdn_random(&starts->random);
}

static void expect_events(gdn_transfer_starts *starts, const gdn_transfer_problem *problem,
                          gdn_sequence *sequence)
{
    for (size_t e = 0; e < problem->event_count; ++e) {
        const gdn_transfer_event *event = &problem->events[e];
        const bool any = event->kind == GDN_AT_TIME || event->near >= GDN_NO_LIMIT;
        sequence->events[e].time = is_random(starts) && any
                                       ? between(starts, event->earliest, event->latest)
                                       : gdn_expected_time(problem, event);
    }
}

static gdn_status place_events(gdn_transfer_starts *starts, gdn_propagator *p)
{
    gdn_placement_start(&starts->placement, p, starts->draft, true);
    starts->phase = GDN_STARTING_EVENTS;
    return GDN_IN_PROGRESS;
}

void gdn_transfer_start_next(gdn_transfer_starts *starts, gdn_propagator *p, gdn_sequence *draft,
                             bool is_guess, double total)
{
    starts->draft = draft;
    starts->total = total;
    if (is_guess) {
        starts->kind = GDN_START_GUESS;
        expect_events(starts, p->problem, draft);
        (void)place_events(starts, p);
        return;
    }
    choose_kind(starts, p->problem);
    starts->bare.count = 0;
    expect_events(starts, p->problem, &starts->bare);
    gdn_placement_start(&starts->placement, p, &starts->bare, true);
    starts->phase = GDN_STARTING_BARE;
}

static void open_draft(gdn_transfer_starts *starts, const gdn_transfer_problem *problem)
{
    *starts->draft = starts->bare;
    gdn_draft_open(problem, starts->draft);
}

static gdn_status close_draft(gdn_transfer_starts *starts, gdn_propagator *p)
{
    const gdn_transfer_problem *problem = p->problem;
    const bool exact = starts->kind == GDN_START_LAMBERT;
    double most = gdn_min(LARGEST_START * gdn_orbit_scale_of(problem).speed,
                          LARGEST_BESIDE_BEST * starts->total);
    double span = 0.0;
    for (size_t e = 0; e < problem->event_count; ++e) {
        span = gdn_max(span, problem->events[e].latest - problem->time);
        gdn_sequence_place_event(problem, starts->draft, e, starts->bare.events[e].time);
    }
    if (gdn_has_thrust(problem)) { /* Arcs far beyond the last event would only take long to fly. */
        most = gdn_min(most, LARGEST_BESIDE_TIME * span * problem->burns.thrust / problem->mass);
    }
    gdn_draft_close(problem, starts->draft, exact ? GDN_INFINITY : most);
    return place_events(starts, p);
}

/* How large a random burn should be, among so many. */
static double random_size(gdn_transfer_starts *starts, const gdn_transfer_problem *problem,
                          size_t burns)
{
    const double total = isfinite(starts->total) ? starts->total : starts->linear_cost;
    const double share = gdn_random(&starts->random);
    /* From a thousandth to all of a blind burn, with the small ones as likely as the large. */
    const double blind = BLIND_BURN * gdn_orbit_scale_of(problem).speed /
                         (1.0 + 1000.0 * share * share * share * share);
    const bool known =
        total > 0.0 && isfinite(total) && (isfinite(starts->total) || starts->next % 2 == 0);
    return known ? 2.0 * share * total / (double)gdn_larger(burns, 1) : blind;
}

static size_t random_count(gdn_transfer_starts *starts, const gdn_transfer_problem *problem)
{
    const size_t most = gdn_smaller(problem->burns.count, MOST_RANDOM_BURNS);
    const size_t least = gdn_smaller(most, 2);
    return least + (size_t)between(starts, 0.0, (double)(most - least + 1));
}

static gdn_status draft_at_random(gdn_transfer_starts *starts, gdn_propagator *p)
{
    const gdn_transfer_problem *problem = p->problem;
    const double none[3] = {0.0};
    open_draft(starts, problem);
    for (size_t k = gdn_has_window(problem) ? random_count(starts, problem) : 0; k > 0; --k) {
        const double time = between(starts, problem->burns.window[0], problem->burns.window[1]);
        (void)gdn_sequence_insert(problem, starts->draft, time, none);
    }
    gdn_draft_shake(problem, starts->draft, random_size(starts, problem, starts->draft->count),
                    &starts->random);
    return close_draft(starts, p);
}

/* Some samples at random. Optimal burns are often at the ends of the window. */
static void choose_samples(gdn_transfer_starts *starts, const gdn_transfer_problem *problem)
{
    const size_t last = starts->grid.count - 1;
    const bool some = starts->kind == GDN_START_RANDOM_LINEAR && gdn_has_window(problem);
    starts->chosen_count = some ? random_count(starts, problem) : 0;
    for (size_t k = 0; k < starts->chosen_count; ++k) {
        const bool at_end = k < 2 && gdn_random(&starts->random) < 0.5;
        starts->chosen[k] = at_end ? k * last : (size_t)between(starts, 0.0, (double)last + 1.0);
    }
}

/* Returns the least that the program can cost. */
static double pose_linear(gdn_transfer_starts *starts, const gdn_transfer_problem *problem)
{
    const gdn_linear_options options = {.rules = &problem->burns,
                                        .turns = starts->turns,
                                        .tolerance = LINEAR_TOLERANCE,
                                        .price = LINEAR_PRICE,
                                        .chosen_count = starts->chosen_count,
                                        .chosen = starts->chosen};
    starts->phase = GDN_STARTING_LINEAR;
    return gdn_linear_start(&starts->linear, &starts->grid, &options);
}

static bool has_turns(const gdn_rows *rows)
{
    bool found = false;
    for (size_t k = 0; k < rows->conditions.count; ++k) {
        found |= rows->conditions.each[k].form == GDN_FORM_ELEMENTS;
    }
    return found;
}

/* The linear program takes the goals that are not mere costs, and the conditions of events.
 * Those that exclude have no row until they have a side. */
static void take_rows(gdn_linear *linear, const gdn_rows *rows)
{
    linear->goal_count = 0;
    for (size_t r = 0; r < rows->count; ++r) {
        const gdn_row *row = &rows->each[r];
        const bool goal = row->kind == GDN_ROW_GOAL;
        if (goal ? isfinite(row->allowed) : row->kind == GDN_ROW_EVENT && row->low == row->high) {
            const gdn_condition *c = goal ? &rows->conditions.each[row->index] : NULL;
            const bool waits = GDN_HAS(AVOIDANCE) && goal && c->excludes;
            if (waits) {
                gdn_sides_assign(rows->sides, c, linear->goal_count);
            }
            gdn_copy(6, row->costate, gdn_linear_costate(linear, 0, linear->goal_count));
            linear->goals[linear->goal_count++] =
                (gdn_linear_goal){.value = row->value,
                                  .low = waits ? -GDN_INFINITY : row->low,
                                  .high = waits ? GDN_INFINITY : row->high,
                                  .time = row->time,
                                  .winds = goal && c->form == GDN_FORM_ELEMENTS && c->periodic};
        }
    }
}

static gdn_status begin_linear(gdn_transfer_starts *starts, const gdn_rows *rows,
                               const gdn_transfer_problem *problem)
{
    take_rows(&starts->linear, rows);
    choose_samples(starts, problem);
    const double hopeless = LARGEST_BESIDE_BEST * starts->total;
    if (starts->kind == GDN_START_OTHER_TURNS) {
        return has_turns(rows) && pose_linear(starts, problem) < hopeless ? GDN_IN_PROGRESS
                                                                          : GDN_FAILED;
    }
    if (starts->kind == GDN_START_RANDOM_LINEAR && has_turns(rows)) {
        starts->turns += (double)(size_t)between(starts, 0.0, 3.0) - 1.0;
        starts->turns =
            pose_linear(starts, problem) < starts->total ? starts->turns : starts->best_turns;
    }
    (void)pose_linear(starts, problem);
    return GDN_IN_PROGRESS;
}

/* The least fuel is convex in the turns, so the best are found by going downhill from none. */
static bool try_other_turns(gdn_transfer_starts *starts, const gdn_rows *rows,
                            const gdn_transfer_problem *problem, bool improved)
{
    double turns = starts->turns;
    for (int tries = 0; tries < 2 && has_turns(rows); ++tries) {
        const bool backward = turns < 0.0 || (turns == 1.0 && !improved);
        if ((!improved && turns != 1.0) || fabs(turns) >= MAX_TURNS) {
            return false;
        }
        starts->turns = turns = backward ? gdn_min(turns, 0.0) - 1.0 : turns + 1.0;
        if (pose_linear(starts, problem) < starts->linear_cost) {
            return true;
        }
        improved = false;
    }
    return false;
}

static gdn_status close_linear(gdn_transfer_starts *starts, gdn_propagator *p)
{
    const gdn_transfer_problem *problem = p->problem;
    if (is_random(starts) &&
        (!gdn_has_window(problem) || starts->draft->count == 0 || starts->next % 3 == 0)) {
        if (starts->draft->count == 0) {
            return draft_at_random(starts, p);
        }
        gdn_draft_shake(problem, starts->draft, random_size(starts, problem, starts->draft->count),
                        &starts->random);
    }
    return close_draft(starts, p);
}

static gdn_status pose_case(gdn_transfer_starts *starts, gdn_sides *sides, gdn_propagator *p)
{
    if (gdn_sides_advance(sides, &starts->linear, &starts->grid) == GDN_IN_PROGRESS) {
        return GDN_IN_PROGRESS;
    }
    if (sides->phase == GDN_SIDES_ENDED) {
        starts->linear_cost = starts->kind == GDN_START_LINEAR ? sides->best : starts->linear_cost;
        return close_linear(starts, p);
    }
    (void)pose_linear(starts, p->problem);
    starts->phase = GDN_STARTING_CASE;
    return GDN_IN_PROGRESS;
}

static gdn_status solve_case(gdn_transfer_starts *starts, gdn_sides *sides,
                             const gdn_transfer_problem *problem)
{
    if (gdn_linear_advance(&starts->linear, &starts->grid)) {
        gdn_sides_examine(sides, &starts->linear, &starts->grid);
        if (gdn_sides_close(sides, gdn_simplex_cost(&starts->linear.simplex))) {
            open_draft(starts, problem);
            gdn_draft_linear(problem, &starts->linear, &starts->grid, starts->draft);
        }
        starts->phase = GDN_STARTING_SIDES;
    }
    return GDN_IN_PROGRESS;
}

static gdn_status solve_linear(gdn_transfer_starts *starts, const gdn_rows *rows, gdn_propagator *p)
{
    const gdn_transfer_problem *problem = p->problem;
    if (!gdn_linear_advance(&starts->linear, &starts->grid)) {
        return GDN_IN_PROGRESS;
    }
    const double cost = gdn_simplex_cost(&starts->linear.simplex);
    const bool first = starts->kind == GDN_START_LINEAR;
    const bool improved = !first || cost < starts->linear_cost;
    if (improved) {
        open_draft(starts, problem);
        gdn_draft_linear(problem, &starts->linear, &starts->grid, starts->draft);
    }
    if (first && improved) {
        starts->linear_cost = cost;
        starts->best_turns = starts->turns;
    }
    if (first && try_other_turns(starts, rows, problem, improved)) {
        return GDN_IN_PROGRESS;
    }
    if (!gdn_has_exclusions(rows->sides)) {
        return close_linear(starts, p);
    }
    starts->turns = first ? starts->best_turns : starts->turns;
    gdn_sides_start(rows->sides, GDN_INFINITY, LINEAR_TOLERANCE, 0.0);
    starts->phase = GDN_STARTING_SIDES;
    return GDN_IN_PROGRESS;
}

static gdn_status begin_lambert(gdn_transfer_starts *starts, gdn_propagator *p)
{
    const gdn_transfer_problem *problem = p->problem;
    const gdn_burn_rules *rules = &problem->burns;
    if (!starts->has_intercept) {
        return GDN_FAILED;
    }
    double departure = gdn_has_window(problem) ? rules->window[0] : rules->times[0];
    if (is_random(starts) && gdn_has_window(problem)) {
        const double arrival = starts->bare.events[starts->intercept.event].time;
        departure =
            between(starts, departure, gdn_max(departure, gdn_min(arrival, rules->window[1])));
    }
    gdn_intercept_start(&starts->intercept, departure,
                        is_random(starts) ? -1.0 : starts->lambert_cost);
    open_draft(starts, problem);
    starts->phase = GDN_STARTING_LAMBERT;
    return GDN_IN_PROGRESS;
}

static gdn_status solve_lambert(gdn_transfer_starts *starts, gdn_propagator *p)
{
    const gdn_status status = gdn_intercept_advance(&starts->intercept, p, starts->draft);
    if (status != GDN_OK) {
        return status;
    }
    starts->lambert_cost = is_random(starts) ? starts->lambert_cost : starts->intercept.cost;
    /* More burns can save much of a two-burn arc, but not nine tenths of it. */
    return starts->intercept.cost < 10.0 * starts->total ? close_draft(starts, p) : GDN_FAILED;
}

static gdn_status after_bare(gdn_transfer_starts *starts, gdn_rows *rows, gdn_propagator *p)
{
    if (starts->kind == GDN_START_LAMBERT || starts->kind == GDN_START_RANDOM_LAMBERT) {
        return begin_lambert(starts, p);
    }
    if (starts->kind == GDN_START_RANDOM) {
        return draft_at_random(starts, p);
    }
    rows->watch_count = 0;
    gdn_rows_start(rows, p, &starts->bare);
    starts->phase = GDN_STARTING_ROWS;
    return GDN_IN_PROGRESS;
}

static gdn_status linearise(gdn_transfer_starts *starts, gdn_rows *rows, gdn_propagator *p)
{
    const gdn_status status = gdn_rows_advance(rows, p);
    if (status == GDN_DOMAIN_ERROR && starts->in_elements && has_turns(rows)) {
        /* One of the orbits is no ellipse. */
        starts->in_elements = false;
        take_conditions(rows, p->problem, NULL);
        return after_bare(starts, rows, p);
    }
    if (status != GDN_OK) {
        return status == GDN_IN_PROGRESS ? status : draft_at_random(starts, p);
    }
    if (starts->has_grid) {
        return begin_linear(starts, rows, p->problem);
    }
    gdn_grid_start(&starts->grid, p->problem, GRID_STRIDE, starts->grid.capacity);
    starts->phase = GDN_STARTING_GRID;
    return GDN_IN_PROGRESS;
}

gdn_status gdn_transfer_start_advance(gdn_transfer_starts *starts, gdn_rows *rows,
                                      gdn_propagator *p)
{
    gdn_status status;
    switch (starts->phase) {
    case GDN_STARTING_BARE:
        status = gdn_placement_advance(&starts->placement, p);
        return status == GDN_OK ? after_bare(starts, rows, p) : status;
    case GDN_STARTING_ROWS:
        return linearise(starts, rows, p);
    case GDN_STARTING_GRID:
        /* A path that ends early still has the samples before that. */
        if (gdn_grid_advance(&starts->grid, p) == GDN_IN_PROGRESS) {
            return GDN_IN_PROGRESS;
        }
        starts->has_grid = starts->grid.count > 0;
        return starts->has_grid ? begin_linear(starts, rows, p->problem)
                                : draft_at_random(starts, p);
    case GDN_STARTING_LINEAR:
        return solve_linear(starts, rows, p);
    case GDN_STARTING_SIDES:
        return GDN_HAS(AVOIDANCE) ? pose_case(starts, rows->sides, p) : GDN_NOT_LINKED;
    case GDN_STARTING_CASE:
        return GDN_HAS(AVOIDANCE) ? solve_case(starts, rows->sides, p->problem) : GDN_NOT_LINKED;
    case GDN_STARTING_LAMBERT:
        return solve_lambert(starts, p);
    default:
        return gdn_placement_advance(&starts->placement, p);
    }
}
