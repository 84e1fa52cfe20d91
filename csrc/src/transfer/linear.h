/* Least fuel with linearised goals, over burns at the samples of a grid.
 *
 * That is a linear program with a column for each time and direction. The multipliers of its rows
 * give the primer vector, and the column to bring in is where that is longest (Neustadt, 1964). At
 * the end, there is at most one burn for each row. */
#ifndef GDN_TRANSFER_LINEAR_H
#define GDN_TRANSFER_LINEAR_H

#include "linalg/simplex.h"
#include "transfer/grid.h"

/* A number that the burns up to `time` must bring from `value` into a range. */
typedef struct gdn_linear_goal {
    double value, low, high, time;
    bool winds; /* whether it is the mean longitude, which may be met whole turns away */
    /* With the bound: what a unit rise of the value is worth. The longest primer vector is then 1.
     */
    double price;
} gdn_linear_goal;

/* One side of a goal's range, or an equality, in units of the Δv that it takes at least. */
typedef struct gdn_linear_row {
    uint16_t goal;
    double factor, needed;
} gdn_linear_row;

typedef struct gdn_linear_column {
    size_t sample;
    double direction[3];
} gdn_linear_column;

typedef struct gdn_linear_options {
    const gdn_burn_rules *rules; /* of which it keeps to the directions */
    double turns;                /* that are added to the value of a goal that winds */
    double tolerance;            /* of the cost */
    double price;                /* of missing a row, for each unit of Δv */
    /* The samples that may have burns; with a count of 0, all of them. */
    size_t chosen_count;
    const size_t *chosen;
} gdn_linear_options;

typedef struct gdn_linear {
    /* The caller's: the goals, and their slopes on each stage that the grid has samples of. */
    size_t goal_count, most_goals;
    gdn_linear_goal *goals;
    double *costates;

    gdn_simplex simplex;
    gdn_linear_row *rows;
    gdn_linear_column *columns;
    gdn_linear_options options;
    size_t pivots;
    double bound; /* No burns at the samples cost less. */
} gdn_linear;

gdn_linear gdn_linear_place(gdn_arena *arena, size_t goals, size_t stages);

static inline double *gdn_linear_costate(const gdn_linear *linear, size_t stage, size_t goal)
{
    return linear->costates + 6 * (stage * linear->most_goals + goal);
}

/* Returns a first bound, from each row alone. */
double gdn_linear_start(gdn_linear *linear, const gdn_grid *grid,
                        const gdn_linear_options *options);
/* One pivot. Returns whether the program is solved. */
bool gdn_linear_advance(gdn_linear *linear, const gdn_grid *grid);

/* The solution's burn at a sample. Returns whether there is one. */
bool gdn_linear_burn(const gdn_linear *linear, size_t sample, double *vector);

/* The initial deviations that stand for its burns up to a time. */
void gdn_linear_deviation(const gdn_linear *linear, const gdn_grid *grid, double time,
                          double *deviation);

/* The length of the bound's primer vector at a sample; or of its part along the track, if burns
 * keep to that. */
double gdn_linear_primer(const gdn_linear *linear, const gdn_sample *sample);

#endif
