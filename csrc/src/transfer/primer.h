/* The primer vector of a converged descent: what a small further burn would gain, for each unit of
 * its size (Lawden, 1963; Lion and Handelsman, 1968). Where that is more than it costs, the
 * sequence is not yet optimal. */
#ifndef GDN_TRANSFER_PRIMER_H
#define GDN_TRANSFER_PRIMER_H

#include "transfer/grid.h"
#include "transfer/sqp.h"

/* For an impulse at a time on a stage, in the rules' axes. */
void gdn_primer_at(const gdn_sqp *sqp, const gdn_rows *rows, size_t stage, double time,
                   const gdn_reach *reach, double *primer);

typedef struct gdn_peak {
    double time, primer[3];
    double gain; /* in the best allowed direction */
} gdn_peak;

/* The highest peak in the window, away from the burns. */
typedef struct gdn_peak_search {
    gdn_sampler sampler;
    gdn_peak last[2]; /* the samples before, of this run */
    size_t run;
    gdn_peak highest;
} gdn_peak_search;

void gdn_peak_search_start(gdn_peak_search *search, gdn_propagator *p,
                           const gdn_sequence *sequence);
gdn_status gdn_peak_search_advance(gdn_peak_search *search, const gdn_sqp *sqp,
                                   const gdn_rows *rows, gdn_propagator *p);

#endif
