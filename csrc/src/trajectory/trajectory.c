#include "trajectory/segments.h"

/* Paths that leave an unstable orbit and end this far apart may have one between them that stays
 * on it. That one leaves little trace in their series, whose decay is doubted by this factor. */
#define WIDE 0.5
#define WIDE_DOUBT 4.0

/* A passage whose steps all stay beyond this many body radii is clear of the surface. */
#define LOW_PASSAGE 1.5

gdn_trajectory *gdn_trajectory_place(gdn_arena *arena, const gdn_problem_size *size, size_t count,
                                     const gdn_algebra *algebra)
{
    /* A plain arc carries its mass, and a side trip its time. */
    const size_t dimension = (size->arcs > 0 && count == 1) || size->outside_terms > 0 ? 7 : 6;
    size_t scratch = size->dynamics_scratch;
    scratch = gdn_larger(scratch, size->arcs > 0 ? GDN_THRUST_SCRATCH : 0);
    scratch = gdn_larger(scratch, size->outside_terms > 0 ? GDN_APPROACH_SCRATCH : 0);
    gdn_trajectory *trajectory = GDN_TAKE(arena, gdn_trajectory, 1);
    const gdn_kernels *kernels = algebra == NULL ? NULL : algebra->kernels;
    gdn_flow *flow = gdn_flow_place(arena, &(gdn_flow_shape){dimension, scratch, count}, kernels);
    double *state = GDN_TAKE(arena, double, dimension *count);
    double *control = GDN_TAKE(arena, double, gdn_size_variables(size) * count);
    double *aside = GDN_TAKE(arena, double, size->outside_terms > 0 ? GDN_ASIDE_SERIES * count : 0);
    if (trajectory != NULL) {
        memset(trajectory, 0, sizeof *trajectory);
        trajectory->algebra = algebra;
        trajectory->flow = flow;
        trajectory->state = state;
        trajectory->control = control;
        trajectory->aside = aside;
        trajectory->pause = GDN_INFINITY;
    }
    return trajectory;
}

size_t gdn_trajectory_bytes(const gdn_problem_size *size, size_t count)
{
    gdn_arena plain = {0};
    gdn_arena series = {0};
    (void)gdn_trajectory_place(&plain, size, 1, gdn_algebra_place(&plain, 1, 0, NULL));
    (void)gdn_trajectory_place(&series, size, count, NULL);
    return gdn_larger(plain.used, series.used);
}

gdn_trajectory *gdn_trajectory_open(const gdn_shared *shared, size_t variables, size_t order)
{
    gdn_arena arena = shared->arena;
    const gdn_algebra *algebra = gdn_algebra_place(&arena, variables, order, shared->kernels);
    return gdn_trajectory_place(&arena, &shared->size, algebra->basis.count, algebra);
}

void gdn_trajectory_set_state(gdn_trajectory *trajectory, const double *state)
{
    for (size_t i = 0; i < 6; ++i) {
        gdn_series_constant(trajectory->algebra, state[i],
                            trajectory->state + i * trajectory->algebra->basis.count);
    }
}

double *gdn_trajectory_spare(const gdn_trajectory *trajectory)
{
    return gdn_flow_spare(trajectory->flow);
}

double *gdn_trajectory_departure(const gdn_trajectory *trajectory, size_t burn)
{
    _Static_assert(GDN_TRAJECTORY_SPARE + 12 <= GDN_FLOW_SPARE, "two follow the spare series");
    return gdn_flow_spare(trajectory->flow) +
           (GDN_TRAJECTORY_SPARE + 6 * (burn % 2)) * trajectory->algebra->basis.count;
}

/* How far apart the paths of a box are, beside the dynamics' scale and their distance from the
 * body. */
static double spread_of(const gdn_trajectory *trajectory, const double *state, const double *plain,
                        const double *scale)
{
    const gdn_basis *basis = &trajectory->algebra->basis;
    const double distance = gdn_distance(3, plain, trajectory->problem->dynamics.body);
    double spread = 0.0;
    for (size_t i = 0; i < 6; ++i) {
        spread += gdn_norm(basis->variables, state + i * basis->count + 1) /
                  (i < 3 ? gdn_min(scale[i], distance) : scale[i]);
    }
    return spread;
}

