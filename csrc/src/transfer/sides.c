#include "transfer/sides.h"

/* A quadrant, and then sectors down to a thousandth of it or less. */
#define BRANCHES_OF_EXCLUSION ((size_t)14)
/* A sector is split no nearer to an end than this share, so that both parts narrow. */
#define LEAST_SHARE 0.1

gdn_sides *gdn_sides_place(gdn_arena *arena, size_t exclusions, size_t longest)
{
    gdn_sides *sides = GDN_TAKE(arena, gdn_sides, 1);
    gdn_exclusion *each = GDN_TAKE(arena, gdn_exclusion, exclusions);
    gdn_branch *branches = GDN_TAKE(arena, gdn_branch, exclusions * BRANCHES_OF_EXCLUSION);
    double *planes = GDN_TAKE(arena, double, exclusions * GDN_PLANE_VALUES * longest);
    if (sides != NULL) {
        *sides = (gdn_sides){.each = each,
                             .branches = branches,
                             .most_branches = exclusions * BRANCHES_OF_EXCLUSION};
        for (size_t k = 0; k < exclusions; ++k) {
            each[k].plane = planes + k * GDN_PLANE_VALUES * longest;
        }
    }
    return sides;
}

void gdn_sides_list(gdn_sides *sides, const gdn_conditions *conditions)
{
    sides->count = 0;
    for (size_t c = 0; c < conditions->count; ++c) {
        if (conditions->each[c].excludes) {
            gdn_exclusion *e = &sides->each[sides->count++];
            *e = (gdn_exclusion){.condition = &conditions->each[c], .plane = e->plane, .goal = c};
        }
    }
}

gdn_status gdn_sides_take_planes(gdn_sides *sides, size_t event, gdn_site *site)
{
    gdn_status status = GDN_OK;
    for (size_t k = 0; k < sides->count && status == GDN_OK; ++k) {
        if (sides->each[k].condition->event == event) {
            status = gdn_exclusion_take_plane(&sides->each[k], site);
        }
    }
    return status;
}

void gdn_sides_assign(gdn_sides *sides, const gdn_condition *condition, size_t goal)
{
    for (size_t k = 0; k < sides->count; ++k) {
        sides->each[k].goal = sides->each[k].condition == condition ? goal : sides->each[k].goal;
    }
}

void gdn_sides_start(gdn_sides *sides, double cutoff, double tolerance, double fuel)
{
    sides->cutoff = cutoff;
    sides->tolerance = tolerance;
    sides->fuel = fuel;
    sides->opened = sides->depth = sides->cases = 0;
    sides->phase = GDN_SIDES_OPENING;
    sides->least = sides->best = GDN_INFINITY;
}

/* Cases. */

static double inherited(const gdn_sides *sides)
{
    return sides->depth > 0 ? sides->branches[sides->depth - 1].bound : 0.0;
}

static void swap(gdn_boundary_point *a, gdn_boundary_point *b)
{
    const gdn_boundary_point was = *a;
    *a = *b;
    *b = was;
}

/* Goes into the part that the solution passes through. The branch has its bound already. */
static bool split(gdn_sides *sides)
{
    gdn_exclusion *e = &sides->each[sides->loosest];
    gdn_branch *branch = &sides->branches[sides->depth];
    branch->exclusion = (uint8_t)sides->loosest;
    branch->part = 0;
    branch->parts = e->has_sector ? 2 : 4;
    if (!e->has_sector) {
        branch->first = (uint8_t)sides->passage.quadrant;
        gdn_exclusion_take_quadrant(e, branch->first);
    } else {
        const double passes = sides->passage.share;
        const double share = passes > -LEAST_SHARE && passes < 1.0 + LEAST_SHARE
                                 ? gdn_max(LEAST_SHARE, gdn_min(1.0 - LEAST_SHARE, passes))
                                 : 0.5;
        if (gdn_exclusion_point(e, share, &branch->kept) != GDN_OK) {
            return false;
        }
        branch->first = passes > 0.5;
        swap(&e->sector[1U - branch->first], &branch->kept);
    }
    ++sides->depth;
    return true;
}

/* To the next part of the deepest branch that has one. */
static bool go_on(gdn_sides *sides)
{
    for (; sides->depth > 0; --sides->depth) {
        gdn_branch *branch = &sides->branches[sides->depth - 1];
        gdn_exclusion *e = &sides->each[branch->exclusion];
        const bool more = ++branch->part < branch->parts;
        if (branch->parts == 4) {
            gdn_exclusion_take_quadrant(e, (unsigned)(branch->first ^ branch->part) & 3U);
            e->has_sector = more;
        } else if (more) { /* The middle changes ends. */
            swap(&e->sector[1U - branch->first], &branch->kept);
            swap(&e->sector[branch->first], &branch->kept);
        } else {
            e->sector[branch->first] = branch->kept;
        }
        if (more) {
            return true;
        }
    }
    return false;
}

