/* A closer bound on one case, where the only burn is an impulse at a given time.
 *
 * The tube estimates the orders above the second, which a large burn makes too wide for the gap.
 * But it also shows in which direction a burn gains most. So that burn is flown, with all the fuel,
 * and its gain is measured. What is left to estimate is the error of the direction, whose effect is
 * of the fourth order. */
#ifndef GDN_TRANSFER_PROBE_H
#define GDN_TRANSFER_PROBE_H

#include "path/sweep.h"
#include "transfer/sides.h"
#include "transfer/tube.h"

typedef struct gdn_probe {
    gdn_sweep sweep;
    size_t next; /* of the exclusions */
    bool sweeping;
    double surplus; /* of the worth that is gained over that which is needed */
} gdn_probe;

/* Whether the tube is of such a burn, and only exclusions have a price. */
bool gdn_probe_applies(const gdn_tube *tube, const gdn_sides *sides, const gdn_linear *linear,
                       const gdn_grid *grid);

/* Adds the burn to a sequence that has none. The caller takes it out afterwards. */
void gdn_probe_start(gdn_probe *probe, gdn_propagator *p, gdn_sequence *bare, const gdn_tube *tube,
                     const gdn_grid *grid);
gdn_status gdn_probe_advance(gdn_probe *probe, gdn_propagator *p, const gdn_sides *sides,
                             const gdn_linear *linear);

/* After GDN_OK: the least fuel of the case, up to the tube's own. */
double gdn_probe_fuel(const gdn_probe *probe, const gdn_tube *tube);

#endif
