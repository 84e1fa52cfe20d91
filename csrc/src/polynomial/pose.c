/* Writes the polynomial problem, in the variables of the domain. */
#include "polynomial/polynomial.h"

/* An outline stays this far from its constraint, or Newton's method would take both as active. */
#define OUTLINE_GAP 1e-4
/* Of the length of a vector: within this distance, that length has a good series. */
#define NARROW 0.25

/* The series in the scratch while a problem is written. */
typedef struct writer {
    gdn_polynomial_solver *solver;
    const gdn_problem *problem;
    const gdn_algebra *algebra;
    gdn_slicer *slicer;
    size_t size;
    double *control;   /* the vectors, and then the arcs' sizes */
    double *arguments; /* the map's variables */
    double *spare, *square, *scratch;
} writer;

/* Whether to run now a unit of so many products. */
static bool is_due(const writer *w, size_t products)
{
    return gdn_slice_admits_products(w->slicer, w->algebra, products);
}

/* How an arc's size variable is tied to the length of its vector. */
typedef enum link {
    LINK_NONE, /* an impulse */
    /* The vector may be shorter, as the paper lets it be. That stands for a weaker thrust. */
    LINK_THROTTLED,
    /* By an equality, which takes twice the memory. A weak thrust could otherwise evade a rule. */
    LINK_EXACT,
    /* Well away from no burn, the size is the series of that length, and its variable is idle. */
    LINK_SUBSTITUTED
} link;

static link link_of(const writer *w, size_t burn)
{
    const gdn_domain *domain = &w->solver->domain;
    const size_t n = gdn_decision_count(w->problem);
    if (!gdn_is_arc(&w->problem->burns[burn])) {
        return LINK_NONE;
    }
    if (gdn_has_obstacles(w->problem)) {
        return LINK_EXACT;
    }
    const bool narrow = gdn_norm(3 * n, domain->axes + 3 * burn * n) <
                        NARROW * gdn_norm(3, domain->center + 3 * burn);
    return domain->shape == GDN_DOMAIN_ELLIPSOID && narrow ? LINK_SUBSTITUTED : LINK_THROTTLED;
}

/* out += weight * series². */
static void add_square(const writer *w, double weight, const double *series, double *out)
{
    (void)gdn_series_multiply(w->algebra, series, series, w->scratch);
    gdn_series_combine(w->algebra, weight, w->scratch, 1.0, out, out);
}

/* out += weight |vector|². */
static void add_length(const writer *w, double weight, size_t burn, double *out)
{
    for (size_t i = 0; i < 3; ++i) {
        add_square(w, weight, w->control + (3 * burn + i) * w->size, out);
    }
}

static void write_control(const writer *w)
{
    const gdn_domain *domain = &w->solver->domain;
    const gdn_map *map = w->solver->map;
    const size_t n = gdn_decision_count(w->problem);
    for (size_t i = 0; i < n; ++i) {
        double *component = w->control + i * w->size;
        gdn_series_constant(w->algebra, domain->center[i], component);
        gdn_copy(n, domain->axes + i * n, component + 1);
        if (domain->shape != GDN_DOMAIN_BOX) {
            const double unit = map->axes[i / 3][i % 3][i % 3];
            gdn_series_affine(w->algebra, 1.0 / unit, component, 0.0, w->arguments + i * w->size);
            w->arguments[i * w->size] = (domain->center[i] - map->center[i]) / unit;
        }
    }
    for (size_t k = 0; k < gdn_burn_count(w->problem); ++k) {
        if (link_of(w, k) == LINK_NONE) {
            continue;
        }
        const size_t v = gdn_size_variable(w->problem, k);
        const double half = 0.5 * (domain->sizes[k][1] - domain->sizes[k][0]);
        double *size = w->control + v * w->size;
        double *argument = w->arguments + v * w->size;
        (void)gdn_series_variable(w->algebra, v, domain->sizes[k][0] + half, half, size);
        if (link_of(w, k) == LINK_SUBSTITUTED) {
            gdn_fill(w->size, 0.0, w->square);
            add_length(w, 1.0, k, w->square);
            (void)gdn_series_sqrt(w->algebra, w->square, size);
        }
        gdn_series_affine(w->algebra, 1.0, size, -map->size_center[k], argument);
        gdn_scale(w->size, 1.0 / map->size_unit[k], argument);
    }
}

