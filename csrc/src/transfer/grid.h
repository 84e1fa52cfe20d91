/* Samples of a path, in order of time: the burns that a linear program may choose from. */
#ifndef GDN_TRANSFER_GRID_H
#define GDN_TRANSFER_GRID_H

#include "path/sampler.h"

typedef struct gdn_grid {
    gdn_sample *samples;
    size_t capacity, count;
    size_t room; /* how many a pass may take */
    gdn_sampler sampler;
} gdn_grid;

/* At the rules' times, or all through their window. The stride grows until they fit in `room`. */
void gdn_grid_start(gdn_grid *grid, const gdn_transfer_problem *problem, double stride,
                    size_t room);
gdn_status gdn_grid_advance(gdn_grid *grid, gdn_propagator *p);

/* Puts a sample before the one at `place`. There must be capacity for it. */
void gdn_grid_insert(gdn_grid *grid, size_t place, const gdn_sample *sample);

/* The top of the parabola through three values of which the middle one is highest: its time from
 * the middle one, and the shares that the first and the last have in anything interpolated there.
 */
typedef struct gdn_vertex {
    double offset, first, last;
} gdn_vertex;

gdn_vertex gdn_vertex_of(const double times[3], const double values[3]);

static inline double gdn_vertex_value(const gdn_vertex *vertex, double first, double middle,
                                      double last)
{
    return middle + vertex->first * (first - middle) + vertex->last * (last - middle);
}

#endif
