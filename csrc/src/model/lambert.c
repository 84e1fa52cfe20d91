/* By bisection on z, the squared change of eccentric anomaly (Bate, Mueller and White, Fundamentals
 * of Astrodynamics, section 5.3). The velocities are written along and across the radius, which
 * stays regular for a transfer of 180 degrees. */
#include "model/lambert.h"

#include "base/number.h"

#define MAX_REVOLUTIONS 200.0
#define BISECTIONS 52
/* Each keeps two thirds of the range, so these leave 1e-4 of it. */
#define TRISECTIONS 24
/* A hyperbola this fast is of no use as a start. */
#define LEAST_Z (-400.0)
/* Below this sine of the transfer angle, the positions say too little of the plane. */
#define IN_LINE 0.02

typedef struct transfer {
    const gdn_algebra *numbers;
    double radii[2];
    double chord_factor; /* the book's A */
    double y, bend;      /* at the last z: the book's y, and (z S - 1) / sqrt(C) */
} transfer;

/* sqrt(mu) times the time of flight; 0 where there is no such arc. */
static double flight_time(transfer *t, double z)
{
    const double one = 1.0;
    double u[4];
    double scratch[GDN_UNIVERSAL_SCRATCH];
    (void)gdn_universal_functions(t->numbers, &z, &one, u, scratch);
    t->bend = -u[1] / sqrt(u[2]);
    t->y = t->radii[0] + t->radii[1] + t->chord_factor * t->bend;
    const double square = t->y / u[2];
    return t->y > 0.0 ? square * sqrt(square) * u[3] + t->chord_factor * sqrt(t->y) : 0.0;
}

/* The z of the quickest arc between two whole numbers of revolutions. */
static double quickest(transfer *t, double low, double high)
{
    for (int k = 0; k < TRISECTIONS; ++k) {
        const double third = (high - low) / 3.0;
        if (flight_time(t, low + third) < flight_time(t, high - third)) {
            high -= third;
        } else {
            low += third;
        }
    }
    return 0.5 * (low + high);
}

static bool solve_for_time(transfer *t, size_t energy_branch, double time)
{
    const size_t revolutions = (energy_branch + 1) / 2;
    const double low = 2.0 * GDN_PI * (double)revolutions;
    const double high = low + 2.0 * GDN_PI;
    double quick = revolutions == 0 ? LEAST_Z : quickest(t, low * low, high * high);
    double slow = energy_branch % 2 == 0 ? high * high : low * low;
    if (!(flight_time(t, quick) <= time)) {
        return false;
    }
    for (int k = 0; k < BISECTIONS; ++k) {
        const double middle = 0.5 * (quick + slow);
        *(flight_time(t, middle) <= time ? &quick : &slow) = middle;
    }
    return flight_time(t, quick) > 0.0;
}

size_t gdn_lambert_branches(const gdn_lambert *problem)
{
    /* The smallest ellipse through both has a quarter of the triangle's perimeter as its axis. */
    const double axis = 0.25 * (gdn_norm(3, problem->from) + gdn_norm(3, problem->to) +
                                gdn_distance(3, problem->from, problem->to));
    const double revolutions = problem->duration * sqrt(problem->mu / axis) / (2.0 * GDN_PI * axis);
    return revolutions > 0.0 ? 2 + 4 * (size_t)gdn_min(revolutions, MAX_REVOLUTIONS) : 0;
}

bool gdn_lambert_solve(const gdn_lambert *problem, const gdn_algebra *numbers, size_t branch,
                       double *departure, double *arrival)
{
    transfer t = {numbers, {gdn_norm(3, problem->from), gdn_norm(3, problem->to)}, 0.0, 0.0, 0.0};
    const double product = t.radii[0] * t.radii[1];
    double across[3];
    double normal[3];
    gdn_cross(problem->from, problem->to, across);
    gdn_copy(3, across, normal);
    if (gdn_norm(3, across) < IN_LINE * product) {
        gdn_cross(problem->from, problem->from + 3, normal);
    }
    gdn_scale(3, (branch % 2 == 0 ? 1.0 : -1.0) / gdn_norm(3, normal), normal);
    const double inner = gdn_dot(3, problem->from, problem->to);
    t.chord_factor =
        (gdn_dot(3, across, normal) < 0.0 ? -1.0 : 1.0) * sqrt(gdn_max(0.0, product + inner));
    if (!solve_for_time(&t, branch / 2, sqrt(problem->mu) * problem->duration)) {
        return false;
    }
    const double rate = sqrt(problem->mu / t.y);
    const double momentum = rate * sqrt(gdn_max(0.0, product - inner));
    for (size_t end = 0; end < 2; ++end) {
        const double *position = end == 0 ? problem->from : problem->to;
        double *velocity = end == 0 ? departure : arrival;
        const double radius = t.radii[end];
        const double climb = (end == 0 ? rate : -rate) * (t.chord_factor / radius + t.bend);
        gdn_cross(normal, position, velocity);
        for (size_t i = 0; i < 3; ++i) {
            velocity[i] = (climb * position[i] + momentum * velocity[i] / radius) / radius;
        }
    }
    return gdn_all_finite(3, departure) && gdn_all_finite(3, arrival);
}

size_t gdn_lambert_most_branches(void)
{
    return 2 + 4 * (size_t)MAX_REVOLUTIONS;
}
