#include "flight/concessions.h"

#include "base/number.h"
#include "transfer/conditions.h"

#include <guidance/table.h>

/* A goal gives way by this many times what was missed. The plan still pays for the share of that
 * which it uses. */
#define GIVE 2.0
/* A corridor's tangent grows by this factor. */
#define WIDER 2.0
/* Of a keep-out's size: a path through its very centre counts as this far from it. */
#define LEAST_SHARE 0.1

static bool has_conceded(const gdn_concessions *concessions)
{
    return concessions->goals_given != 0 || concessions->zones_given != 0;
}

static uint32_t crc_of(const gdn_concessions *concessions)
{
    return gdn_crc32(&concessions->copy, sizeof concessions->copy);
}

void gdn_concessions_open(gdn_concessions *concessions)
{
    concessions->goals_given = 0;
    concessions->zones_given = 0;
}

bool gdn_concessions_are_intact(const gdn_concessions *concessions)
{
    return !has_conceded(concessions) || concessions->crc == crc_of(concessions);
}

/* For an axis of an ellipsoid, that is its share of the distance from the whole. */
static double miss_of(const gdn_transfer_problem *problem, size_t g, const double *reached)
{
    const gdn_goal *goal = &problem->goals[g];
    if (goal->ellipsoid == 0) {
        return gdn_goal_miss(goal, reached[g]);
    }
    double square = 0.0;
    for (size_t k = 0; k < problem->goal_count; ++k) {
        const gdn_goal *axis = &problem->goals[k];
        if (axis->ellipsoid == goal->ellipsoid) {
            const double share = 2.0 * (reached[k] - axis->low) / (axis->high - axis->low) - 1.0;
            square += share * share;
        }
    }
    return (sqrt(square) - 1.0) * 0.5 * (goal->high - goal->low);
}

/* What a keep-out loses in size it gains as a margin. */
static void loosen(gdn_zone *zone, double depth, double now)
{
    if (zone->end <= now) { /* No burn can change this last instant, so it is let pass. */
        zone->start = zone->end = now - gdn_max(1.0, fabs(now));
        return;
    }
    if (zone->kind == GDN_ZONE_CORRIDOR) {
        const double cosine = zone->cone.cosine;
        zone->cone.cosine /= sqrt(cosine * cosine + WIDER * WIDER * (1.0 - cosine * cosine));
        return;
    }
    const double least = gdn_min(zone->size[0], gdn_min(zone->size[1], zone->size[2]));
    /* The square takes off twice a small depth, and leaves something of a large one. */
    const double share = gdn_max(1.0 - depth / least, LEAST_SHARE);
    gdn_scale(3, share * share, zone->size);
    zone->margin += (1.0 - share * share) * least;
}

static bool concede_goals(gdn_concessions *concessions, const gdn_transfer_problem *problem,
                          const gdn_transfer_solution *attempt)
{
    gdn_goal *goals = concessions->copy.goals;
    bool gave = false;
    for (size_t g = 0; g < problem->goal_count; ++g) {
        const double miss = miss_of(problem, g, attempt->reached);
        if ((attempt->unmet_goals >> g & 1U) != 0 && goals[g].tolerance > 0.0 &&
            gdn_is_positive(miss)) {
            goals[g].tolerance = gdn_max(goals[g].tolerance, GIVE * miss);
            concessions->goals_given |= (uint64_t)1 << g;
            gave = true;
        }
    }
    return gave;
}

static bool concede_zones(gdn_concessions *concessions, const gdn_transfer_problem *problem,
                          const gdn_transfer_solution *attempt)
{
    bool gave = false;
    for (size_t z = 0; z < problem->zone_count; ++z) {
        const double depth =
            -gdn_min(attempt->clearance[z].margin, attempt->passive_clearance[z].margin);
        if ((attempt->unmet_zones >> z & 1U) != 0 && gdn_is_positive(depth)) {
            loosen(&concessions->copy.zones[z], depth, problem->time);
            concessions->zones_given |= 1U << z;
            gave = true;
        }
    }
    return gave;
}

bool gdn_concede(gdn_concessions *concessions, gdn_transfer_problem *problem,
                 const gdn_transfer_solution *attempt)
{
    gdn_goal *goals = concessions->copy.goals;
    gdn_zone *zones = concessions->copy.zones;
    if (!gdn_concessions_are_intact(concessions) || !(problem->miss_cost > 0.0)) {
        return false;
    }
    if (!has_conceded(concessions)) {
        memset(&concessions->copy, 0, sizeof concessions->copy);
        memcpy(goals, problem->goals, problem->goal_count * sizeof *goals);
        memcpy(zones, problem->zones, problem->zone_count * sizeof *zones);
    }
    problem->goals = goals;
    problem->zones = zones;
    const bool gave = concede_goals(concessions, problem, attempt) ||
                      concede_zones(concessions, problem, attempt);
    concessions->crc = crc_of(concessions);
    return gave;
}

uint64_t gdn_concessions_goals_used(const gdn_concessions *concessions,
                                    const gdn_transfer_problem *posed,
                                    const gdn_transfer_solution *solution)
{
    uint64_t used = 0;
    for (size_t g = 0; g < posed->goal_count; ++g) {
        if ((concessions->goals_given >> g & 1U) != 0 &&
            miss_of(posed, g, solution->reached) > posed->goals[g].tolerance) {
            used |= (uint64_t)1 << g;
        }
    }
    return used;
}
