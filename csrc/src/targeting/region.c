/* The region of burns that a polynomial problem covers, mapped to the unit ball.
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

/* A NULL centre is zero. */
static void set_ball(gdn_targeting *solver, const double *center, double radius)
{
    const size_t n = gdn_vector_count(&solver->problem);
    for (size_t i = 0; i < n; ++i) {
        solver->middle[i] = center == NULL ? 0.0 : center[i];
    }
    gdn_identity(n, n, solver->axes);
    gdn_scale(n * n, radius, solver->axes);
}

/* The burns within `radius` of `center` that also move the residuals by less than `width`. */
static void set_ellipsoid(gdn_targeting *solver, const double *center, double radius, double width)
{
    const size_t n = gdn_vector_count(&solver->problem);
    gdn_squares metric = gdn_squares_zero(n, gdn_squares_room(solver, 1));
    double *row = solver->middle;
    for (size_t i = 0; i < n; ++i) {
        gdn_copy(n, gdn_squares_row(&solver->predictor.stiffness, i), row);
        gdn_scale(n, 1.0 / (width * solver->speed), row);
        gdn_squares_add(&metric, row, 0.0);
        gdn_fill(n, 0.0, row);
        row[i] = 1.0 / radius;
        gdn_squares_add(&metric, row, 0.0);
    }
    set_ball(solver, center, 0.0);
    for (size_t j = 0; j < n; ++j) {
        for (size_t i = j + 1; i-- > 0;) {
            const double *factor = gdn_squares_row(&metric, i);
            double rest = i == j ? 1.0 : 0.0;
            for (size_t k = i + 1; k <= j; ++k) {
                rest -= factor[k] * solver->axes[k * n + j];
            }
            solver->axes[i * n + j] = rest / factor[i];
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

double gdn_region_radius(const gdn_targeting *solver, double cost)
{
    const gdn_targeting_problem *problem = &solver->problem;
    /* A better burn must cost less than this by its own weight alone. */
    const double radius =
        gdn_max(1.25 * sqrt(cost / gdn_least_weight(problem)), 1e-14 * solver->speed);
    const double longest = gdn_longest_control(problem);
    /* Without rivals, an ellipsoid's burn is found first and held against its limit afterwards. */
    const bool limited = solver->rivals.active ? longest > 0.0 : !gdn_has_ellipsoid(problem);
    return !limited || radius < longest ? radius : longest;
}

static void choose_for_impulse(gdn_targeting *solver)
{
    const gdn_targeting_problem *problem = &solver->problem;
    const gdn_predictor *predictor = &solver->predictor;
    const bool ellipsoid = gdn_has_ellipsoid(problem);
    solver->solution.region.complete = true;
    if (!ellipsoid && solver->options.method == GDN_METHOD_MOMENT && !solver->rivals.active) {
        set_ball(solver, NULL, problem->max_dv);
        return;
    }
    double predicted[GDN_MAX_CONTROLS];
    const double cost = gdn_max(gdn_predicted_cost(solver, predicted), solver->rivals.budget);
    const double radius = gdn_region_radius(solver, cost);
    const double width =
        3.0 * (ellipsoid ? gdn_max(1.0, predictor->length) : sqrt(cost) + solver->noise);
    const double stiffness =
        gdn_squares_steepness(&predictor->stiffness) * radius / (solver->speed * width);
    if (solver->shrinks == 0 && (stiffness > MAX_STIFFNESS || !predictor->reachable)) {
        solver->shrinks = 1;
    }
    if (solver->shrinks == 0) {
        set_ball(solver, NULL, radius);
        return;
    }
    const double factor = shrinkage(solver->shrinks - 1);
    set_ellipsoid(solver, predicted, 2.0 * factor * radius, factor * width);
    solver->solution.region.complete = false;
}

/* As in the paper: every direction, and up to twice the nominal duration. */
static void choose_for_arc(gdn_targeting *solver)
{
    gdn_region *region = &solver->solution.region;
    const double longest = solver->problem.engine.max_duration;
    const double factor = shrinkage(solver->shrinks);
    set_ball(solver, solver->shrinks == 0 ? NULL : solver->center,
             solver->shrinks == 0 ? 1.0 : 2.0 * factor);
    const bool wide = solver->shrinks == 0 && solver->rivals.active;
    region->duration[0] = gdn_max((1.0 - factor) * solver->center[3], solver->rivals.floor);
    region->duration[1] =
        gdn_min(wide ? solver->rivals.reach : (1.0 + factor) * solver->center[3], longest);
    region->complete = solver->shrinks == 0 && region->duration[1] == longest;
}

void gdn_region_choose(gdn_targeting *solver)
{
    gdn_region *region = &solver->solution.region;
    if (gdn_has_engine(&solver->problem)) {
        choose_for_arc(solver);
    } else {
        choose_for_impulse(solver);
    }
    /* The axes are upper triangular, so their first block is the first burn's slice. */
    for (size_t i = 0; i < 3; ++i) {
        region->center[i] = solver->middle[i];
        gdn_copy(3, solver->axes + i * gdn_vector_count(&solver->problem), region->axes[i]);
    }
}

/* The arc is flown at full thrust. A shorter vector stands for a shorter burn. */
static void to_arc(const gdn_targeting *solver, double along, double *control)
{
    const double *range = solver->solution.region.duration;
    const double length = gdn_norm(3, control);
    const double duration =
        gdn_max((range[0] + 0.5 * (1.0 + along) * (range[1] - range[0])) * gdn_min(length, 1.0),
                solver->rivals.floor);
    const bool burns = duration > 1e-9 * range[1];
    control[3] = burns ? gdn_min(duration, solver->problem.engine.max_duration) : 0.0;
    gdn_scale(3, burns ? 1.0 / length : 0.0, control);
}

void gdn_region_to_control(const gdn_targeting *solver, const double *point, double *control)
{
    const gdn_targeting_problem *problem = &solver->problem;
    const size_t n = gdn_vector_count(problem);
    gdn_fill(GDN_MAX_CONTROLS, 0.0, control);
    for (size_t i = 0; i < n; ++i) {
        control[i] = solver->middle[i] + gdn_dot(n, solver->axes + i * n, point);
    }
    if (gdn_has_engine(problem)) {
        to_arc(solver, point[3], control);
        return;
    }
    /* What these take away is rounding alone. */
    const bool limited =
        solver->rivals.active ? problem->max_dv > 0.0 : !gdn_has_ellipsoid(problem);
    const double nothing = solver->rivals.active ? 1e-12 * gdn_max_abs(n * n, solver->axes) : 0.0;
    for (size_t burn = 0; burn <= problem->later_count; ++burn) {
        const double length = gdn_norm(3, control + 3 * burn);
        if (gdn_is_off(solver, burn) || length < nothing) {
            gdn_fill(3, 0.0, control + 3 * burn);
        } else if (limited && length > problem->max_dv) {
            gdn_scale(3, problem->max_dv / length, control + 3 * burn);
        }
    }
}