/* Moves a series of the map into the domain's variables. */
static void move_into_domain(const writer *w, const double *series, double *out)
{
    if (w->solver->domain.shape != GDN_DOMAIN_BOX) {
        gdn_sliced_compose(w->slicer, w->algebra, 1, series, w->algebra, w->arguments, out,
                           w->scratch);
    } else if (is_due(w, 1)) {
        gdn_copy(w->size, series, out);
    }
}

static double *next_constraint(const writer *w)
{
    const gdn_pop_problem *posed = &w->solver->posed;
    return w->solver->polynomials + (1 + posed->inequality_count + posed->equality_count) * w->size;
}

/* The next constraint, as a constant to add to. */
static double *draft(const writer *w, double constant)
{
    double *out = next_constraint(w);
    gdn_series_constant(w->algebra, constant, out);
    return out;
}

/* Takes the draft as an inequality, unless it holds all over the domain. Returns whether it did. */
static bool demand(const writer *w, size_t degree, const double *polynomial)
{
    double least = polynomial[0];
    for (size_t k = 1; k < w->size; ++k) {
        least -= fabs(polynomial[k]);
    }
    if (least > 0.0) {
        return false;
    }
    w->solver->constraints[w->solver->posed.inequality_count++] =
        (gdn_polynomial){degree, polynomial};
    return true;
}

/* Takes a draft that the map made. Among keep-outs its outline goes with it: the part up to degree
 * 2, loosened by all that the rest can add. That changes no answer, but the relaxation can give a
 * quadratic a multiplier of higher degree, and so proves what would take another order. */
static void demand_mapped(const writer *w, const double *polynomial)
{
    const gdn_basis *basis = &w->algebra->basis;
    const size_t low = gdn_basis_count(basis, 2);
    if (demand(w, basis->degree, polynomial) && basis->degree > 2 &&
        gdn_count_terms(w->problem, GDN_ROLE_OUTSIDE) > 0) {
        double *outline = draft(w, 0.0);
        gdn_copy(low, polynomial, outline);
        outline[0] += OUTLINE_GAP * gdn_max_abs(low - 1, outline + 1);
        for (size_t k = low; k < basis->count; ++k) {
            outline[0] += fabs(polynomial[k]);
        }
        (void)demand(w, 2, outline);
    }
}

/* The unit ball in some of the domain's variables. */
static void demand_unit_ball(const writer *w, size_t first, size_t end)
{
    double *ball = draft(w, 1.0);
    for (size_t v = first; v < end; ++v) {
        ball[gdn_basis_raise(&w->algebra->basis, 1 + v, v)] = -1.0;
    }
    (void)demand(w, 2, ball);
}

/* constant + weight |vector|², as a draft. */
static double *draft_length(const writer *w, double constant, double weight, size_t burn)
{
    double *out = draft(w, constant);
    add_length(w, weight, burn, out);
    return out;
}

/* Writes into `spare` the length that an arc's vector has. */
static void write_arc_length(const writer *w, size_t burn)
{
    if (w->solver->map->by_direction) {
        gdn_series_constant(w->algebra, 1.0, w->spare);
    } else {
        gdn_copy(w->size, w->control + gdn_size_variable(w->problem, burn) * w->size, w->spare);
    }
}

/* The square of that length, less that of the vector, as a draft. */
static double *draft_link(const writer *w, size_t burn)
{
    double *out = draft_length(w, 0.0, -1.0, burn);
    write_arc_length(w, burn);
    add_square(w, 1.0, w->spare, out);
    return out;
}

/* An impulse outside a cone is behind its apex, or outside both it and its mirror image. An arc's
 * length is a variable, so its rule is linear. */
