/* Turns rough ideas of burns into a sequence that obeys the rules on their number and times. */
#ifndef GDN_TRANSFER_DRAFTS_H
#define GDN_TRANSFER_DRAFTS_H

#include "transfer/linear.h"

/* A number from 0 to 1. The same state always gives the same run of them. */
double gdn_random(uint32_t *state);

/* With given times: a zero burn at each. In a window: none. The events stay. */
void gdn_draft_open(const gdn_transfer_problem *problem, gdn_sequence *sequence);

/* Adds a vector, in the rules' axes, to the burn at the nearest given time, or as a new burn in the
 * window. If that is full, the smallest burn gives way. */
void gdn_draft_add(const gdn_transfer_problem *problem, gdn_sequence *sequence, double time,
                   const double *vector);

/* Adds the burns of a linear program's solution. */
void gdn_draft_linear(const gdn_transfer_problem *problem, const gdn_linear *linear,
                      const gdn_grid *grid, gdn_sequence *sequence);

/* Adds to each burn a random vector of up to this size. */
void gdn_draft_shake(const gdn_transfer_problem *problem, gdn_sequence *sequence, double size,
                     uint32_t *random);

/* Scales the burns down to a total, centres arcs on their times, and tidies. */
void gdn_draft_close(const gdn_transfer_problem *problem, gdn_sequence *sequence, double most);

/* The burns of a guess, as they are. */
void gdn_draft_guess(const gdn_transfer_problem *problem, size_t count,
                     const gdn_transfer_burn *guess, gdn_sequence *sequence);

#endif
