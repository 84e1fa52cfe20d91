/* Writes the polynomial problem, in the variables of the region. */
#include "targeting/solver.h"

#include "moment/hierarchy.h"

/* Constraints are checked with no tolerance, so the polynomials aim at least this far clear. */
#define CLEAR 1e-9
/* An outline stays this far from its constraint, or Newton's method would take both as active. */
#define OUTLINE_GAP 1e-4
#define MOST (3 + 2 * GDN_MAX_KEEP_OUTS + GDN_MAX_RULES + 1 + GDN_MAX_LATER_BURNS)

/* The constraints that a map makes, which have its degree. */
static size_t from_maps(const gdn_targeting_problem *problem)
{
    return gdn_has_ellipsoid(problem) + problem->constraints.keep_out_count;
}

/* The region, an arc's duration, each map's outline, and for each burn its limit and rules. */
static size_t quadratics(const gdn_targeting_problem *problem)
{
    if (gdn_is_constrained(problem)) {
        return 1 + from_maps(problem) +
               (1 + problem->later_count) * (2 + problem->constraints.cone_count);
    }
    return gdn_has_ellipsoid(problem) ? 1 : gdn_control_count(problem) - 1;
}

size_t gdn_polynomials_most(const gdn_targeting_problem *problem)
{
    return from_maps(problem) + quadratics(problem) +
           (gdn_is_constrained(problem) ? gdn_vector_count(problem) : 0);
}

static gdn_pop *place(gdn_arena *arena, const gdn_pop_problem *shape, size_t order,
                      const gdn_kernels *kernels)
{
    gdn_pop_limits limits = {.order = order, .minimizers = GDN_STARTS};
    for (size_t k = 0; k < shape->equality_count; ++k) {
        limits.eliminated += shape->equalities[k].degree == 1;
    }
    return gdn_pop_place(arena, shape, &limits, kernels);
}

static size_t measure(const gdn_pop_problem *shape, size_t order)
{
    gdn_arena arena = {0};
    (void)place(&arena, shape, order, NULL);
    return arena.used;
}

size_t gdn_polynomials_bytes(const gdn_targeting_problem *problem,
                             const gdn_targeting_limits *limits)
{
    gdn_polynomial list[MOST];
    const size_t low = limits->stored_map_only ? 1 : quadratics(problem);
    const size_t count = low + from_maps(problem);
    for (size_t k = 0; k < count; ++k) {
        list[k] = (gdn_polynomial){k < low ? 2 : limits->order, NULL};
    }
    /* A case that leaves a burn out has three variables fewer, and is far smaller. */
    const gdn_pop_problem shape = {.variables = gdn_control_count(problem),
                                   .objective.degree =
                                       gdn_has_ellipsoid(problem) ? 2 : limits->order,
                                   .inequality_count = count,
                                   .inequalities = list,
                                   .equality_count = gdn_is_constrained_arc(problem),
                                   .equalities = list,
                                   .in_unit_box = true};
    return measure(&shape, limits->relaxation_order);
}

double *gdn_polynomials_scratch(gdn_arena *arena, size_t variables, size_t order)
{
    const size_t series = (variables + order + 2) * gdn_monomial_count(variables, order);
    return GDN_TAKE(arena, double, gdn_larger(series, gdn_monomial_count(6, order)));
}

/* The control, as series in the region's variables. */
static void write_control(const gdn_targeting *solver, double *control)
{
    const double *range = solver->solution.region.duration;
    const size_t size = solver->algebra->basis.count;
    const size_t n = gdn_vector_count(&solver->problem);
    for (size_t i = 0; i < n; ++i) {
        gdn_series_constant(solver->algebra, solver->middle[i], control + i * size);
        gdn_copy(n, solver->axes + i * n, control + i * size + 1);
    }
    if (gdn_has_engine(&solver->problem)) {
        const double half = 0.5 * (range[1] - range[0]);
        (void)gdn_series_variable(solver->algebra, 3, range[0] + half, half, control + 3 * size);
    }
}

/* Where the next constraint goes, as a constant to add to. */
static double *draft(gdn_targeting *solver, double constant)
{
    const gdn_pop_problem *posed = &solver->polynomial;
    double *out = solver->polynomials + (1 + posed->inequality_count + posed->equality_count) *
                                            solver->algebra->basis.count;
    gdn_series_constant(solver->algebra, constant, out);
    return out;
}

/* Takes the draft as an inequality. Among rivals, one that holds all over the region is left out.
 */
static void demand(gdn_targeting *solver, size_t degree, const double *polynomial)
{
    double least = polynomial[0];
    for (size_t k = 1; solver->rivals.active && k < solver->algebra->basis.count; ++k) {
        least -= fabs(polynomial[k]);
    }
    if (!solver->rivals.active || solver->polynomial.inequality_count == 0 || !(least > 0.0)) {
        solver->constraints[solver->polynomial.inequality_count++] =
            (gdn_polynomial){degree, polynomial};
    }
}