static void demand_cone(const writer *w, size_t burn, const gdn_cone *cone, gdn_side side)
{
    const double clearance = w->solver->clearance;
    const double cosine = cone->cosine - clearance;
    double *against = w->square;
    gdn_fill(w->size, 0.0, against);
    for (size_t i = 0; i < 3; ++i) {
        gdn_series_combine(w->algebra, -cone->axis[i], w->control + (3 * burn + i) * w->size, 1.0,
                           against, against);
    }
    double *out = draft_length(w, 0.0, side == GDN_SIDE_FIRST ? cosine * cosine : 0.0, burn);
    if (gdn_is_arc(&w->problem->burns[burn])) {
        write_arc_length(w, burn);
        gdn_series_combine(w->algebra, cosine, w->spare, 1.0, against, out);
    } else if (side == GDN_SIDE_FIRST) {
        add_square(w, -1.0, against, out);
    } else {
        gdn_copy(w->size, against, out);
        out[0] -= gdn_is_half_space(cone) ? clearance * gdn_norm(w->size, against) : 0.0;
    }
    (void)demand(w, 2, out);
}

/* The limit of one burn, and the sides of its rules that the case in hand takes. An arc's range of
 * sizes has its limit and its minimum in it already. */
static void demand_rules(const writer *w, size_t burn)
{
    const gdn_decision *decision = &w->problem->burns[burn];
    const uint8_t *sides = w->solver->sides + burn * GDN_MAX_RULES;
    const bool arc = gdn_is_arc(decision);
    /* The ball of a single burn lies within its limit. */
    const bool may_exceed =
        w->solver->domain.shape != GDN_DOMAIN_BALL || w->problem->burn_count > 1;
    if (link_of(w, burn) == LINK_THROTTLED && !w->solver->map->by_direction && is_due(w, 4)) {
        (void)demand(w, 2, draft_link(w, burn));
    }
    if ((!arc || link_of(w, burn) == LINK_SUBSTITUTED) && may_exceed && isfinite(decision->most) &&
        gdn_limits_matter(w->problem) && is_due(w, 3)) {
        (void)demand(w, 2, draft_length(w, decision->most * decision->most, -1.0, burn));
    }
    if (!arc && sides[GDN_RULE_LEAST] == GDN_SIDE_FIRST && is_due(w, 3)) {
        const double least = decision->least * (1.0 + w->solver->clearance);
        (void)demand(w, 2, draft_length(w, -least * least, 1.0, burn));
    }
    for (size_t k = 0; k < decision->cone_count; ++k) {
        if ((arc || sides[GDN_RULE_CONES + k] != GDN_SIDE_OPEN) && is_due(w, 4)) {
            demand_cone(w, burn, &decision->cones[k], (gdn_side)sides[GDN_RULE_CONES + k]);
        }
    }
}

static void write_domain(const writer *w)
{
    const gdn_domain_shape shape = w->solver->domain.shape;
    const size_t n = gdn_decision_count(w->problem);
    const bool implied =
        shape == GDN_DOMAIN_BALL && w->problem->burn_count == 1 && link_of(w, 0) == LINK_EXACT;
    if (shape != GDN_DOMAIN_BOX && !implied) {
        demand_unit_ball(w, 0, n);
    }
    for (size_t v = shape == GDN_DOMAIN_BOX ? 0 : n; v < w->algebra->basis.variables; ++v) {
        demand_unit_ball(w, v, v + 1);
    }
}

static void write_burn_costs(const writer *w, double *objective)
{
    for (size_t k = 0; k < gdn_burn_count(w->problem); ++k) {
        const gdn_decision *decision = &w->problem->burns[k];
        if (!is_due(w, 3)) {
            continue;
        }
        if (gdn_is_arc(decision)) { /* whose weights are all equal */
            const double *size = w->control + gdn_size_variable(w->problem, k) * w->size;
            gdn_series_combine(w->algebra, decision->size_weight, size, 1.0, objective, objective);
            add_square(w, decision->square_weight[0], size, objective);
        }
        for (size_t i = 0; i < 3 && !gdn_is_arc(decision); ++i) {
            add_square(w, decision->square_weight[i], w->control + (3 * k + i) * w->size,
                       objective);
        }
    }
}

static double slack_of(const writer *w, size_t term)
{
    return w->solver->slack == NULL ? 0.0 : w->solver->slack[term];
}

static void add_term_square(const writer *w, const gdn_term *term, double *out)
{
    const gdn_span rows = gdn_slice_span(w->slicer, term->rows, w->algebra->product_cost);
    for (size_t row = rows.first; row < rows.end; ++row) {
        add_square(w, 1.0, gdn_map_row(w->solver->map, term->first_row + row), out);
    }
}

