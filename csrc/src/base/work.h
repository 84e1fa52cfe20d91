/* Worst cases of the work of a solve. Each loop's own file says how often it can run, and the
 * layers above multiply those counts. They are doubles, since the products overflow any integer. */
#ifndef GDN_BASE_WORK_H
#define GDN_BASE_WORK_H

#include "base/slice.h"

typedef struct gdn_work {
    double slices;       /* the most calls that it can take */
    double longest_unit; /* the estimated instructions of the longest that no slice can cut */
} gdn_work;

/* The most slices of a piece whose units cost this much in all. A slice ends only when the next
 * unit would not fit, so any two in a row exceed the allowance. */
static inline double gdn_most_slices(double instructions)
{
    return 1.0 + 2.0 * instructions / GDN_SLICE_INSTRUCTIONS;
}

#endif
