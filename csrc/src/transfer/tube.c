#include "transfer/tube.h"

#include "model/kepler.h"

/* Beyond this change in the primer vector, its series is not trusted. */
#define WIDEST_SPREAD 0.5
/* The widest reach is sought at every third sample, which can miss this share of it. */
#define SKIP ((size_t)3)
#define SKIPPED 1.05
#define FEW_SAMPLES ((size_t)128) /* are all looked at */

/* A geometric series in the spread. Half of its first term is certain, since a change at right
 * angles to the primer vector lengthens it by that much.
 */
double gdn_higher_orders(double spread)
{
    return spread * spread / (1.0 - gdn_min(spread, WIDEST_SPREAD));
}

void gdn_tube_open(gdn_tube *tube, const gdn_propagator *p, double fuel, bool single)
{
    const gdn_transfer_problem *problem = p->problem;
    *tube = (gdn_tube){.fuel = fuel,
                       .single = single,
                       .slides = !single && gdn_has_window(problem) &&
                                 gdn_central_mu(&problem->dynamics) > 0.0,
                       .along_track = problem->burns.along_track != 0};

    for (size_t k = 0; k < p->sequence->count; ++k) {
        for (size_t i = 0; i < 6; ++i) {
            tube->burnt[k + 1][i] =
                tube->burnt[k][i] + p->sequence->burns[k].size * p->effects[k].size[i];
        }
    }
}

void gdn_tube_clear(gdn_tube *tube)
{
    gdn_fill(GDN_TUBE_STEPS, 0.0, tube->longest);
    tube->spread = 0.0;
    tube->passed_over = false;
}

/* out += factor times the Hessian of a series in the initial deviations, times a vector. */
static void add_bend(const gdn_basis *basis, double factor, const double *series,
                     const double *vector, double *out)
{
    for (size_t i = 0; i < 6; ++i) {
        for (size_t j = 0; j < 6; ++j) {
            out[i] += (i == j ? 2.0 : 1.0) * factor * series[gdn_basis_raise(basis, 1 + i, j)] *
                      vector[j];
        }
    }
}

/* The primer vector at the cursor, in the dynamics' axes, and its slopes in the initial deviations.
 */
typedef struct primer_map {
    double vector[3], slopes[3][6];
    /* How it changes with time along the path, and the time that a deviation is ahead by. */
    double rate[3], lead[6];
} primer_map;

static gdn_status map_primer(gdn_propagator *p, const double *worth, primer_map *map)
{
    const gdn_basis *basis = &p->algebra->basis;
    const double *velocity = p->craft.state + 3;
    double inverse[36];
    const gdn_status status = gdn_cursor_inverse(p, inverse);
    double costate[6] = {0.0}; /* the worth's slopes in the state here */
    for (size_t i = 0; i < 36; ++i) {
        costate[i % 6] += worth[1 + i / 6] * inverse[i];
    }
    *map = (primer_map){0};
    for (size_t j = 0; j < 3; ++j) {
        double push[6];
        for (size_t i = 0; i < 6; ++i) {
            push[i] = inverse[6 * i + 3 + j];
            map->lead[i] +=
                velocity[j] * p->state[j * basis->count + 1 + i] / gdn_dot(3, velocity, velocity);
        }
        map->vector[j] = costate[3 + j];
        map->rate[j] = -costate[j];
        add_bend(basis, 1.0, worth, push, map->slopes[j]);
        for (size_t i = 0; i < 6; ++i) {
            add_bend(basis, -costate[i], p->state + i * basis->count, push, map->slopes[j]);
        }
    }
    return status;
}

/* Keeps the part along T. Burns along the track leave the orbit's plane as it is, so T only turns
 * towards -R, by the angle that a path is ahead. */
