/* The Taylor map of a problem's rows, and the coordinates that it is written in. */
#ifndef GDN_TRAJECTORY_MAP_H
#define GDN_TRAJECTORY_MAP_H

#include "trajectory/trajectory.h"

/* At a point x, burn k is  center_k + axes[k] x_k,  and the variable of an arc's size is
 * (|u| - size_center) / size_unit. */
typedef struct gdn_map {
    const gdn_problem *problem;
    const gdn_algebra *algebra;
    double *rows;
    double center[GDN_MAX_DECISIONS];
    double axes[GDN_MAX_BURNS][3][3];
    double size_center[GDN_MAX_BURNS], size_unit[GDN_MAX_BURNS];
    /* The paper's coordinates for an arc: the vector is its direction alone. Such a map serves only
     * a polynomial problem. */
    bool by_direction;
} gdn_map;

/* Centres a map on these decisions, with the same unit along every axis. */
void gdn_map_center_on(gdn_map *map, const double *decisions, double unit);

/* Writes the burns as series of the map's variables, for gdn_trajectory.control. */
void gdn_map_write_control(const gdn_map *map, const gdn_algebra *algebra, double *control);

/* Starts to fly the map's rows from the state at the first burn, in the shared memory. */
gdn_trajectory *gdn_map_expand(const gdn_map *map, const gdn_shared *shared, const double *state,
                               const gdn_flow_options *options);

void gdn_map_decisions(const gdn_map *map, const double *point, double *decisions);

/* The values of all monomials at a point. */
void gdn_map_monomials(const gdn_map *map, const double *point, double *monomials);

static inline double *gdn_map_row(const gdn_map *map, size_t row)
{
    return map->rows + row * map->algebra->basis.count;
}

/* A term's rows, from the monomials at a point. */
void gdn_map_values(const gdn_map *map, const gdn_term *term, const double *monomials,
                    double *values);

/* The length of the part of each degree of a term's rows, from the monomials at a point. */
void gdn_map_degree_sizes(const gdn_map *map, const gdn_term *term, const double *monomials,
                          double *sizes);

/* Whether the rows at a point are good to a few percent of their size. `monomials` is scratch. */
bool gdn_map_is_trusted(const gdn_map *map, const double *point, bool with_outside_terms,
                        double *monomials);

/* The point of these decisions, in a map from gdn_map_center_on. */
void gdn_map_point(const gdn_map *map, const double *decisions, double *point);

/* By how much the burns can change an outside term's row, up to 1. An altitude changes by a tiny
 * share of itself, so its accuracy is measured against this. */
double gdn_map_outside_scale(const gdn_map *map, const gdn_term *term);

/* Instructions to add one row to a least-squares model. */
#define GDN_MODEL_ROW_COST ((size_t)1500)

/* Instructions for one row: its value; or its gradient, and adding that to a model. */
size_t gdn_map_value_cost(const gdn_map *map);
size_t gdn_map_gradient_cost(const gdn_map *map);
/* The same for the values of all rows, or their sizes by degree. */
size_t gdn_map_pass_cost(const gdn_map *map);

#endif
