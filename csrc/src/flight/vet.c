/* Whether the time and the navigation of one step can be used. */
#include "flight/flight.h"
#include "flight/sized.h"

/* Past this many revolutions an epoch has too few digits left. */
#define MAX_REVOLUTIONS 1e9
/* A filter's rounding may take a squared correlation this far. */
#define MAX_SQUARED_CORRELATION 1.000001

bool gdn_flight_takes_time(const gdn_flight *flight, double time)
{
    const gdn_table *table = &flight->contents.table;
    const double since = fabs(time - table->problem.burn_time);
    return isfinite(time) && (table->period == 0.0 || since <= MAX_REVOLUTIONS * table->period);
}

gdn_status gdn_vet_time(gdn_flight *flight, double time)
{
    if (!gdn_flight_takes_time(flight, time)) {
        return GDN_TIME_INVALID;
    }
    if (GDN_HAS(OPERATIONS)) {
        gdn_schedule_note_frame(flight, time);
    }
    if (time < flight->last_time) {
        /* Either time may be the wrong one, so the next input is judged against this, and the
         * burns that seemed to have passed are ahead again. */
        flight->last_time = time;
        flight->accounted_time = gdn_min(flight->accounted_time, time);
        flight->due.epoch = GDN_INFINITY;
        return GDN_TIME_BACKWARDS;
    }
    return GDN_OK;
}

static bool is_within(const gdn_uncertainty *uncertainty, size_t first, double limit)
{
    double variance = 0.0;
    for (size_t i = first; i < first + 3; ++i) {
        variance += uncertainty->covariance[i][i];
    }
    return limit == 0.0 || variance <= limit * limit;
}

gdn_status gdn_vet_uncertainty(const gdn_flight *flight, const gdn_uncertainty *uncertainty)
{
    const gdn_operations *limits = &flight->operations;
    if (!gdn_sized_is_known(uncertainty, sizeof *uncertainty) || uncertainty->reserved != 0) {
        return GDN_INVALID_ARGUMENT;
    }
    const double (*p)[6] = uncertainty->covariance;
    bool sound = true;
    for (size_t i = 0; i < 6; ++i) {
        if (!gdn_all_finite(6 - i, &p[i][i])) {
            return GDN_NAVIGATION_NOT_FINITE;
        }
        sound &= p[i][i] >= 0.0;
        for (size_t j = i + 1; j < 6; ++j) {
            sound &= p[i][j] * p[i][j] <= MAX_SQUARED_CORRELATION * p[i][i] * p[j][j];
        }
    }
    return sound && is_within(uncertainty, 0, limits->max_position_sigma) &&
                   is_within(uncertainty, 3, limits->max_velocity_sigma)
               ? GDN_OK
               : GDN_NAVIGATION_UNCERTAIN;
}

gdn_status gdn_vet_navigation(const gdn_table *table, const gdn_input *input)
{
    const gdn_navigation *navigation = &input->navigation;
    const gdn_targeting_problem *problem = &table->problem;
    const double mass = gdn_has_engine(problem) ? navigation->mass : problem->mass;
    if (!navigation->valid) {
        return GDN_NAVIGATION_INVALID;
    }
    if (!isfinite(navigation->time) || !isfinite(mass) ||
        !gdn_all_finite(3, navigation->position) || !gdn_all_finite(3, navigation->velocity)) {
        return GDN_NAVIGATION_NOT_FINITE;
    }
    if (fabs(input->time - navigation->time) > table->max_navigation_age) {
        return GDN_NAVIGATION_STALE;
    }
    const bool outside =
        gdn_distance(3, navigation->position, problem->dynamics.body) > problem->body_radius;
    return outside && mass >= 0.05 * problem->mass && mass <= 2.0 * problem->mass
               ? GDN_OK
               : GDN_NAVIGATION_OUT_OF_RANGE;
}