double gdn_trajectory_decay(const gdn_trajectory *trajectory, const double *state)
{
    const gdn_basis *basis = &trajectory->algebra->basis;
    double plain[6];
    double scale[6];
    for (size_t i = 0; i < 6; ++i) {
        plain[i] = state[i * basis->count];
    }
    gdn_dynamics_scale(&trajectory->problem->dynamics, plain, scale);
    const bool wide = !trajectory->closed_form && spread_of(trajectory, state, plain, scale) > WIDE;
    return (wide ? WIDE_DOUBT : 1.0) * gdn_state_decay(basis, state, scale);
}

gdn_status gdn_trajectory_orbit(const gdn_trajectory *trajectory, const double *state,
                                gdn_orbit *orbit)
{
    return gdn_sliced_orbit_through(trajectory->slicer, trajectory->algebra,
                                    gdn_flow_numbers(trajectory->flow),
                                    gdn_central_mu(&trajectory->problem->dynamics), state,
                                    gdn_trajectory_spare(trajectory), orbit);
}

static bool is_plain(const gdn_trajectory *trajectory)
{
    return trajectory->algebra->basis.degree == 0;
}

/* Constant false in a build without two-body motion, so that none of its code is linked. */
static bool has_closed_form(const gdn_trajectory *trajectory)
{
    return GDN_HAS(TWO_BODY) && trajectory->closed_form;
}

const gdn_term *gdn_lowest_term(const gdn_trajectory *trajectory)
{
    const gdn_term *last = &trajectory->problem->terms[trajectory->problem->term_count - 1];
    return last->event == GDN_EVENT_LOWEST && !trajectory->skips_outside_terms &&
                   !is_plain(trajectory) && trajectory->burns > 0
               ? last
               : NULL;
}

/* Tracks the least distance from the body. Between two steps, the square of the distance is the
 * cubic with their values and rates. Returns whether the last step passed a minimum. */
static bool watch_surface(gdn_trajectory *trajectory, bool first)
{
    const size_t n = trajectory->algebra->basis.count;
    const double *state = gdn_flow_state(trajectory->flow);
    double now[3] = {gdn_flow_time(trajectory->flow), 0.0, 0.0};
    for (size_t i = 0; i < 3; ++i) {
        const double offset = state[i * n] - trajectory->problem->dynamics.body[i];
        now[1] += offset * offset;
        now[2] += 2.0 * offset * state[(3 + i) * n];
    }
    double least = now[1];
    const double *before = trajectory->watched;
    const bool turned = !first && before[2] < 0.0 && now[2] > 0.0;
    if (turned) {
        const double from = before[2] * (now[0] - before[0]);
        const double to = now[2] * (now[0] - before[0]);
        const double square = 3.0 * (now[1] - before[1]) - 2.0 * from - to;
        const double cube = 2.0 * (before[1] - now[1]) + from + to;
        const double s = -from / (square + sqrt(gdn_max(0.0, square * square - 3.0 * cube * from)));
        const double inside = before[1] + s * (from + s * (square + s * cube));
        least = inside < least ? gdn_max(inside, 0.0) : least;
    }
    if (least < trajectory->closest * trajectory->closest) {
        trajectory->closest = sqrt(least);
    }
    gdn_copy(3, now, trajectory->watched);
    return turned;
}

gdn_status gdn_segment_start(gdn_trajectory *trajectory, gdn_segment segment,
                             const gdn_dynamics *dynamics, const double *state, double from,
                             double to)
{
    trajectory->segment = segment;
    const gdn_status status = gdn_flow_start(trajectory->flow, dynamics, trajectory->algebra, state,
                                             from, to, &trajectory->options);
    if (segment == GDN_SEGMENT_COAST && !is_plain(trajectory)) {
        gdn_flow_set_next_step(trajectory->flow, trajectory->coasting_step);
    }
    if (segment == GDN_SEGMENT_COAST || (segment == GDN_SEGMENT_THRUST && is_plain(trajectory))) {
        (void)watch_surface(trajectory, true);
    }
    return status;
}

void gdn_segment_end(gdn_trajectory *trajectory, double time)
{
    gdn_copy(6 * trajectory->algebra->basis.count, gdn_flow_state(trajectory->flow),
             trajectory->state);
    trajectory->now = time;
    trajectory->segment = GDN_SEGMENT_NONE;
}