static gdn_status keep_to_track(gdn_propagator *p, primer_map *map)
{
    double axes[9];
    const gdn_status status = gdn_axes_at(p, GDN_AXES_RTN, p->craft.state, axes);
    const double *track = axes + 3 * GDN_TRACK_AXIS;
    const double radius = gdn_distance(3, p->craft.state, p->problem->dynamics.body);
    const double by_lead = -gdn_dot(3, map->vector, axes) / radius;
    primer_map kept = {
        .vector = {gdn_dot(3, map->vector, track)},
        .rate = {gdn_dot(3, map->rate, track) + by_lead * gdn_dot(3, p->craft.state + 3, track)}};
    gdn_copy(6, map->lead, kept.lead);
    for (size_t k = 0; k < 18; ++k) {
        const double moved = p->state[k / 6 * p->algebra->basis.count + 1 + k % 6];
        kept.slopes[0][k % 6] += track[k / 6] * (map->slopes[k / 6][k % 6] + by_lead * moved);
    }
    *map = kept;
    return status;
}

/* What a deviation does to the primer vector: along it, and at most in all. */
typedef struct change {
    double along, size;
} change;

static change change_by(const primer_map *map, const double *deviation)
{
    double by[3];
    for (size_t j = 0; j < 3; ++j) {
        by[j] = gdn_dot(6, map->slopes[j], deviation);
    }
    return (change){gdn_dot(3, by, map->vector) / gdn_norm(3, map->vector), gdn_norm(3, by)};
}

/* The most that a unit of fuel can do, at the samples from `first` to `last`. */
static change widest_change(const gdn_tube *tube, const primer_map *map, const gdn_grid *grid,
                            size_t first, size_t last, size_t skip)
{
    change widest = {0.0, 0.0};
    for (size_t s = first; s < last + skip; s += skip) {
        const gdn_reach *reach = &grid->samples[gdn_smaller(s, last)].reach;
        change square = {0.0, 0.0};
        for (size_t j = 0; j < 3; ++j) {
            if (tube->along_track && j != GDN_TRACK_AXIS) {
                continue;
            }
            const change by = change_by(map, reach->by_axis[j]);
            square.along += by.along * by.along;
            square.size += by.size * by.size;
        }
        widest = (change){gdn_max(widest.along, square.along), gdn_max(widest.size, square.size)};
    }
    const double factor = skip > 1 ? SKIPPED : 1.0;
    return (change){factor * sqrt(widest.along), factor * sqrt(widest.size)};
}

/* From the reference on a stage, to where the goals that fix the state are met. */
static change change_to_pin(const gdn_tube *tube, const primer_map *map, size_t stage)
{
    double deviation[6];
    for (size_t i = 0; i < 6; ++i) {
        deviation[i] = tube->pin[i] + tube->burnt[tube->pin_stage][i] - tube->burnt[stage][i];
    }
    change most = change_by(map, deviation);
    for (size_t g = 0; g < 6; ++g) {
        const change play = change_by(map, tube->play[g]);
        most = (change){most.along + fabs(play.along), most.size + play.size};
    }
    return most;
}

/* `direction` is the primer vector's, in the rules' axes. An impulse off it gains at most half the
 * square of the change across it. */
static void widen_for_one(gdn_tube *tube, const primer_map *map, const gdn_grid *grid,
                          size_t sample, const double *direction, double allowance)
{
    const gdn_reach *reach = &grid->samples[sample].reach;
    const double length = gdn_norm(3, map->vector);
    const double size = widest_change(tube, map, grid, sample, sample, 1).size;
    double along = 0.0;
    for (size_t j = 0; j < 3; ++j) {
        const double by_axis = change_by(map, reach->by_axis[j]).along;
        along += direction[j] * by_axis;
        tube->aim[j] = length * direction[j] + tube->fuel * by_axis;
    }
    const double step = tube->fuel / GDN_TUBE_STEPS;
    for (size_t k = 0; k < GDN_TUBE_STEPS; ++k) {
        const double mean = length + allowance + ((double)k + 0.5) * step * along;
        tube->longest[k] =
            gdn_max(tube->longest[k], mean + gdn_higher_orders((double)(k + 1) * step * size));
    }
    tube->spread = gdn_max(tube->spread, tube->fuel * size);
}