static void write_objective(const writer *w, double *objective)
{
    if (w->solver->stored_cost != NULL) {
        move_into_domain(w, w->solver->stored_cost, objective);
        return;
    }
    if (is_due(w, 0)) {
        gdn_fill(w->size, 0.0, w->square);
    }
    for (size_t k = 0; k < w->problem->term_count; ++k) {
        if (w->problem->terms[k].role == GDN_ROLE_COST && isfinite(slack_of(w, k))) {
            add_term_square(w, &w->problem->terms[k], w->square);
        }
    }
    move_into_domain(w, w->square, objective);
    write_burn_costs(w, objective);
}

static void demand_term(const writer *w, const gdn_term *term, double slack)
{
    double *out = next_constraint(w);
    const bool inside = term->role == GDN_ROLE_INSIDE;
    if (inside) {
        if (is_due(w, 0)) {
            gdn_fill(w->size, 0.0, w->square);
        }
        add_term_square(w, term, w->square);
    }
    move_into_domain(w, inside ? w->square : gdn_map_row(w->solver->map, term->first_row), out);
    if (!is_due(w, 2)) {
        return;
    }
    if (inside) {
        gdn_series_affine(w->algebra, -1.0, out, (1.0 + slack) * (1.0 + slack), out);
    } else {
        /* An altitude changes by a tiny share of itself, and is cleared by a share of that change.
         */
        out[0] += slack - 2.0 * w->solver->clearance * gdn_min(gdn_norm(w->size - 1, out + 1), 1.0);
    }
    demand_mapped(w, out);
}

/* A burn that the case leaves out is three linear equalities, which save as many variables. */
static void write_equalities(const writer *w)
{
    gdn_pop_problem *posed = &w->solver->posed;
    gdn_polynomial *list = w->solver->constraints + posed->inequality_count;
    posed->equalities = list;
    for (size_t k = 0; k < gdn_burn_count(w->problem); ++k) {
        if (link_of(w, k) == LINK_EXACT) {
            list[posed->equality_count] = (gdn_polynomial){2, draft_link(w, k)};
            ++posed->equality_count;
        }
        for (size_t i = 0; i < 3 && gdn_is_left_out(w->solver, k); ++i) {
            double *zero = draft(w, 0.0);
            gdn_copy(w->size, w->control + (3 * k + i) * w->size, zero);
            list[posed->equality_count++] = (gdn_polynomial){1, zero};
        }
    }
}

void gdn_polynomial_pose(gdn_polynomial_solver *solver)
{
    const gdn_basis *basis = &solver->algebra->basis;
    writer w = {.solver = solver,
                .problem = solver->map->problem,
                .algebra = solver->algebra,
                .slicer = solver->shared->slicer,
                .size = basis->count,
                .control = gdn_polynomial_scratch(solver)};
    w.arguments = w.control + basis->variables * w.size;
    w.spare = w.arguments + basis->variables * w.size;
    w.square = w.spare + w.size;
    w.scratch = w.square + w.size;
    const size_t degree = gdn_count_terms(w.problem, GDN_ROLE_COST) > 0 ? basis->degree : 2;
    if (is_due(&w, 4)) {
        solver->posed = (gdn_pop_problem){.variables = basis->variables,
                                          .objective = {degree, solver->polynomials},
                                          .inequalities = solver->constraints,
                                          .in_unit_box = true};
        write_control(&w);
    }
    write_objective(&w, solver->polynomials);
    if (is_due(&w, 3)) {
        write_domain(&w);
    }
    for (size_t k = 0; k < gdn_burn_count(w.problem); ++k) {
        if (!gdn_is_left_out(solver, k)) {
            demand_rules(&w, k);
        }
    }
    for (size_t k = 0; k < w.problem->term_count; ++k) {
        if (w.problem->terms[k].role != GDN_ROLE_COST && isfinite(slack_of(&w, k))) {
            demand_term(&w, &w.problem->terms[k], slack_of(&w, k));
        }
    }
    if (is_due(&w, 4)) {
        write_equalities(&w);
    }
}