void gdn_trajectory_start(gdn_trajectory *trajectory, const gdn_problem *problem, double time,
                          const gdn_flow_options *options, double *rows)
{
    trajectory->problem = problem;
    trajectory->options = *options;
    trajectory->rows = rows;
    trajectory->now = time;
    trajectory->segment = GDN_SEGMENT_NONE;
    trajectory->closed_form = !is_plain(trajectory) && gdn_is_keplerian(&problem->dynamics);
    trajectory->coasting_step = 0.0;
    trajectory->burns = 0;
    trajectory->terms = 0;
    trajectory->has_lowest = false;
    trajectory->closest = GDN_INFINITY;
    trajectory->closest_before_burn = GDN_INFINITY;
    trajectory->position_miss = GDN_NAN;
}

/* GDN_IN_PROGRESS in any slice but the last. */
static gdn_status coast_in_closed_form(gdn_trajectory *trajectory, double duration, double *out)
{
    const size_t n = trajectory->algebra->basis.count;
    double *arrival = gdn_trajectory_spare(trajectory) + GDN_SPARE_STATE * n;
    gdn_orbit orbit;
    gdn_status status = gdn_trajectory_orbit(trajectory, trajectory->state, &orbit);
    status = status == GDN_OK ? gdn_orbit_coast(&orbit, duration, arrival) : status;
    if (gdn_slice_is_paused(trajectory->slicer)) {
        return GDN_IN_PROGRESS;
    }
    gdn_copy(6 * n, arrival, out);
    return status;
}

static gdn_status coast(gdn_trajectory *trajectory, double to)
{
    const double from = trajectory->now;
    if (!has_closed_form(trajectory)) {
        return gdn_segment_start(trajectory, GDN_SEGMENT_COAST, &trajectory->problem->dynamics,
                                 trajectory->state, from, to);
    }
    const gdn_status status = coast_in_closed_form(trajectory, to - from, trajectory->state);
    trajectory->now = status == GDN_IN_PROGRESS ? from : to;
    return status == GDN_OK ? GDN_IN_PROGRESS : status;
}

/* Offers the lowest points of the coast that ends here. */
static gdn_status close_coast(gdn_trajectory *trajectory)
{
    const gdn_status status =
        gdn_slice_admits_products(trajectory->slicer, trajectory->algebra, GDN_TERM_PRODUCTS)
            ? gdn_term_offer_lowest(trajectory, trajectory->state)
            : GDN_OK;
    return status == GDN_OK && has_closed_form(trajectory) ? gdn_periapsis_offer(trajectory)
                                                           : status;
}

static gdn_status finish_burn(gdn_trajectory *trajectory)
{
    const size_t burn = trajectory->burns++;
    if (has_closed_form(trajectory) && gdn_last_burn_end(trajectory) > trajectory->now) {
        trajectory->segment = GDN_SEGMENT_DEPART;
        gdn_slice_postpone(trajectory->slicer);
    } else if (has_closed_form(trajectory)) {
        gdn_copy(6 * trajectory->algebra->basis.count, trajectory->state,
                 gdn_trajectory_departure(trajectory, burn));
    }
    return GDN_IN_PROGRESS;
}

static gdn_status depart(gdn_trajectory *trajectory)
{
    const gdn_status status =
        coast_in_closed_form(trajectory, gdn_last_burn_end(trajectory) - trajectory->now,
                             gdn_trajectory_departure(trajectory, trajectory->burns - 1));
    trajectory->segment = status == GDN_IN_PROGRESS ? GDN_SEGMENT_DEPART : GDN_SEGMENT_NONE;
    return status == GDN_OK ? GDN_IN_PROGRESS : status;
}

static gdn_status burn(gdn_trajectory *trajectory)
{
    const size_t n = trajectory->algebra->basis.count;
    if (trajectory->burns == 0 && is_plain(trajectory)) {
        gdn_copy(6, trajectory->state, trajectory->at_first_burn);
        trajectory->closest_before_burn = trajectory->closest;
    }
    gdn_status status = gdn_lowest_term(trajectory) == NULL ? GDN_OK : close_coast(trajectory);
    if (GDN_HAS(ARCS) && status == GDN_OK &&
        gdn_is_arc(&trajectory->problem->burns[trajectory->burns])) {
        status = gdn_arc_ignite(trajectory);
    } else if (status == GDN_OK) {
        double *velocity = trajectory->state + 3 * n;
        trajectory->algebra->kernels->combine(
            3 * n, 1.0, velocity, 1.0, trajectory->control + 3 * trajectory->burns * n, velocity);
    }
    return status == GDN_OK ? finish_burn(trajectory) : status;
}

