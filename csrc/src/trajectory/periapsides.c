/* Closest approaches in closed form. Every periapsis of a two-body coast is the same state, so it
 * is taken from the departure, whose series is good however many revolutions follow. What remains
 * is to tell whether the path has such a periapsis, and for a box of burns, whether every path has.
 */
#include "flow/operations.h"
#include "trajectory/segments.h"

/* From beyond the semi-major axis, the apoapsis is within this share of a period: it is at most
 * (pi / 2 + e) / (2 pi) away. */
#define TO_APOAPSIS 0.41

/* Over the box, or at its centre where the series stand for no box. */
static gdn_interval range_of(const gdn_trajectory *trajectory, const double *series, double decay)
{
    return trajectory->errors == NULL
               ? (gdn_interval){series[0], series[0]}
               : gdn_function_range(&trajectory->algebra->basis, series, decay);
}

static double decay_of(const gdn_trajectory *trajectory, const double *state)
{
    return trajectory->errors == NULL ? 0.0 : gdn_trajectory_decay(trajectory, state);
}

/* The fewest revolutions that any path has made since the departure. */
static double fewest_revolutions(const gdn_trajectory *trajectory, const gdn_orbit *orbit,
                                 double decay)
{
    const double alpha = gdn_max(0.0, range_of(trajectory, orbit->alpha, decay).low);
    const double elapsed = trajectory->now - gdn_last_burn_end(trajectory);
    return elapsed * orbit->root_mu * alpha * sqrt(alpha) / (2.0 * GDN_PI);
}

/* Only a path that has climbed ever since the departure has its closest point there. */
static bool has_fallen(const gdn_trajectory *trajectory, const gdn_orbit *orbit)
{
    const gdn_algebra *algebra = trajectory->algebra;
    const size_t n = algebra->basis.count;
    const double decay = decay_of(trajectory, orbit->state);
    const double revolutions = fewest_revolutions(trajectory, orbit, decay);
    double *product = orbit->work;
    op_multiply(algebra, orbit->alpha, orbit->radius, product);
    if (revolutions >= 0.5 || range_of(trajectory, orbit->sigma, decay).high < 0.0 ||
        (revolutions >= TO_APOAPSIS && range_of(trajectory, product, decay).low > 1.0)) {
        return true;
    }
    op_dot(algebra, trajectory->state, trajectory->state + 3 * n, product, product + n);
    return range_of(trajectory, product, decay_of(trajectory, trajectory->state)).high < 0.0;
}

static double *periapsis_room(const gdn_trajectory *trajectory)
{
    return gdn_trajectory_spare(trajectory) + GDN_SPARE_STATE * trajectory->algebra->basis.count;
}

static bool is_term_due(const gdn_trajectory *trajectory)
{
    return gdn_slice_admits_products(trajectory->slicer, trajectory->algebra, GDN_TERM_PRODUCTS);
}

/* Returns whether the term's rows are now those of the periapsis. */
static bool write_at_periapsis(gdn_trajectory *trajectory, const gdn_term *term,
                               const gdn_orbit *orbit)
{
    double *periapsis = periapsis_room(trajectory);
    if (is_term_due(trajectory) && !has_fallen(trajectory, orbit)) {
        return false;
    }
    return gdn_orbit_periapsis(orbit, periapsis) == GDN_OK && is_term_due(trajectory) &&
           gdn_term_write(trajectory, term, periapsis, true) == GDN_OK &&
           (trajectory->errors == NULL || isfinite(trajectory->errors[term->first_row]));
}

gdn_status gdn_periapsis_write(gdn_trajectory *trajectory, const gdn_term *term)
{
    const double *departure = gdn_trajectory_departure(trajectory, trajectory->burns - 1);
    gdn_orbit orbit;
    const gdn_status status = gdn_trajectory_orbit(trajectory, departure, &orbit);
    if (status != GDN_OK) {
        return status;
    }
    if (gdn_slice_enter(trajectory->slicer)) {
        if (write_at_periapsis(trajectory, term, &orbit)) {
            return GDN_OK;
        }
        gdn_slice_leave(trajectory->slicer);
    }
    return is_term_due(trajectory) ? gdn_term_write(trajectory, term, departure, false)
                                   : GDN_IN_PROGRESS;
}

gdn_status gdn_periapsis_offer(gdn_trajectory *trajectory)
{
    const gdn_algebra *algebra = trajectory->algebra;
    double *periapsis = periapsis_room(trajectory);
    double *time = periapsis + 6 * algebra->basis.count;
    gdn_orbit orbit;
    if (gdn_trajectory_orbit(trajectory,
                             gdn_trajectory_departure(trajectory, trajectory->burns - 1),
                             &orbit) != GDN_OK ||
        gdn_orbit_periapsis(&orbit, periapsis) != GDN_OK) {
        return GDN_OK; /* A circle is no lower anywhere than at its end. */
    }
    if (!is_term_due(trajectory)) {
        return GDN_IN_PROGRESS;
    }
    const double decay = decay_of(trajectory, orbit.state);
    bool passed = fewest_revolutions(trajectory, &orbit, decay) >= 1.0;
    if (!passed && (time[0] >= 0.0 || orbit.alpha[0] > 0.0)) {
        if (time[0] < 0.0) { /* The next comes a period after the last. */
            (void)gdn_series_power(algebra, orbit.alpha, -1.5, orbit.work, NULL);
            op_combine(algebra, 2.0 * GDN_PI / orbit.root_mu, orbit.work, 1.0, time, time);
        }
        const gdn_interval when = range_of(trajectory, time, decay_of(trajectory, periapsis));
        passed = when.low >= 0.0 && when.high <= trajectory->now - gdn_last_burn_end(trajectory);
    }
    return passed ? gdn_term_offer_lowest(trajectory, periapsis) : GDN_OK;
}
