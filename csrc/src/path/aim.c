/* The directions of burns. */
#include "path/sequence.h"

static const double FORWARD[3] = {0.0, 1.0, 0.0};
static const double BACKWARD[3] = {0.0, -1.0, 0.0};

/* The unit vector at right angles to `axis` that is nearest to `hint`, or any if none is. */
static void across(const double *axis, const double *hint, double *out)
{
    double other[3];
    gdn_cross(axis, hint, other);
    if (!(gdn_norm(3, other) > 1e-8 * gdn_norm(3, hint))) {
        gdn_any_normal(axis, other);
    }
    gdn_cross(other, axis, out);
    gdn_scale(3, 1.0 / gdn_norm(3, out), out);
}

void gdn_burn_point(gdn_planned_burn *burn, const double *direction)
{
    gdn_copy(3, direction, burn->direction);
    across(burn->direction, burn->across, burn->across);
}

typedef struct choice {
    const gdn_burn_rules *rules;
    const double *vector;
    double *direction;
    double along;
} choice;

static void consider(choice *best, const double *direction)
{
    bool allowed = true;
    for (size_t c = 0; c < best->rules->cone_count; ++c) {
        const gdn_cone *cone = &best->rules->cones[c];
        allowed &= gdn_dot(3, direction, cone->axis) <= cone->cosine;
    }
    const double along = gdn_dot(3, direction, best->vector);
    if (allowed && along > best->along) {
        best->along = along;
        gdn_copy(3, direction, best->direction);
    }
}

static void consider_wall(choice *best, const gdn_cone *cone)
{
    const double cosine = cone->cosine - GDN_CONE_CLEARANCE;
    double direction[3];
    across(cone->axis, best->vector, direction);
    for (size_t i = 0; i < 3; ++i) {
        direction[i] = cosine * cone->axis[i] + sqrt(1.0 - cosine * cosine) * direction[i];
    }
    consider(best, direction);
}

/* The two directions in which the walls of two cones meet, if they do. */
static void consider_edges(choice *best, const gdn_cone *a, const gdn_cone *b)
{
    const double inner = gdn_dot(3, a->axis, b->axis);
    const double square = 1.0 - inner * inner;
    const double first = a->cosine - GDN_CONE_CLEARANCE;
    const double second = b->cosine - GDN_CONE_CLEARANCE;
    const double along_a = (first - inner * second) / square;
    const double along_b = (second - inner * first) / square;
    const double rest = (1.0 - along_a * first - along_b * second) / square;
    double normal[3];
    gdn_cross(a->axis, b->axis, normal);
    for (int sign = -1; sign <= 1 && rest >= 0.0 && square > 0.0; sign += 2) {
        double direction[3];
        for (size_t i = 0; i < 3; ++i) {
            direction[i] =
                along_a * a->axis[i] + along_b * b->axis[i] + sign * sqrt(rest) * normal[i];
        }
        consider(best, direction);
    }
}

double gdn_aim(const gdn_burn_rules *rules, const double *vector, double *direction)
{
    const double size = gdn_norm(3, vector);
    double unit[3] = {0.0, 1.0, 0.0};
    for (size_t i = 0; i < 3 && size > 0.0; ++i) {
        unit[i] = vector[i] / size;
    }
    gdn_copy(3, unit, direction); /* which stays if the cones allow nothing */
    choice best = {rules, vector, direction, -GDN_INFINITY};
    if (rules->along_track != 0) {
        gdn_copy(3, FORWARD, direction);
        consider(&best, FORWARD);
        consider(&best, BACKWARD);
        return isfinite(best.along) ? best.along : 0.0;
    }
    consider(&best, unit);
    if (isfinite(best.along)) {
        return best.along;
    }
    for (size_t c = 0; c < rules->cone_count; ++c) {
        consider_wall(&best, &rules->cones[c]);
        for (size_t other = 0; other < c; ++other) {
            consider_edges(&best, &rules->cones[c], &rules->cones[other]);
        }
    }
    return isfinite(best.along) ? best.along : 0.0;
}
