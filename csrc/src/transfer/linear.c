#include "transfer/linear.h"

#include "model/kepler.h"

/* Samples enough to see how large a goal's slopes get. */
#define SIZING_SAMPLES 48
/* A goal whose slopes are this share of the terms that they are made of is out of the burns' reach.
 */
#define OUT_OF_REACH 1e-10
/* The cutting planes gain a digit in some ten pivots for each row. */
#define PIVOTS_PER_ROW 80

gdn_linear gdn_linear_place(gdn_arena *arena, size_t goals, size_t stages)
{
    gdn_linear linear = {.most_goals = goals, .simplex = gdn_simplex_place(arena, 2 * goals)};
    linear.goals = GDN_TAKE(arena, gdn_linear_goal, goals);
    linear.costates = GDN_TAKE(arena, double, 6 * goals * stages);
    linear.rows = GDN_TAKE(arena, gdn_linear_row, 2 * goals);
    linear.columns = GDN_TAKE(arena, gdn_linear_column, 2 * goals);
    return linear;
}

static double largest_slope(const gdn_linear *linear, const gdn_grid *grid, size_t goal)
{
    double largest = 0.0;
    double terms = 0.0;
    const size_t skip = 1 + grid->count / SIZING_SAMPLES;
    for (size_t s = 0; s < grid->count && grid->samples[s].time <= linear->goals[goal].time;
         s += skip) {
        const gdn_sample *sample = &grid->samples[s];
        const double *costate = gdn_linear_costate(linear, sample->stage, goal);
        double primer[3];
        gdn_primer_of(costate, &sample->reach, primer);
        largest = gdn_max(largest, gdn_norm(3, primer));
        terms = gdn_max(terms, gdn_norm(6, costate) * gdn_norm(6, sample->reach.by_axis[0]));
    }
    return largest > OUT_OF_REACH * terms ? largest : 0.0;
}

double gdn_linear_start(gdn_linear *linear, const gdn_grid *grid, const gdn_linear_options *options)
{
    gdn_simplex *simplex = &linear->simplex;
    size_t count = 0;
    double least = 0.0;
    linear->options = *options;
    linear->pivots = 0;
    linear->bound = 0.0;
    for (size_t g = 0; g < linear->goal_count; ++g) {
        gdn_linear_goal *goal = &linear->goals[g];
        const double slope = largest_slope(linear, grid, g);
        const double value = goal->value + (goal->winds ? 2.0 * GDN_PI * options->turns : 0.0);
        const bool equality = goal->low == goal->high;
        goal->price = 0.0;
        for (int sign = 1; sign >= (equality ? 1 : -1) && slope > 0.0; sign -= 2) {
            const double needed = sign * ((sign > 0 ? goal->low : goal->high) - value) / slope;
            if (isfinite(needed)) {
                linear->rows[count] = (gdn_linear_row){(uint16_t)g, sign / slope, needed};
                simplex->values[count] = needed;
                simplex->at_least[count++] = !equality;
                least = gdn_max(least, equality ? fabs(needed) : needed);
            }
        }
    }
    gdn_simplex_start(simplex, count, options->price);
    return least;
}

/* The sum of the rows after a sample, each times the simplex's multiplier. Returns until when that
 * holds on the sample's stage. */
static double write_costate(const gdn_linear *linear, const gdn_sample *sample, double *costate)
{
    double until = GDN_INFINITY;
    gdn_fill(6, 0.0, costate);
    for (size_t i = 0; i < linear->simplex.rows; ++i) {
        const gdn_linear_row *row = &linear->rows[i];
        const double time = linear->goals[row->goal].time;
        if (time >= sample->time) {
            const double *own = gdn_linear_costate(linear, sample->stage, row->goal);
            for (size_t j = 0; j < 6; ++j) {
                costate[j] += row->factor * linear->simplex.duals[i] * own[j];
            }
            until = gdn_min(until, time);
        }
    }
    return until;
}

/* The allowed column that the simplex's multipliers value most, and that value. */
static double best_column(const gdn_linear *linear, const gdn_grid *grid, gdn_linear_column *best)
{
    const gdn_linear_options *options = &linear->options;
    const bool some = options->chosen_count > 0;
    double costate[6] = {0.0};
    double until = -GDN_INFINITY;
    size_t stage = 0;
    double longest = 0.0;
    double best_primer[3] = {0.0};
    for (size_t k = 0; k < (some ? options->chosen_count : grid->count); ++k) {
        const size_t s = some ? options->chosen[k] : k;
        const gdn_sample *sample = &grid->samples[s];
        if (some || sample->time > until || sample->stage != stage) {
            until = write_costate(linear, sample, costate);
            stage = sample->stage;
        }
        double primer[3];
        gdn_primer_of(costate, &sample->reach, primer);
        const double square = gdn_dot(3, primer, primer);
        if (square > longest * longest) {
            double direction[3];
            const bool is_free =
                options->rules->cone_count == 0 && options->rules->along_track == 0;
            const double along =
                is_free ? sqrt(square) : gdn_aim(options->rules, primer, direction);
            if (along > longest) {
                longest = along;
                best->sample = s;
                gdn_copy(3, primer, best_primer);
            }
        }
    }
    (void)gdn_aim(options->rules, best_primer, best->direction);
    return longest;
}

