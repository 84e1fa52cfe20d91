/* The cost of an impulsive burn as a polynomial in the deviation from the reference (6 variables)
 * and the burn (3). It is computed once, on the ground or on board, and serves every deviation. */
#ifndef GUIDANCE_COST_MAP_H
#define GUIDANCE_COST_MAP_H

#include <guidance/flow.h>
#include <guidance/targets.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GDN_COST_MAP_MAX_ORDER 8

/** For each monomial of the burn in turn, the polynomial in the deviation that multiplies it. */
typedef struct gdn_cost_map {
    size_t order;
    /** gdn_monomial_count(9, order) numbers. */
    const double *coefficients;
} gdn_cost_map;

/** Partial evaluation: `cost` becomes the polynomial in the burn alone, of the map's order.
 * `scratch` holds gdn_monomial_count(6, order) numbers. */
void gdn_cost_map_evaluate(const gdn_cost_map *map, const double *deviation, double *cost,
                           double *scratch);

/** Computes cost maps. */
typedef struct gdn_mapper gdn_mapper;

/** Bytes that gdn_mapper_create needs; 0 unless the order is from 2 to the limit above. */
size_t gdn_mapper_workspace_size(const gdn_dynamics *dynamics, size_t order);

gdn_status gdn_mapper_create(const gdn_dynamics *dynamics, size_t order, gdn_path path,
                             void *buffer, size_t bytes, gdn_mapper **mapper);

/** The problem needs a reference, an impulse and targets of kind GDN_TARGET_COST. Its arrays must
 * stay in place. NULL options are the defaults. Returns GDN_IN_PROGRESS. */
gdn_status gdn_mapper_start(gdn_mapper *mapper, const gdn_targeting_problem *problem,
                            const gdn_flow_options *options);

/** One integrator step. Returns GDN_IN_PROGRESS until the map is done or has failed. */
gdn_status gdn_mapper_iterate(gdn_mapper *mapper);

/** The map, inside the workspace; NULL unless it is done. */
const gdn_cost_map *gdn_mapper_result(const gdn_mapper *mapper);

#ifdef __cplusplus
}
#endif
#endif
