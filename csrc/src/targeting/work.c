/* The worst case of a solve: every loop runs to its limit, inside every other. */
#include "targeting/solver.h"

/* Passes over the map's rows that one piece makes whole: to judge a rival, or a box. */
#define WHOLE_PASSES 2.0
#define PROOF_PASSES 6.0
/* Products of series in the bound that a box gets from its conics. */
#define CONICS_PRODUCTS 36.0

/* The worst case of each thing that a method does once. */
typedef struct parts {
    gdn_search_work search;
    double domain; /* fitting one, and solving its polynomial problem */
    double row_gradient, pass, longest_unit;
} parts;

static parts parts_of(const gdn_problem_size *size, const gdn_motion *motion, size_t order,
                      gdn_work polynomial, bool lowest)
{
    const size_t variables = gdn_size_variables(size);
    const gdn_algebra algebra = {.basis = {.variables = variables,
                                           .degree = order,
                                           .count = gdn_monomial_count(variables, order)}};
    const gdn_map map = {.algebra = &algebra};
    const gdn_work expansion = gdn_trajectory_work(size, motion, order, 0, lowest);
    parts each = {
        .search = {.expansion = expansion.slices,
                   .descent = gdn_descent_most_slices(size, &map),
                   .check = gdn_trajectory_work(size, motion, 0, 0, false).slices,
                   .shot =
                       gdn_trajectory_work(size, motion, 1, gdn_shooting_nodes(), false).slices},
        .row_gradient = (double)gdn_map_gradient_cost(&map),
        .pass = (double)(size->rows + 2) * (double)gdn_map_value_cost(&map)};
    /* A fit takes each row's gradient, and its value at both ends of each axis. */
    const double fitting =
        (double)size->rows * each.row_gradient + 2.0 * (double)variables * each.pass;
    each.domain = gdn_most_slices(fitting) + polynomial.slices;
    const double term = (double)gdn_smaller(size->rows, 6) * each.row_gradient;
    each.longest_unit = gdn_max(gdn_max(expansion.longest_unit, polynomial.longest_unit),
                                gdn_max(term, WHOLE_PASSES * each.pass));
    return each;
}

static gdn_work single_work(const gdn_problem_size *size, const parts *each)
{
    const gdn_search_work *search = &each->search;
    const double domains = size->obstacles ? (double)gdn_single_most_domains() : 1.0;
    /* The baseline, an arc's estimate and the check. Its domain is fitted in one piece. */
    return (gdn_work){
        3.0 * search->check + search->expansion + search->descent + domains * each->domain,
        gdn_max(each->longest_unit, (double)size->rows * each->row_gradient + each->pass)};
}

static gdn_work automatic_work(const parts *each, const gdn_targeting_options *options)
{
    const gdn_search_work *search = &each->search;
    /* Each descent may end in a new best plan, whose map is centred and certified. */
    const double descent = gdn_find_most_slices(search, options->max_expansions) +
                           search->expansion + (double)gdn_certify_most_domains() * each->domain;
    return (gdn_work){search->check + gdn_starts_most_slices(search) +
                          (double)gdn_automatic_most_descents() * descent,
                      each->longest_unit};
}

static gdn_work proof_work(const gdn_problem_size *size, const gdn_motion *motion,
                           const gdn_targeting_limits *limits, const gdn_targeting_options *options,
                           bool lowest)
{
    const size_t variables = gdn_size_variables(size);
    const gdn_work polynomial =
        gdn_polynomial_work(size, GDN_PROOF_ORDER, GDN_DOMAIN_BOX, GDN_PROOF_RELAXATION_ORDER);
    const parts each = parts_of(size, motion, GDN_PROOF_ORDER, polynomial, lowest);
    const double maps =
        gdn_prover_most_maps(options->max_maps, gdn_monomial_count(variables, GDN_PROOF_ORDER));
    /* A box may descend after each term. Those that need no map are queued by those that do. */
    const double box = each.search.expansion + (double)size->terms * each.search.descent +
                       polynomial.slices + (double)limits->boxes;
    const double conics =
        motion->closed_form ? CONICS_PRODUCTS * (double)gdn_product_cost(variables, GDN_PROOF_ORDER)
                            : 0.0;
    return (gdn_work){maps * box,
                      gdn_max(each.longest_unit, gdn_max(conics, PROOF_PASSES * each.pass))};
}

gdn_work gdn_targeting_work(const gdn_targeting_problem *problem, size_t rows,
                            const gdn_targeting_limits *limits,
                            const gdn_targeting_options *options, const gdn_motion *motion)
{
    const bool proves = options->proof == GDN_SCOPE_GLOBAL;
    const bool lowest = proves && problem->body_radius > 0.0;
    const gdn_problem_size size = gdn_size_of(problem, rows, proves);
    const gdn_work polynomial =
        gdn_polynomial_work(&size, limits->order, GDN_DOMAIN_ELLIPSOID, limits->relaxation_order);
    if (limits->stored_map_only) {
        /* The map is in the six deviations and the three components of the burn. */
        const double evaluation = (double)(gdn_monomial_count(9, limits->order) * GDN_ELEMENT_COST);
        return (gdn_work){2.0 * gdn_trajectory_work(&size, motion, 0, 0, false).slices +
                              polynomial.slices,
                          gdn_max(polynomial.longest_unit, evaluation)};
    }
    const size_t order = gdn_larger(limits->order, limits->boxes > 0 ? GDN_PROOF_ORDER : 0);
    const parts each = parts_of(&size, motion, order, polynomial, lowest);
    if (options->method != GDN_METHOD_AUTO) {
        return single_work(&size, &each);
    }
    const gdn_work search = automatic_work(&each, options);
    const gdn_work proof =
        proves ? proof_work(&size, motion, limits, options, lowest) : (gdn_work){0};
    return (gdn_work){search.slices + proof.slices,
                      gdn_max(search.longest_unit, proof.longest_unit)};
}