static gdn_status meet_term(gdn_trajectory *trajectory, const gdn_term *term)
{
    gdn_status status = GDN_OK;
    if (term->event == GDN_EVENT_LOWEST && is_plain(trajectory)) {
        const double ratio = trajectory->closest / trajectory->problem->body_radius;
        trajectory->rows[term->first_row] = ratio * ratio - 1.0;
    } else if (term->event == GDN_EVENT_LOWEST) {
        status = close_coast(trajectory);
    } else if (term->event == GDN_EVENT_TIME) {
        status = gdn_term_write(trajectory, term, trajectory->state, true);
    } else if (has_closed_form(trajectory)) {
        status = gdn_periapsis_write(trajectory, term);
    } else {
        return gdn_approach_seek(trajectory);
    }
    trajectory->terms += status == GDN_OK;
    return status == GDN_OK ? GDN_IN_PROGRESS : status;
}

/* Does what is due now, or sets out for the next time at which something is. */
static gdn_status choose_next(gdn_trajectory *trajectory)
{
    const gdn_problem *problem = trajectory->problem;
    if (trajectory->terms == problem->term_count || trajectory->now >= trajectory->pause) {
        return GDN_OK;
    }
    const gdn_term *term = &problem->terms[trajectory->terms];
    if (term->role == GDN_ROLE_OUTSIDE && trajectory->skips_outside_terms) {
        gdn_series_constant(trajectory->algebra, 0.0,
                            trajectory->rows + term->first_row * trajectory->algebra->basis.count);
        ++trajectory->terms;
        return GDN_IN_PROGRESS;
    }
    const double next_burn = trajectory->burns < problem->burn_count
                                 ? problem->burns[trajectory->burns].time
                                 : GDN_INFINITY;
    if (next_burn <= trajectory->now) {
        return burn(trajectory);
    }
    if (term->goal->time <= trajectory->now) {
        return meet_term(trajectory, term);
    }
    return coast(trajectory, gdn_min(trajectory->pause, gdn_min(next_burn, term->goal->time)));
}

static gdn_status follow_coast(gdn_trajectory *trajectory, gdn_status status)
{
    const double low = LOW_PASSAGE * trajectory->problem->body_radius;
    const bool turned = watch_surface(trajectory, false);
    if (turned && trajectory->watched[1] < low * low && gdn_lowest_term(trajectory) != NULL) {
        gdn_segment_end(trajectory, gdn_flow_time(trajectory->flow));
        return gdn_approach_turn(trajectory, trajectory->problem->term_count - 1);
    }
    if (status == GDN_OK) {
        gdn_segment_end(trajectory, gdn_flow_time(trajectory->flow));
    } else { /* The last step is cut short, and says less. */
        trajectory->coasting_step = gdn_flow_next_step(trajectory->flow);
    }
    return GDN_IN_PROGRESS;
}

gdn_status gdn_trajectory_iterate(gdn_trajectory *trajectory)
{
    gdn_slice_open(trajectory->slicer);
    if (trajectory->segment == GDN_SEGMENT_NONE) {
        return choose_next(trajectory);
    }
    if (GDN_HAS(TWO_BODY) && trajectory->segment == GDN_SEGMENT_DEPART) {
        return depart(trajectory);
    }
    /* A whole step of a long series would be too large a piece. */
    const double before = gdn_flow_time(trajectory->flow);
    gdn_status status = trajectory->algebra->basis.degree > 1
                            ? gdn_flow_advance(trajectory->flow, trajectory->slicer)
                            : gdn_flow_iterate(trajectory->flow);
    if (status != GDN_OK &&
        (status != GDN_IN_PROGRESS || gdn_flow_time(trajectory->flow) == before)) {
        return status;
    }
    switch (trajectory->segment) {
    case GDN_SEGMENT_COAST:
        return follow_coast(trajectory, status);
    case GDN_SEGMENT_SEEK:
        return gdn_approach_watch(trajectory, status);
    case GDN_SEGMENT_TURN:
        return status == GDN_OK ? gdn_approach_finish(trajectory) : status;
    default:
        if (is_plain(trajectory)) {
            (void)watch_surface(trajectory, false);
        }
        status = GDN_HAS(ARCS) && status == GDN_OK ? gdn_arc_continue(trajectory) : status;
        return status == GDN_OK ? finish_burn(trajectory) : status;
    }
}
