/* Poses the polynomial problem on a region of burns, mapped to the unit ball.
 *
 * The first choice is a ball about zero that holds every burn that could be better, so that the
 * certificate is global. A truncated sum of squares can dip below zero far from its expansion, and
 * stiff targets leave nothing that the relaxation could resolve in a ball. The later choices are
 * therefore ever smaller ellipsoids about the predicted burn, flattened along the stiff directions.
 */
#include "targeting/solver.h"

#include "linalg/linalg.h"

#define SHRINK 0.25
/* Beyond this ratio of a ball to the targets' own width, the ball is not tried. */
#define MAX_STIFFNESS 300.0

void gdn_region_shape(const gdn_targeting_problem *problem, size_t order, size_t constraints,
                      gdn_polynomial *list, gdn_pop_problem *shape)
{
    const bool ellipsoid = gdn_has_ellipsoid(problem);
    for (size_t k = 0; k < constraints; ++k) {
        list[k].degree = ellipsoid && k == 1 ? order : 2;
    }
    *shape = (gdn_pop_problem){.variables = gdn_control_count(problem),
                               .objective.degree = ellipsoid ? 2 : order,
                               .inequality_count = constraints,
                               .inequalities = list,
                               .in_unit_box = true};
}

static void set_ball(gdn_region *region, const double *center, double radius)
{
    gdn_copy(3, center, region->center);
    gdn_identity(3, 3, (double *)region->axes);
    gdn_scale(9, radius, (double *)region->axes);
}

/* The burns within `radius` of `center` that also move the residuals by less than `width`. */
static void set_ellipsoid(gdn_targeting *solver, const double *center, double radius, double width)
{
    gdn_region *region = &solver->solution.region;
    gdn_squares metric = {0};
    for (size_t i = 0; i < 3; ++i) {
        double row[3];
        gdn_copy(3, solver->predictor.stiffness.rows[i], row);
        gdn_scale(3, 1.0 / (width * solver->speed), row);
        gdn_squares_add(&metric, row, 0.0);
        gdn_fill(3, 0.0, row);
        row[i] = 1.0 / radius;
        gdn_squares_add(&metric, row, 0.0);
    }
    set_ball(region, center, 0.0);
    for (size_t j = 0; j < 3; ++j) {
        for (size_t i = j + 1; i-- > 0;) {
            double rest = i == j ? 1.0 : 0.0;
            for (size_t k = i + 1; k <= j; ++k) {
                rest -= metric.rows[i][k] * region->axes[k][j];
            }
            region->axes[i][j] = rest / metric.rows[i][i];
        }
    }
}

static double shrinkage(size_t times)
{
    double factor = 1.0;
    for (size_t k = 0; k < times; ++k) {
        factor *= SHRINK;
    }
    return factor;
}

static void choose_for_impulse(gdn_targeting *solver)
{
    const gdn_targeting_problem *problem = &solver->problem;
    const gdn_predictor *predictor = &solver->predictor;
    gdn_region *region = &solver->solution.region;
    const bool ellipsoid = gdn_has_ellipsoid(problem);
    const double origin[3] = {0.0};
    region->complete = true;
    if (!ellipsoid && solver->options.method == GDN_METHOD_MOMENT) {
        set_ball(region, origin, problem->max_dv);
        return;
    }
    double predicted[3];
    solver->kernels->combine(3, 1.0, solver->center, solver->speed, predictor->step, predicted);
    const double cost = gdn_control_cost(problem, predicted) +
                        (ellipsoid ? 0.0 : predictor->length * predictor->length);
    /* A better burn must cost less than this by its own weight alone. */
    const double weight =
        gdn_min(problem->dv_weight[0], gdn_min(problem->dv_weight[1], problem->dv_weight[2]));
    double radius = gdn_max(1.25 * sqrt(cost / weight), 1e-14 * solver->speed);
    radius = ellipsoid || radius < problem->max_dv ? radius : problem->max_dv;
    const double width =
        3.0 * (ellipsoid ? gdn_max(1.0, predictor->length) : sqrt(cost) + solver->noise);
    const double stiffness =
        gdn_squares_steepness(&predictor->stiffness) * radius / (solver->speed * width);
    if (solver->shrinks == 0 && (stiffness > MAX_STIFFNESS || !predictor->reachable)) {
        solver->shrinks = 1;
    }
    if (solver->shrinks == 0) {
        set_ball(region, origin, radius);
        return;
    }
    const double factor = shrinkage(solver->shrinks - 1);
    set_ellipsoid(solver, predicted, 2.0 * factor * radius, factor * width);
    region->complete = false;
}

/* As in the paper: every direction, and up to twice the nominal duration. */
static void choose_for_arc(gdn_targeting *solver)
{
    gdn_region *region = &solver->solution.region;
    const double longest = solver->problem.engine.max_duration;
    const double factor = shrinkage(solver->shrinks);
    set_ball(region, solver->shrinks == 0 ? (const double[3]){0.0} : solver->center,
             solver->shrinks == 0 ? 1.0 : 2.0 * factor);
    region->duration[0] = (1.0 - factor) * solver->center[3];
    region->duration[1] = gdn_min((1.0 + factor) * solver->center[3], longest);
    region->complete = solver->shrinks == 0 && region->duration[1] == longest;
}