static void pose(const gdn_sides *sides, gdn_linear *linear)
{
    for (size_t k = 0; k < sides->count; ++k) {
        const gdn_exclusion *e = &sides->each[k];
        gdn_linear_goal *goal = &linear->goals[e->goal];
        double series[1 + 6] = {0.0};
        *goal = (gdn_linear_goal){.low = -GDN_INFINITY, .high = GDN_INFINITY, .time = e->time};
        if (e->has_sector) {
            const gdn_chord chord = gdn_exclusion_chord(e);
            gdn_chord_series(e, &chord, 1 + 6, series);
            goal->low = chord.needed;
        }
        gdn_copy(6, series + 1, gdn_linear_costate(linear, 0, e->goal));
    }
}

gdn_status gdn_sides_advance(gdn_sides *sides, gdn_linear *linear, const gdn_grid *grid)
{
    if (sides->opened < sides->count) {
        gdn_exclusion_open(&sides->each[sides->opened++], grid, sides->fuel);
        return GDN_IN_PROGRESS;
    }
    if (sides->phase == GDN_SIDES_SPLITTING && !split(sides)) {
        sides->least = gdn_min(sides->least, sides->branches[sides->depth].bound);
        sides->phase = GDN_SIDES_GOING_ON;
    }
    if (sides->phase == GDN_SIDES_GOING_ON && !go_on(sides)) {
        sides->phase = GDN_SIDES_ENDED;
        return GDN_OK;
    }
    ++sides->cases;
    pose(sides, linear);
    return GDN_OK;
}

/* The share of the cost that a case may lack for want of a narrower sector. */
static double looseness(const gdn_sides *sides, const gdn_exclusion *e, const gdn_linear *linear,
                        const gdn_passage *passage)
{
    if (!e->has_sector) {
        return passage->depth > 0.0 ? GDN_NO_LIMIT * passage->depth : 0.0;
    }
    const double price = linear->goals[e->goal].price;
    const double sag = gdn_exclusion_chord(e).sag;
    if (!passage->reaches_chord) {
        return 0.0;
    }
    /* The true path passes elsewhere than the linear one, so a proof allows for the whole sag. */
    const double depth = sides->fuel > 0.0 && price > 0.0 ? sag : gdn_min(sag, passage->depth);
    return price > 0.0 ? depth * price / linear->bound : depth;
}

void gdn_sides_examine(gdn_sides *sides, const gdn_linear *linear, const gdn_grid *grid)
{
    double worst = sides->tolerance;
    sides->is_tight = true;
    for (size_t k = 0; k < sides->count; ++k) {
        const gdn_exclusion *e = &sides->each[k];
        if (e->is_empty) {
            continue;
        }
        double deviation[6];
        gdn_linear_deviation(linear, grid, e->time, deviation);
        const gdn_passage passage = gdn_exclusion_passage(e, deviation);
        const double loose = looseness(sides, e, linear, &passage);
        if (loose > worst) {
            worst = loose;
            sides->is_tight = false;
            sides->loosest = k;
            sides->passage = passage;
        }
    }
}

bool gdn_sides_close(gdn_sides *sides, double bound)
{
    const double own = gdn_max(bound, inherited(sides));
    if (gdn_sides_may_split(sides) && own < sides->cutoff) {
        sides->branches[sides->depth].bound = own;
        sides->phase = GDN_SIDES_SPLITTING;
        return false;
    }
    sides->phase = GDN_SIDES_GOING_ON;
    sides->least = gdn_min(sides->least, own);
    if (!sides->is_tight || !(own < sides->cutoff)) {
        return false;
    }
    sides->best = own;
    sides->cutoff = (1.0 - sides->tolerance) * own;
    return true;
}

double gdn_sides_unseen(const gdn_sides *sides, const gdn_linear *linear)
{
    double worth = 0.0;
    for (size_t k = 0; k < sides->count; ++k) {
        const gdn_exclusion *e = &sides->each[k];
        worth += e->has_sector ? linear->goals[e->goal].price * gdn_exclusion_chord(e).unseen : 0.0;
    }
    return worth;
}

void gdn_sides_write_series(const gdn_sides *sides, size_t count, double *series)
{
    for (size_t k = 0; k < sides->count; ++k) {
        const gdn_exclusion *e = &sides->each[k];
        gdn_fill(count, 0.0, series + e->goal * count);
        if (e->has_sector) {
            const gdn_chord chord = gdn_exclusion_chord(e);
            gdn_chord_series(e, &chord, count, series + e->goal * count);
        }
    }
}
