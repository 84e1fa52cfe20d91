/* The worst case of a flight's work. */
#include "trajectory/segments.h"

/* Products of series, at most: that an arc or an approach adds to an evaluation of the dynamics; of
 * an event in closed form, with the four Newton steps of order 8; and of one unit of either. */
#define ENGINE_PRODUCTS 50.0
#define EVENT_PRODUCTS 300.0
#define UNIT_PRODUCTS ((size_t)7)

gdn_work gdn_trajectory_work(const gdn_problem_size *size, const gdn_motion *motion, size_t order,
                             size_t pauses, bool lowest)
{
    /* A coast leads to each event. An arc adds its thrust and the way back, and an approach its
     * search and its turn. */
    const double events = (double)(size->terms + size->burns + pauses);
    double segments = events + 2.0 * (double)(size->arcs + size->outside_terms);
    const double steps = (double)motion->max_steps + 1.0;
    if (order <= 1) { /* A piece is a whole step. */
        return (gdn_work){segments * (steps + 1.0) + events, 0.0};
    }
    const size_t variables = gdn_size_variables(size);
    const double product = (double)gdn_product_cost(variables, order);
    const double event_slices =
        2.0 * events * gdn_most_slices(EVENT_PRODUCTS * product + GDN_SLICE_INSTRUCTIONS);
    const double unit = (double)gdn_larger(UNIT_PRODUCTS, motion->longest_part) * product;
    if (motion->closed_form && size->arcs == 0) {
        return (gdn_work){event_slices, unit};
    }
    if (lowest) { /* Each low passage takes a step at least, a turn, and a new coast. */
        segments *= 1.0 + 2.0 * steps;
    }
    const size_t dimension = size->outside_terms > 0 ? 7 : 6;
    const double judging =
        (double)gdn_flow_judging_cost(dimension * gdn_monomial_count(variables, order));
    const double stage = ((double)motion->products + ENGINE_PRODUCTS) * product + 2.0 * judging;
    return (gdn_work){event_slices + segments * steps * (double)gdn_flow_step_pieces() *
                                         gdn_most_slices(stage),
                      gdn_max(unit, judging)};
}