/* Takes a draft that a map made. Among keep-outs its outline goes with it: the part up to degree 2,
 * loosened by all that the rest can add. That changes no answer, but the relaxation can give a
 * quadratic a multiplier of higher degree, and so proves what would take another order. */
static void demand_mapped(gdn_targeting *solver, const double *polynomial)
{
    const gdn_basis *basis = &solver->algebra->basis;
    const size_t low = gdn_basis_count(basis, 2);
    const size_t before = solver->polynomial.inequality_count;
    demand(solver, basis->degree, polynomial);
    if (solver->rivals.active && solver->polynomial.inequality_count > before &&
        solver->problem.constraints.keep_out_count > 0 && basis->degree > 2) {
        double *outline = draft(solver, 0.0);
        gdn_copy(low, polynomial, outline);
        outline[0] += OUTLINE_GAP * gdn_max_abs(low - 1, outline + 1);
        for (size_t k = low; k < basis->count; ++k) {
            outline[0] += fabs(polynomial[k]);
        }
        demand(solver, 2, outline);
    }
}

/* The unit ball in some of the region's variables. */
static void demand_unit_ball(gdn_targeting *solver, size_t first, size_t end)
{
    double *ball = draft(solver, 1.0);
    for (size_t v = first; v < end; ++v) {
        ball[gdn_basis_raise(&solver->algebra->basis, 1 + v, v)] = -1.0;
    }
    demand(solver, 2, ball);
}

/* constant + weight |vector|², as a draft. */
static double *draft_length(gdn_targeting *solver, double constant, double weight,
                            const double *vector)
{
    double *out = draft(solver, constant);
    for (size_t i = 0; i < 3; ++i) {
        gdn_add_square(solver->algebra, weight, vector + i * solver->algebra->basis.count, out,
                       solver->scratch);
    }
    return out;
}

/* Outside a cone is behind its apex, or outside both it and its mirror image. A unit vector need
 * only be behind the plane of its rim. */
static void demand_cone(gdn_targeting *solver, const gdn_cone *cone, gdn_side side,
                        const double *vector, double *along)
{
    const size_t size = solver->algebra->basis.count;
    const double clear = CLEAR + solver->rivals.margin;
    const double cosine = cone->cosine - clear;
    gdn_fill(size, 0.0, along);
    for (size_t i = 0; i < 3; ++i) {
        gdn_series_combine(solver->algebra, -cone->axis[i], vector + i * size, 1.0, along, along);
    }
    double *out = draft_length(solver, 0.0, side == GDN_SIDE_FIRST ? cosine * cosine : 0.0, vector);
    if (side == GDN_SIDE_FIRST) {
        gdn_add_square(solver->algebra, -1.0, along, out, solver->scratch);
    } else {
        gdn_copy(size, along, out);
        out[0] += gdn_has_engine(&solver->problem)
                      ? cosine
                      : -clear * (gdn_is_half_space(cone) ? gdn_norm(size, along) : 0.0);
    }
    demand(solver, 2, out);
}

/* The limit of one burn, and the sides of its rules that the case in hand takes. */
static void demand_of_burn(gdn_targeting *solver, size_t burn, const double *vector, double *spare)
{
    const gdn_targeting_problem *problem = &solver->problem;
    const uint8_t *sides = solver->branches.sides + burn * GDN_RULES_PER_BURN;
    const double limit = gdn_has_engine(problem) ? 1.0 : problem->max_dv;
    /* The first region of a single burn lies within its limit. */
    const bool exceeds = solver->shrinks > 0 || problem->later_count > 0;
    const bool unit = gdn_is_constrained_arc(problem);
    if (exceeds && !unit && limit > 0.0 && (solver->rivals.active || !gdn_has_ellipsoid(problem))) {
        demand(solver, 2, draft_length(solver, limit * limit, -1.0, vector));
    }
    if (sides[0] == GDN_SIDE_FIRST) {
        const double least = problem->constraints.min_dv * (1.0 + CLEAR + solver->rivals.margin);
        demand(solver, 2, draft_length(solver, -least * least, 1.0, vector));
    }
    for (size_t k = 0; k < problem->constraints.cone_count; ++k) {
        const gdn_side side = unit ? GDN_SIDE_SECOND : (gdn_side)sides[1 + k];
        if (side != GDN_SIDE_OPEN) {
            demand_cone(solver, &problem->constraints.cones[k], side, vector, spare);
        }
    }
}

