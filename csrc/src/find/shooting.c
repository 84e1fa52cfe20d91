#include "find/shooting.h"

/* With a growth of 1e16, at which doubles give out, each piece still grows by only 10. */
#define NODES ((size_t)16)
#define MAX_FLIGHTS 24
#define MAX_STEPS 60
/* Of the size of the state: the furthest that a node may move at once. */
#define LONGEST_MOVE 0.1
/* Each flight aims at this share of the last one's move, so that the nodes settle even where the
 * optimum is too far to reach. */
#define SETTLING 0.7
/* A step is tried again at the first share of its length, for as long as that brings the move down
 * to the second. */
#define SHORTER_REACH 0.7
#define SHORTER_MOVE 0.95
/* By then the step is a millionth of the first. */
#define MAX_RETRIES 40
/* It ends once a path flown in one piece would stay about this close to the nodes. */
#define CLOSE_ENOUGH 1e-3
/* A node that is this many times as sensitive as a later one lies in a fast passage, where a small
 * delay is a large and curved move. */
#define PASSAGE 2.0

static size_t series_size(const gdn_problem_size *size)
{
    return gdn_monomial_count(gdn_size_variables(size) + 1, 1);
}

/* Returns NULL while measuring. */
static gdn_shooting *place(gdn_arena *arena, const gdn_problem_size *size,
                           const gdn_kernels *kernels)
{
    gdn_shooting *shooting = GDN_TAKE(arena, gdn_shooting, 1);
    double *nodes = GDN_TAKE(arena, double, NODES * 6 * series_size(size));
    const gdn_algebra *algebra = gdn_algebra_place(arena, gdn_size_variables(size) + 1, 1, kernels);
    if (shooting != NULL) {
        memset(shooting, 0, sizeof *shooting);
        shooting->nodes = nodes;
        shooting->map.algebra = algebra;
        shooting->rest = *arena;
    }
    return shooting;
}

size_t gdn_shooting_bytes(const gdn_problem_size *size)
{
    gdn_arena arena = {0};
    (void)place(&arena, size, NULL);
    return arena.used + gdn_larger(gdn_trajectory_bytes(size, series_size(size)),
                                   gdn_descent_bytes(size, series_size(size)));
}

static gdn_flow_options coarse_options(const gdn_shooting *shooting)
{
    gdn_flow_options options = *shooting->find->check->options;
    options.tolerance = gdn_max(options.tolerance, shooting->tolerance);
    return options;
}

static gdn_trajectory *open_trajectory(gdn_shooting *shooting)
{
    const gdn_algebra *algebra = shooting->map.algebra;
    gdn_arena arena = shooting->rest;
    shooting->trajectory = gdn_trajectory_place(&arena, &shooting->find->check->shared->size,
                                                algebra->basis.count, algebra);
    return shooting->trajectory;
}

gdn_shooting *gdn_shooting_start(gdn_find *find, const double *state, double time, double tolerance)
{
    const gdn_problem *problem = find->map->problem;
    const gdn_shared *shared = find->check->shared;
    gdn_arena arena = shared->arena;
    gdn_shooting *shooting = place(&arena, &shared->size, shared->kernels);
    shooting->find = find;
    shooting->tolerance = tolerance;
    shooting->map.problem = problem;
    shooting->map.rows = find->map->rows;
    find->has_map = false;
    shooting->allowed_move = LONGEST_MOVE;
    shooting->stage = GDN_SHOOTING_ORIGIN;
    (void)gdn_flow_start(open_trajectory(shooting)->flow, &problem->dynamics, NULL, state, time,
                         problem->burns[0].time, find->check->options);
    return shooting;
}

static double *node_series(const gdn_shooting *shooting, size_t node)
{
    return shooting->nodes + node * 6 * shooting->map.algebra->basis.count;
}

static void pause_at_next_node(gdn_shooting *shooting)
{
    const gdn_problem *problem = shooting->map.problem;
    while (shooting->node < NODES && (shooting->skipped >> shooting->node & 1U) != 0) {
        ++shooting->node;
    }
    const double first = problem->burns[0].time;
    shooting->trajectory->pause =
        shooting->node < NODES
            ? first + (gdn_end_time(problem) - first) * (double)shooting->node / (double)NODES
            : GDN_INFINITY;
}