static void note_bound(gdn_linear *linear, double longest)
{
    const gdn_simplex *simplex = &linear->simplex;
    double gain = 0.0;
    for (size_t i = 0; i < simplex->rows; ++i) {
        gain += simplex->duals[i] * linear->rows[i].needed;
    }
    if (!(longest > 0.0 && gain > linear->bound * longest)) {
        return;
    }
    linear->bound = gain / longest;
    for (size_t g = 0; g < linear->goal_count; ++g) {
        linear->goals[g].price = 0.0;
    }
    for (size_t i = 0; i < simplex->rows; ++i) {
        const double dual =
            simplex->at_least[i] ? gdn_max(0.0, simplex->duals[i]) : simplex->duals[i];
        linear->goals[linear->rows[i].goal].price += linear->rows[i].factor * dual / longest;
    }
}

bool gdn_linear_advance(gdn_linear *linear, const gdn_grid *grid)
{
    gdn_simplex *simplex = &linear->simplex;
    const double tolerance = linear->options.tolerance;
    if (++linear->pivots > PIVOTS_PER_ROW * simplex->rows) {
        return true;
    }
    if (gdn_simplex_enter_own(simplex)) {
        return false;
    }
    gdn_linear_column column = {0};
    const double longest = best_column(linear, grid, &column);
    note_bound(linear, longest);
    if (longest <= 1.0 + tolerance ||
        linear->bound >= (1.0 - tolerance) * gdn_simplex_cost(simplex)) {
        return true;
    }
    const gdn_sample *sample = &grid->samples[column.sample];
    for (size_t i = 0; i < simplex->rows; ++i) {
        const gdn_linear_row *row = &linear->rows[i];
        double primer[3];
        gdn_primer_of(gdn_linear_costate(linear, sample->stage, row->goal), &sample->reach, primer);
        const bool follows = linear->goals[row->goal].time >= sample->time;
        simplex->column[i] = follows ? row->factor * gdn_dot(3, primer, column.direction) : 0.0;
    }
    const size_t place = gdn_simplex_enter(simplex, 1.0);
    if (place != SIZE_MAX) {
        linear->columns[place] = column;
    }
    return place == SIZE_MAX;
}

bool gdn_linear_burn(const gdn_linear *linear, size_t sample, double *vector)
{
    const gdn_simplex *simplex = &linear->simplex;
    bool found = false;
    gdn_fill(3, 0.0, vector);
    for (size_t i = 0; i < simplex->rows; ++i) {
        if (simplex->generated[i] && linear->columns[i].sample == sample) {
            for (size_t j = 0; j < 3; ++j) {
                vector[j] += simplex->values[i] * linear->columns[i].direction[j];
            }
            found = true;
        }
    }
    return found;
}

double gdn_linear_primer(const gdn_linear *linear, const gdn_sample *sample)
{
    double costate[6] = {0.0};
    for (size_t g = 0; g < linear->goal_count; ++g) {
        const double price = linear->goals[g].time >= sample->time ? linear->goals[g].price : 0.0;
        for (size_t j = 0; j < 6 && price != 0.0; ++j) {
            costate[j] += price * gdn_linear_costate(linear, sample->stage, g)[j];
        }
    }
    double primer[3];
    gdn_primer_of(costate, &sample->reach, primer);
    return linear->options.rules->along_track != 0 ? fabs(primer[GDN_TRACK_AXIS])
                                                   : gdn_norm(3, primer);
}

void gdn_linear_deviation(const gdn_linear *linear, const gdn_grid *grid, double time,
                          double *deviation)
{
    const gdn_simplex *simplex = &linear->simplex;
    gdn_fill(6, 0.0, deviation);
    for (size_t i = 0; i < simplex->rows; ++i) {
        const gdn_linear_column *column = &linear->columns[i];
        if (simplex->generated[i] && grid->samples[column->sample].time <= time) {
            const gdn_reach *reach = &grid->samples[column->sample].reach;
            for (size_t k = 0; k < 18; ++k) {
                deviation[k % 6] +=
                    simplex->values[i] * column->direction[k / 6] * reach->by_axis[k / 6][k % 6];
            }
        }
    }
}