static void widen(gdn_tube *tube, const primer_map *map, const gdn_grid *grid, size_t sample,
                  double allowance)
{
    const gdn_sample *here = &grid->samples[sample];
    const size_t skip = grid->count > FEW_SAMPLES ? SKIP : 1;
    const change behind = widest_change(tube, map, grid, 0, sample, skip);
    const change burnt = change_by(map, tube->burnt[here->stage]);
    change ahead = {0.0, 0.0};
    change pin = {GDN_INFINITY, GDN_INFINITY};
    if (tube->pinned && here->time <= tube->pin_time) {
        size_t last = sample;
        while (last + 1 < grid->count && grid->samples[last + 1].time <= tube->pin_time) {
            ++last;
        }
        ahead = widest_change(tube, map, grid, sample, last, skip);
        pin = change_to_pin(tube, map, here->stage);
    }
    const double step = tube->fuel / GDN_TUBE_STEPS;
    for (size_t k = 0; k < GDN_TUBE_STEPS; ++k) {
        const double spent = (double)(k + 1) * step;
        const double left = tube->fuel - (double)k * step;
        const double along =
            gdn_min(spent * behind.along - burnt.along, left * ahead.along + pin.along);
        const double spread =
            gdn_min(spent * behind.size + burnt.size, left * ahead.size + pin.size);
        const double length =
            gdn_norm(3, map->vector) + allowance + along + gdn_higher_orders(spread);
        tube->longest[k] = gdn_max(tube->longest[k], length);
        tube->spread = gdn_max(tube->spread, spread);
    }
}

gdn_status gdn_tube_add(gdn_tube *tube, gdn_propagator *p, const gdn_grid *grid, size_t sample,
                        const double *worth, double allowance)
{
    primer_map map;
    gdn_status status = map_primer(p, worth, &map);
    status = status == GDN_OK && tube->along_track ? keep_to_track(p, &map) : status;
    if (status == GDN_OK && tube->single) {
        double primer[3];
        double direction[3];
        gdn_primer_of(worth + 1, &grid->samples[sample].reach, primer);
        (void)gdn_aim(&p->problem->burns, primer, direction);
        widen_for_one(tube, &map, grid, sample, direction, allowance);
        return status;
    }
    /* A plan that is ahead when a run ends is at a place that no sample has, unless it is pinned.
     */
    const gdn_sample *here = &grid->samples[sample];
    const bool ends =
        sample + 1 == grid->count || (here[1].begins_run && here[1].stage == here->stage);
    const bool held = tube->pinned && here->time == tube->pin_time;
    if (status == GDN_OK && (!tube->slides || (ends && !held))) {
        widen(tube, &map, grid, sample, allowance);
    }
    if (status == GDN_OK && tube->slides) {
        for (size_t i = 0; i < 18; ++i) {
            map.slopes[i / 6][i % 6] -= map.rate[i / 6] * map.lead[i % 6];
        }
        widen(tube, &map, grid, sample, allowance);
    }
    return status;
}

double gdn_tube_fuel(const gdn_tube *tube, double gain)
{
    const double step = tube->fuel / GDN_TUBE_STEPS;
    if (!(tube->spread <= WIDEST_SPREAD)) {
        return GDN_NAN;
    }
    /* The samples that were passed over are taken to spread no more than the others. */
    const double passed_over = GDN_SHORT_PRIMER + tube->spread + gdn_higher_orders(tube->spread);
    for (size_t k = 0; k < GDN_TUBE_STEPS; ++k) {
        const double longest = gdn_max(tube->longest[k], tube->passed_over ? passed_over : 0.0);
        if (gain <= step * longest || k + 1 == GDN_TUBE_STEPS) {
            return (double)k * step + gdn_max(0.0, gain) / longest;
        }
        gain -= step * longest;
    }
    return GDN_NAN;
}
