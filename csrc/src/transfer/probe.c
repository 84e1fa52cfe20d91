#include "transfer/probe.h"

/* Beyond this change in the primer vector, another direction could gain as much. */
#define WIDEST_SPREAD 0.2

bool gdn_probe_applies(const gdn_tube *tube, const gdn_sides *sides, const gdn_linear *linear,
                       const gdn_grid *grid)
{
    size_t priced = 0;
    for (size_t g = 0; g < linear->goal_count; ++g) {
        priced += linear->goals[g].price != 0.0;
    }
    for (size_t k = 0; k < sides->count; ++k) {
        priced -= linear->goals[sides->each[k].goal].price != 0.0;
    }
    return tube->single && grid->count == 1 && priced == 0 && tube->spread < WIDEST_SPREAD;
}

void gdn_probe_start(gdn_probe *probe, gdn_propagator *p, gdn_sequence *bare, const gdn_tube *tube,
                     const gdn_grid *grid)
{
    *probe = (gdn_probe){0};
    gdn_sequence_insert(p->problem, bare, grid->samples[0].time, tube->aim)->size = tube->fuel;
    gdn_propagator_reset(p, bare, gdn_propagator_cheapest(p), true);
}

gdn_status gdn_probe_advance(gdn_probe *probe, gdn_propagator *p, const gdn_sides *sides,
                             const gdn_linear *linear)
{
    const gdn_exclusion *e = &sides->each[probe->next];
    const double price = linear->goals[e->goal].price;
    if (price != 0.0) {
        const size_t event = e->condition->event;
        if (!probe->sweeping) {
            gdn_sweep_to_event(&probe->sweep, &p->problem->events[event],
                               p->sequence->events[event].after, e->time, 0.0);
            probe->sweeping = true;
        }
        gdn_status status = gdn_sweep_advance(&probe->sweep, p);
        if (status != GDN_OK || probe->sweep.stop != GDN_SWEEP_ROOT) {
            return status == GDN_OK ? GDN_EVENT_NEVER_COMES : status;
        }
        double beyond = 0.0;
        gdn_site site = gdn_site_of_cursor(p);
        status = gdn_exclusion_measure(e, &site, &beyond);
        if (status != GDN_OK) {
            return status;
        }
        probe->surplus += price * beyond;
        probe->sweeping = false;
    }
    return ++probe->next < sides->count ? GDN_IN_PROGRESS : GDN_OK;
}

/* The prices make the primer vector 1 long. The direction errs by the orders that the tube leaves
 * out, and by as much again for its own one step. */
double gdn_probe_fuel(const gdn_probe *probe, const gdn_tube *tube)
{
    const double left_out = gdn_higher_orders(tube->spread);
    const double surplus = probe->surplus + tube->fuel * gdn_higher_orders(2.0 * left_out);
    return tube->fuel - gdn_max(0.0, surplus) / (1.0 - tube->spread - left_out);
}