static void fly(gdn_shooting *shooting)
{
    const gdn_check *check = shooting->find->check;
    const gdn_flow_options options = coarse_options(shooting);
    gdn_trajectory *trajectory = open_trajectory(shooting);
    gdn_map_center_on(&shooting->map, shooting->decisions, check->baseline.speed);
    gdn_trajectory_set_state(trajectory, check->baseline.state);
    gdn_map_write_control(&shooting->map, trajectory->algebra, trajectory->control);
    trajectory->skips_outside_terms = true;
    gdn_trajectory_start(trajectory, check->problem, check->problem->burns[0].time, &options,
                         shooting->map.rows);
    shooting->node = 0;
    pause_at_next_node(shooting);
    shooting->stage = GDN_SHOOTING_FLY;
}

/* Puts the path back on the node. The first flight makes the later nodes from its own path. */
static void pass_node(gdn_shooting *shooting)
{
    const size_t n = shooting->map.algebra->basis.count;
    double *node = node_series(shooting, shooting->node);
    for (size_t i = 0; i < 6; ++i) {
        double *component = shooting->trajectory->state + i * n;
        if (shooting->flights > 0 || shooting->node == 0) {
            component[n - 1] += component[0] - node[i * n];
            component[0] = node[i * n];
        }
        gdn_copy(n, component, node + i * n);
    }
    ++shooting->node;
    pause_at_next_node(shooting);
}

static void scale_at(const gdn_shooting *shooting, size_t node, double *scale)
{
    double state[6];
    for (size_t i = 0; i < 6; ++i) {
        state[i] = node_series(shooting, node)[i * shooting->map.algebra->basis.count];
    }
    gdn_dynamics_scale(&shooting->map.problem->dynamics, state, scale);
}

/* How far a burn of the orbit's speed would move a node, beside the size of its state. */
static double sensitivity(const gdn_shooting *shooting, size_t node)
{
    const size_t n = shooting->map.algebra->basis.count;
    double scale[6];
    double largest = 0.0;
    scale_at(shooting, node, scale);
    for (size_t i = 0; i < 6; ++i) {
        largest = gdn_max(largest, gdn_norm(3, node_series(shooting, node) + i * n + 1) / scale[i]);
    }
    return largest;
}

static void skip_fast_passages(gdn_shooting *shooting)
{
    double least_later = sensitivity(shooting, NODES - 1);
    for (size_t node = NODES - 1; --node > 0;) {
        const double own = sensitivity(shooting, node);
        shooting->skipped |= own > PASSAGE * least_later ? 1U << node : 0U;
        least_later = gdn_min(least_later, own);
    }
}

static void close_gaps(const gdn_shooting *shooting)
{
    const size_t n = shooting->map.algebra->basis.count;
    for (size_t row = 0; row < gdn_row_count(shooting->map.problem); ++row) {
        shooting->map.rows[row * n] += shooting->map.rows[row * n + n - 1];
    }
}

/* Descends on the linear problem. `reach` limits the change of the burns, unless it is 0. */
static void descend(gdn_shooting *shooting, double reach)
{
    gdn_find *find = shooting->find;
    shooting->descent =
        gdn_descent_place(shooting->rest, find->check->shared, &shooting->map, find->slack);
    shooting->descent->merit.convex_only = true;
    gdn_fill(shooting->map.problem->term_count, 0.0, find->slack);
    gdn_descent_options options = gdn_descent_defaults(find->check->baseline.speed);
    options.reach = reach > 0.0 ? reach : options.reach;
    options.watches_trust = false;
    options.max_steps = MAX_STEPS;
    gdn_descent_start(shooting->descent, &options);
    shooting->stage = GDN_SHOOTING_DESCEND;
}

/* Moves each node by this share of the step. Returns the longest whole move, and in `astray` an
 * estimate of how far a path in one piece would then leave the nodes: the error of a move is about
 * its square, and grows from there as the sensitivity does. */
