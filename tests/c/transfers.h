/* Transfers about a body with mu = 1, built in C. */
#ifndef TESTS_TRANSFERS_H
#define TESTS_TRANSFERS_H

#include "fixtures.h"

#define GROUND_BYTES 200000
#define RENDEZVOUS_BURNS 4
/* The chaser starts this far behind a craft on the unit circle, and stops this far behind it. */
#define BEHIND 5e-3
#define STAND_OFF 2e-4

/* Four burns at given times, each goal with a tolerance, and room for a keep-out of half the
 * stand-off: set `zone_count` to 1. The guess is zero. It points into itself. */
void make_rendezvous(gdn_stored_transfer *out);

/* Solves a transfer as the ground does, and makes the plan its guess. It needs GROUND_BYTES. */
gdn_status plan_on_the_ground(gdn_stored_transfer *stored, gdn_path path, void *buffer);

/* Returns the table's length, or 0. */
size_t encode_transfer(const gdn_stored_transfer *stored, double min_dv,
                       unsigned char bytes[TABLE_ROOM]);

/* Navigation on the ground's plan, at a burn. */
gdn_input input_at(const gdn_stored_transfer *stored, size_t burn);

#endif