/* The burns' own cost, and the constraints that do not involve the path. */
static void write_burn_terms(gdn_targeting *solver, const double *control, double *spare)
{
    const gdn_targeting_problem *problem = &solver->problem;
    const gdn_algebra *algebra = solver->algebra;
    const size_t size = algebra->basis.count;
    const size_t n = gdn_vector_count(problem);
    double *objective = solver->polynomials;
    if (solver->shrinks > 0 || !gdn_is_constrained_arc(problem)) {
        demand_unit_ball(solver, 0, n);
    }
    gdn_series_constant(algebra, 0.0, objective);
    if (gdn_has_engine(problem)) {
        const double acceleration = problem->engine.thrust / problem->mass;
        gdn_series_affine(algebra, problem->engine.duration_weight, control + 3 * size, 0.0,
                          objective);
        gdn_add_square(algebra, problem->dv_weight[0] * acceleration * acceleration,
                       control + 3 * size, objective, solver->scratch);
        demand_unit_ball(solver, 3, 4);
    }
    for (size_t i = 0; i < n && !gdn_has_engine(problem) && !solver->from_map; ++i) {
        gdn_add_square(algebra, problem->dv_weight[i % 3], control + i * size, objective,
                       solver->scratch);
    }
    for (size_t burn = 0; burn <= problem->later_count; ++burn) {
        if (!gdn_is_off(solver, burn)) {
            demand_of_burn(solver, burn, control + 3 * burn * size, spare);
        }
    }
}

/* The targets and the keep-outs: each map's |r|², moved into the region's variables. */
static void write_path_terms(gdn_targeting *solver, double *control, double *square,
                             double *scratch)
{
    const gdn_targeting_problem *problem = &solver->problem;
    const gdn_algebra *algebra = solver->algebra;
    const size_t size = algebra->basis.count;
    for (size_t i = 0; i < algebra->basis.variables; ++i) {
        control[i * size] -= solver->center[i];
        gdn_scale(size, 1.0 / gdn_unit(solver, i), control + i * size);
    }
    gdn_series_compose(algebra, 1, solver->expansion, algebra, control, square, scratch);
    if (gdn_has_ellipsoid(problem)) {
        const double level = 1.0 - solver->margin;
        double *inside = draft(solver, 0.0);
        gdn_series_affine(algebra, -1.0, square, level * level, inside);
        demand_mapped(solver, inside);
    } else {
        gdn_series_add(algebra, solver->polynomials, square, solver->polynomials);
    }
    for (size_t k = 0; solver->rivals.active && k < problem->constraints.keep_out_count; ++k) {
        double *outside = draft(solver, 0.0);
        gdn_series_compose(algebra, 1, solver->residuals + (gdn_residual_count(problem) + k) * size,
                           algebra, control, outside, scratch);
        /* An altitude changes by a tiny share of itself, and is cleared by a share of that change.
         */
        const double change = gdn_min(gdn_norm(size - 1, outside + 1), 1.0);
        outside[0] -= 1.0 + 2.0 * (CLEAR * change + solver->rivals.margin);
        demand_mapped(solver, outside);
    }
}

/* A constrained arc's control is a unit vector, or a weak thrust could pass for a short one.
 * A burn that the case leaves out is three linear equalities, which save as many variables. */
static void write_equalities(gdn_targeting *solver, double *control)
{
    gdn_pop_problem *posed = &solver->polynomial;
    const size_t n = gdn_vector_count(&solver->problem);
    gdn_polynomial *list = solver->constraints + posed->inequality_count;
    posed->equalities = list;
    if (gdn_is_constrained_arc(&solver->problem)) {
        write_control(solver, control);
        list[0] = (gdn_polynomial){2, draft_length(solver, -1.0, 1.0, control)};
        posed->equality_count = 1;
    }
    for (size_t i = 0; i < n; ++i) {
        if (gdn_is_off(solver, i / 3)) {
            double *zero = draft(solver, solver->middle[i]);
            gdn_copy(n, solver->axes + i * n, zero + 1);
            list[posed->equality_count++] = (gdn_polynomial){1, zero};
        }
    }
}

void gdn_polynomials_pose(gdn_targeting *solver)
{
    const gdn_basis *basis = &solver->algebra->basis;
    const size_t degree = gdn_has_ellipsoid(&solver->problem) ? 2 : basis->degree;
    solver->polynomial = (gdn_pop_problem){.variables = basis->variables,
                                           .objective = {degree, solver->polynomials},
                                           .inequalities = solver->constraints,
                                           .in_unit_box = true};
    /* The shared memory is free between a walk and a solve. */
    gdn_arena arena = solver->shared;
    double *control = gdn_polynomials_scratch(&arena, basis->variables, basis->degree);
    double *spare = control + basis->variables * basis->count;
    write_control(solver, control);
    write_burn_terms(solver, control, spare);
    write_path_terms(solver, control, spare, spare + basis->count);
    write_equalities(solver, control);
}

gdn_status gdn_polynomials_start(gdn_targeting *solver)
{
    const size_t order = solver->room.limits.relaxation_order;
    if (solver->rivals.active && measure(&solver->polynomial, order) > solver->room.shared_bytes) {
        return GDN_BUFFER_TOO_SMALL;
    }
    gdn_arena arena = solver->shared;
    solver->pop = place(&arena, &solver->polynomial, order, solver->kernels);
    gdn_pop_options options = gdn_pop_default_options();
    options.exhaustive = false;
    return gdn_pop_start(solver->pop, &solver->polynomial, &options);
}
