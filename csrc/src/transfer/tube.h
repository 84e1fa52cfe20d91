/* How long the primer vector can get on any plan that has no more fuel than the one in hand.
 *
 * Such a plan stays in a tube about it. Having spent s of the fuel, it is no farther from the path
 * with no burn than s can take it. Where the goals fix the whole state, it is also no farther from
 * them than the rest can bring it back. A map of order 2 gives the primer vector's slopes across
 * the tube, and the square of what those add up to is the estimate of all higher orders.
 *
 * Most of a tube's width lies along the orbit. There the primer vector is only that of another
 * time, which is looked at anyway, so in a window that part of the slopes is taken out.
 *
 * With one impulse there is no other burn to take the path anywhere. It gains most along the primer
 * vector itself, so the second order is then exact. */
#ifndef GDN_TRANSFER_TUBE_H
#define GDN_TRANSFER_TUBE_H

#include "transfer/grid.h"

#define GDN_TUBE_STEPS 64
/* In a window, samples where the primer vector is shorter than this may be passed over. */
#define GDN_SHORT_PRIMER 0.75

typedef struct gdn_tube {
    double fuel;
    bool single;      /* whether plans have one impulse, and the reference none */
    bool slides;      /* along the orbit */
    bool along_track; /* whether burns keep to that */
    bool passed_over; /* the caller's: whether any sample was */
    /* In the initial deviations of the reference: what its burns add up to before each stage. */
    double burnt[GDN_TRANSFER_MAX_BURNS + 1][6];
    /* If the goals of an event fix the state: its time and stage, the deviation that meets the
     * middle of their ranges, and those that go from there to each one's end. */
    bool pinned;
    double pin_time, pin[6], play[6][6];
    size_t pin_stage;

    /* For each step of fuel spent, the longest that the primer vector can be. */
    double longest[GDN_TUBE_STEPS];
    double spread; /* the most that it can change by */
    double aim[3]; /* if `single`: where all the fuel gains most at the last sample, in the rules'
                      axes */
} gdn_tube;

/* The estimate of the orders above the first, for a change of this share in the primer vector. */
double gdn_higher_orders(double spread);

/* The propagator must have the effects of all the reference's burns. */
void gdn_tube_open(gdn_tube *tube, const gdn_propagator *p, double fuel, bool single);
/* Forgets the samples, for other prices. */
void gdn_tube_clear(gdn_tube *tube);

/* Takes in one sample, where the cursor is, with series of order 2. `worth` is the series of the
 * goals that follow, each times its price. `allowance` is for the times between samples. */
gdn_status gdn_tube_add(gdn_tube *tube, gdn_propagator *p, const gdn_grid *grid, size_t sample,
                        const double *worth, double allowance);

/* The least fuel that can raise the goals' worth by so much. NaN if the tube
 * is too wide for its estimate. */
double gdn_tube_fuel(const gdn_tube *tube, double gain);

#endif