static double move_nodes(gdn_shooting *shooting, const double *monomials, double share,
                         double *astray)
{
    const size_t n = shooting->map.algebra->basis.count;
    const double last = sensitivity(shooting, NODES - 1);
    double longest = 0.0;
    *astray = 0.0;
    for (size_t node = 0; node < NODES; ++node) {
        double scale[6];
        double move = 0.0;
        scale_at(shooting, node, scale);
        for (size_t i = 0; i < 6 && (shooting->skipped >> node & 1U) == 0; ++i) {
            double *component = node_series(shooting, node) + i * n;
            const double change = gdn_dot(n - 2, component + 1, monomials + 1) + component[n - 1];
            component[0] += share * change;
            move = gdn_max(move, fabs(change) / scale[i]);
        }
        longest = gdn_max(longest, move);
        *astray += move * move * last / gdn_max(1.0, sensitivity(shooting, node));
    }
    return longest;
}

static double move_by_point(gdn_shooting *shooting, double share, double *astray)
{
    gdn_descent *descent = shooting->descent;
    gdn_map_monomials(&shooting->map, descent->point, descent->merit.monomials);
    return move_nodes(shooting, descent->merit.monomials, share, astray);
}

/* A step that moves the nodes too far first gives up its soft directions, which keeps the
 * correction of the unstable one. Only when that no longer helps is it scaled back as a whole. */
static bool take_step(gdn_shooting *shooting)
{
    gdn_descent *descent = shooting->descent;
    double astray;
    double longest = move_by_point(shooting, 0.0, &astray);
    if (longest > shooting->allowed_move && longest < SHORTER_MOVE * shooting->least_move &&
        shooting->retries < MAX_RETRIES) {
        ++shooting->retries;
        shooting->least_move = longest;
        gdn_copy(GDN_MAX_DECISIONS, descent->point, shooting->least_step);
        descend(shooting, SHORTER_REACH * gdn_max_abs(GDN_MAX_DECISIONS, descent->point));
        return false;
    }
    if (longest > shooting->least_move) {
        gdn_copy(GDN_MAX_DECISIONS, shooting->least_step, descent->point);
        longest = shooting->least_move;
    }
    if (!isfinite(longest)) {
        return true;
    }
    const double share = gdn_min(1.0, LONGEST_MOVE / longest);
    (void)move_by_point(shooting, share, &astray);
    gdn_scale(GDN_MAX_DECISIONS, share, descent->point);
    gdn_descent_decisions(descent, shooting->decisions);
    if (++shooting->flights == MAX_FLIGHTS || (share == 1.0 && astray <= CLOSE_ENOUGH)) {
        return true;
    }
    shooting->allowed_move *= SETTLING;
    fly(shooting);
    return false;
}

bool gdn_shooting_iterate(gdn_shooting *shooting)
{
    gdn_trajectory *trajectory = shooting->trajectory;
    if (shooting->stage == GDN_SHOOTING_DESCEND) {
        const gdn_descent_event event = gdn_descent_iterate(shooting->descent);
        return !gdn_descent_goes_on(event) && take_step(shooting);
    }
    const gdn_status status = shooting->stage == GDN_SHOOTING_ORIGIN
                                  ? gdn_flow_iterate(trajectory->flow)
                                  : gdn_trajectory_iterate(trajectory);
    if (status != GDN_OK) {
        return status != GDN_IN_PROGRESS;
    }
    if (shooting->stage == GDN_SHOOTING_ORIGIN) {
        for (size_t i = 0; i < 6; ++i) {
            shooting->nodes[i * shooting->map.algebra->basis.count] =
                gdn_flow_state(trajectory->flow)[i];
        }
        fly(shooting);
    } else if (shooting->node < NODES) {
        pass_node(shooting);
    } else {
        if (shooting->flights == 0) {
            skip_fast_passages(shooting);
        }
        close_gaps(shooting);
        shooting->least_move = GDN_INFINITY;
        shooting->retries = 0;
        descend(shooting, 0.0);
    }
    return false;
}

size_t gdn_shooting_nodes(void)
{
    return NODES;
}

double gdn_shooting_most_slices(const gdn_search_work *each)
{
    return each->check + MAX_FLIGHTS * (each->shot + (1 + MAX_RETRIES) * each->descent);
}
