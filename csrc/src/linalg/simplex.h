/* The revised simplex method, for a linear program whose columns the caller generates:
 *
 *     minimise  the sum of cost[j] x[j]  over x >= 0,  with  the sum of column[j] x[j]  = or >= b
 *
 * Any row may be missed at a price for each unit, so there is always a solution. */
#ifndef GDN_LINALG_SIMPLEX_H
#define GDN_LINALG_SIMPLEX_H

#include "base/arena.h"

#include <stdbool.h>

typedef struct gdn_simplex {
    size_t rows;
    double price;
    bool *at_least; /* the caller's: for each row, >= and not = */
    /* For each place in the basis. `values` is b before the start. */
    double *values, *costs;
    bool *generated; /* whether it holds one of the caller's columns */
    double *duals;
    double *column; /* where the caller writes the one to enter */
    double *inverse, *direction;
} gdn_simplex;

gdn_simplex gdn_simplex_place(gdn_arena *arena, size_t rows);

void gdn_simplex_start(gdn_simplex *s, size_t rows, double price);

/* Brings in a slack, or the missing of a row, if that lowers the cost. Returns whether it did. */
bool gdn_simplex_enter_own(gdn_simplex *s);

/* Brings in `column`, which must cost less than the duals value it. Returns its place in the basis,
 * or SIZE_MAX if it has none. */
size_t gdn_simplex_enter(gdn_simplex *s, double cost);

double gdn_simplex_cost(const gdn_simplex *s);

#endif