void gdn_region_to_control(const gdn_targeting *solver, const double *point, double *control)
{
    const gdn_targeting_problem *problem = &solver->problem;
    const gdn_region *region = &solver->solution.region;
    for (size_t i = 0; i < 3; ++i) {
        control[i] = region->center[i] + gdn_dot(3, region->axes[i], point);
    }
    control[3] = 0.0;
    const double length = gdn_norm(3, control);
    if (gdn_has_engine(problem)) {
        /* The arc is flown at full thrust. A shorter vector stands for a shorter burn. */
        const double span = region->duration[1] - region->duration[0];
        const double duration =
            (region->duration[0] + 0.5 * (1.0 + point[3]) * span) * gdn_min(length, 1.0);
        const bool burns = duration > 1e-9 * region->duration[1];
        control[3] = burns ? gdn_min(duration, problem->engine.max_duration) : 0.0;
        gdn_scale(3, burns ? 1.0 / length : 0.0, control);
    } else if (!gdn_has_ellipsoid(problem) && length > problem->max_dv) {
        gdn_scale(3, problem->max_dv / length, control); /* by rounding alone */
    }
}

/* out += weight * series², through `scratch`. */
static void add_square(const gdn_algebra *algebra, double weight, const double *series, double *out,
                       double *scratch)
{
    (void)gdn_series_multiply(algebra, series, series, scratch);
    gdn_series_combine(algebra, weight, scratch, 1.0, out, out);
}

/* The control, as series in the region's variables. */
static void write_control(const gdn_targeting *solver, double *control)
{
    const gdn_region *region = &solver->solution.region;
    const size_t size = solver->algebra->basis.count;
    for (size_t i = 0; i < 3; ++i) {
        gdn_series_constant(solver->algebra, region->center[i], control + i * size);
        gdn_copy(3, region->axes[i], control + i * size + 1);
    }
    if (gdn_has_engine(&solver->problem)) {
        const double half = 0.5 * (region->duration[1] - region->duration[0]);
        (void)gdn_series_variable(solver->algebra, 3, region->duration[0] + half, half,
                                  control + 3 * size);
    }
}

/* Writes the unit ball in some of the region's variables as the next constraint. */
static void add_unit_ball(gdn_targeting *solver, size_t first, size_t end, double *out)
{
    gdn_series_constant(solver->algebra, 1.0, out);
    for (size_t v = first; v < end; ++v) {
        out[gdn_basis_raise(&solver->algebra->basis, 1 + v, v)] = -1.0;
    }
}

/* The burn's own cost, and the constraints that do not involve the targets. Returns their number.
 */
static size_t write_burn_terms(gdn_targeting *solver, const double *control, double *scratch)
{
    const gdn_targeting_problem *problem = &solver->problem;
    const gdn_algebra *algebra = solver->algebra;
    const size_t size = algebra->basis.count;
    double *objective = solver->polynomials;
    size_t count = 1;
    add_unit_ball(solver, 0, 3, objective + size);
    gdn_series_constant(algebra, 0.0, objective);
    if (gdn_has_engine(problem)) {
        const double acceleration = problem->engine.thrust / problem->mass;
        gdn_series_affine(algebra, problem->engine.duration_weight, control + 3 * size, 0.0,
                          objective);
        add_square(algebra, problem->dv_weight[0] * acceleration * acceleration, control + 3 * size,
                   objective, scratch);
        add_unit_ball(solver, 3, 4, objective + ++count * size);
    }
    for (size_t i = 0; i < 3 && !gdn_has_engine(problem) && !solver->from_map; ++i) {
        add_square(algebra, problem->dv_weight[i], control + i * size, objective, scratch);
    }
    if (solver->shrinks > 0 && !gdn_has_ellipsoid(problem)) {
        const double limit = gdn_has_engine(problem) ? 1.0 : problem->max_dv;
        double *within = objective + ++count * size;
        gdn_series_constant(algebra, limit * limit, within);
        for (size_t i = 0; i < 3; ++i) {
            add_square(algebra, -1.0, control + i * size, within, scratch);
        }
    }
    return count;
}

void gdn_region_pose(gdn_targeting *solver)
{
    const gdn_targeting_problem *problem = &solver->problem;
    const gdn_algebra *algebra = solver->algebra;
    const size_t size = algebra->basis.count;
    if (gdn_has_engine(problem)) {
        choose_for_arc(solver);
    } else {
        choose_for_impulse(solver);
    }
    /* The shared memory is free between a walk and a solve. */
    gdn_arena arena = solver->shared;
    double *control = gdn_region_scratch(&arena, algebra->basis.variables, algebra->basis.degree);
    double *targets = control + algebra->basis.variables * size;
    double *scratch = targets + size;
    write_control(solver, control);
    size_t count = write_burn_terms(solver, control, scratch);

    for (size_t i = 0; i < algebra->basis.variables; ++i) {
        control[i * size] -= solver->center[i];
        gdn_scale(size, 1.0 / solver->unit[i], control + i * size);
    }
    gdn_series_compose(algebra, 1, solver->expansion, algebra, control, targets, scratch);
    if (gdn_has_ellipsoid(problem)) {
        const double level = 1.0 - solver->margin;
        gdn_series_affine(algebra, -1.0, targets, level * level,
                          solver->polynomials + ++count * size);
    } else {
        gdn_series_add(algebra, solver->polynomials, targets, solver->polynomials);
    }
    gdn_region_shape(problem, solver->room.limits.order, count, solver->constraints,
                     &solver->polynomial);
    solver->polynomial.objective.coefficients = solver->polynomials;
    for (size_t k = 0; k < count; ++k) {
        solver->constraints[k].coefficients = solver->polynomials + (k + 1) * size;
    }
}

double *gdn_region_scratch(gdn_arena *arena, size_t variables, size_t order)
{
    const size_t series = (variables + order + 2) * gdn_monomial_count(variables, order);
    return GDN_TAKE(arena, double, gdn_larger(series, gdn_monomial_count(6, order)));
}
