/* Builds the moment matrix and one localising matrix for each inequality.
 *
 * Entry (a, b) of the matrix for g is the moment of g times the monomials a and b. All entries with
 * the same product ab form one pattern of the SDP. */
#include "moment/relaxation.h"

/* The degree of the monomials that index the matrix for a polynomial of this degree. */
static size_t block_degree(size_t order, size_t degree)
{
    return order - (degree + 1) / 2;
}

void gdn_relaxation_layout(gdn_arena *arena, gdn_arena *transient, const gdn_pop_problem *problem,
                           size_t free_count, size_t order, gdn_relaxation *relaxation)
{
    gdn_relaxation *r = relaxation;
    const size_t moments = gdn_size_nested(gdn_monomial_count(free_count, 2 * order));
    const size_t rows = gdn_ideal_rows(problem, free_count, order);
    const size_t blocks = 1 + problem->inequality_count;
    size_t patterns = 0;
    size_t entries = 0;
    size_t terms = 0;
    r->shape = (gdn_sdp_shape){.variables = moments - 1};
    for (size_t k = 0; k < blocks; ++k) {
        const size_t degree = k == 0 ? 0 : problem->inequalities[k - 1].degree;
        const size_t size = gdn_monomial_count(free_count, block_degree(order, degree));
        const size_t products = gdn_monomial_count(free_count, 2 * block_degree(order, degree));
        const size_t spread =
            rows > 0 ? moments : gdn_monomial_count(free_count, degree + (degree == 1));
        if (k == 0 || degree > 0) {
            gdn_sdp_shape_add_block(&r->shape, size);
            patterns = gdn_size_sum(patterns, products);
            entries = gdn_size_sum(entries, gdn_size_product(size, size + 1) / 2);
            terms = gdn_size_sum(terms, gdn_size_product(products, spread));
        }
    }
    r->ideal.place = GDN_TAKE(arena, uint32_t, moments);
    r->ideal.rows = GDN_TAKE(arena, double, gdn_size_product(rows, moments));
    r->ideal.pivots = GDN_TAKE(arena, uint32_t, rows);
    r->multipliers = GDN_TAKE(arena, gdn_multiplier, blocks);
    r->cost = GDN_TAKE(arena, double, moments);
    r->block_size = GDN_TAKE(arena, uint32_t, blocks);
    r->first_pattern = GDN_TAKE(arena, uint32_t, blocks + 1);
    r->first_entry = GDN_TAKE(arena, uint32_t, gdn_size_sum(patterns, 1));
    r->first_term = GDN_TAKE(arena, uint32_t, gdn_size_sum(patterns, 1));
    r->entries = GDN_TAKE(arena, gdn_sdp_entry, entries < UINT32_MAX ? entries : SIZE_MAX);
    r->terms = GDN_TAKE(arena, gdn_sdp_term, terms < UINT32_MAX ? terms : SIZE_MAX);
    r->monomials = GDN_TAKE(arena, uint32_t, r->shape.rows);
    r->shifts = GDN_TAKE(transient, gdn_shifts, 1);
    r->grams = GDN_TAKE(transient, double, r->shape.elements);
    r->moments = GDN_TAKE(transient, double, moments);
    r->product = GDN_TAKE(transient, double, gdn_monomial_count(free_count, 2));
    r->sums = GDN_TAKE(transient, double, moments);
    r->powers = GDN_TAKE(transient, double, moments);
    r->tally = GDN_TAKE(transient, uint32_t, moments);
    const size_t size = r->shape.largest_block;
    for (size_t i = 0; i < sizeof r->matrices / sizeof *r->matrices; ++i) {
        r->matrices[i] = GDN_TAKE(transient, double, gdn_size_product(size, gdn_stride(size)));
    }
    r->vectors = GDN_TAKE(transient, double, 2 * gdn_stride(size));
}

/* Appends the terms of g times one monomial, and returns the new number of terms. */
static size_t add_terms(gdn_relaxation *r, const gdn_basis *basis, const gdn_polynomial *g,
                        size_t monomial, size_t next)
{
    const gdn_ideal *ideal = &r->ideal;
    const bool all_free = ideal->unknowns + 1 == ideal->moments;
    if (!all_free) {
        gdn_fill(ideal->unknowns + 1, 0.0, r->sums);
    }
    for (size_t k = 0; k < gdn_basis_count(basis, g->degree); ++k) {
        if (g->coefficients[k] == 0.0) {
            continue;
        }
        const size_t moment = gdn_basis_multiply(basis, monomial, k);
        if (all_free) {
            r->terms[next++] = (gdn_sdp_term){(uint32_t)moment, g->coefficients[k]};
        } else {
            gdn_ideal_add(ideal, moment, g->coefficients[k], r->sums);
        }
    }
    for (size_t j = 0; !all_free && j <= ideal->unknowns; ++j) {
        if (fabs(r->sums[j]) > 4.0 * DBL_EPSILON) {
            r->terms[next++] = (gdn_sdp_term){(uint32_t)j, r->sums[j]};
        }
    }
    return next;
}

static void add_block(gdn_relaxation *r, const gdn_model *model, const gdn_polynomial *g,
                      gdn_multiplier multiplier)
{
    const gdn_basis *basis = &model->basis;
    const size_t block = r->sdp.blocks;
    const gdn_multiplier *last = block == 0 ? NULL : &r->multipliers[block - 1];
    uint32_t *monomials =
        r->monomials + (block == 0 ? 0 : (size_t)(last->monomials - r->monomials) + last->size);
    const size_t degree = block_degree(r->order, g->degree);
    size_t size = 0;
    for (size_t k = 0; k < gdn_basis_count(basis, degree); ++k) {
        if (gdn_ideal_is_free(&r->ideal, k)) {
            monomials[size++] = (uint32_t)k;
        }
    }

    /* A counting sort of the entries by their product. */
    const size_t products = gdn_basis_count(basis, 2 * degree);
    const size_t sorting_cost = size * (size + 1) / 2 * GDN_MONOMIAL_COST;
    if (gdn_slice_admits(model->slicer, sorting_cost)) {
        memset(r->tally, 0, products * sizeof *r->tally);
        for (size_t a = 0; a < size; ++a) {
            for (size_t b = a; b < size; ++b) {
                ++r->tally[gdn_basis_multiply(basis, monomials[b], monomials[a])];
            }
        }
        r->patterns = r->first_pattern[block];
    }
    const size_t adding_cost = gdn_ideal_add_cost(&r->ideal);
    const gdn_span due = gdn_slice_span(
        model->slicer, products,
        gdn_basis_count(basis, g->degree) * (GDN_MONOMIAL_COST + adding_cost) + 2 * adding_cost);
    size_t pattern = r->patterns;
    for (size_t k = due.first; k < due.end; ++k) {
        if (r->tally[k] > 0) {
            r->first_entry[pattern + 1] = r->first_entry[pattern] + r->tally[k];
            r->first_term[pattern + 1] =
                (uint32_t)add_terms(r, basis, g, k, r->first_term[pattern]);
            r->tally[k] = r->first_entry[pattern++];
        }
    }
    r->patterns = pattern;
    if (!gdn_slice_admits(model->slicer, sorting_cost)) {
        return;
    }
    for (size_t a = 0; a < size; ++a) {
        for (size_t b = a; b < size; ++b) {
            r->entries[r->tally[gdn_basis_multiply(basis, monomials[b], monomials[a])]++] =
                (gdn_sdp_entry){(uint16_t)a, (uint16_t)b, 1.0};
        }
    }
    /* A constraint that the equalities make 0 >= 0 has no interior, and says nothing. */
    if (r->first_term[pattern] > r->first_term[r->first_pattern[block]]) {
        multiplier.size = size;
        multiplier.monomials = monomials;
        multiplier.gram = block == 0 ? r->grams : last->gram + last->size * last->size;
        r->multipliers[block] = multiplier;
        r->block_size[block] = (uint32_t)size;
        r->first_pattern[++r->sdp.blocks] = (uint32_t)pattern;
    }
}

static void add_inequality(gdn_relaxation *r, const gdn_model *model, size_t index)
{
    const gdn_basis *basis = &model->basis;
    const gdn_function *g = &model->functions[index];
    gdn_multiplier multiplier = {
        .factor_count = 1, .factors = {index - 1}, .weight = model->functions[0].scale / g->scale};
    gdn_polynomial polynomial = {g->degree, g->coefficients};
    if (g->role == GDN_ROLE_SLAB) {
        const gdn_function *other = &model->functions[g->partner];
        gdn_fill(gdn_basis_count(basis, 2), 0.0, r->product);
        for (size_t a = 0; a <= basis->variables; ++a) {
            for (size_t b = 0; b <= basis->variables; ++b) {
                r->product[gdn_basis_multiply(basis, a, b)] +=
                    g->coefficients[a] * other->coefficients[b];
            }
        }
        multiplier.factor_count = 2;
        multiplier.factors[1] = g->partner - 1;
        multiplier.weight /= other->scale;
        polynomial = (gdn_polynomial){2, r->product};
    }
    add_block(r, model, &polynomial, multiplier);
}

gdn_status gdn_relaxation_build(gdn_relaxation *relaxation, const gdn_model *model, size_t order)
{
    gdn_relaxation *r = relaxation;
    const gdn_status status = gdn_ideal_build(&r->ideal, model, order);
    if (status != GDN_OK) {
        return status;
    }
    if (gdn_slice_admits(model->slicer, 0)) {
        r->order = order;
        r->sdp = (gdn_sdp_problem){.variables = r->ideal.unknowns,
                                   .cost = r->cost,
                                   .block_size = r->block_size,
                                   .first_pattern = r->first_pattern,
                                   .first_entry = r->first_entry,
                                   .entries = r->entries,
                                   .first_term = r->first_term,
                                   .terms = r->terms};
        gdn_fill(r->ideal.unknowns + 1, 0.0, r->cost);
        r->first_pattern[0] = 0;
        r->first_entry[0] = 0;
        r->first_term[0] = 0;
        r->product[0] = 1.0;
    }
    const gdn_function *objective = &model->functions[0];
    const gdn_span terms =
        gdn_slice_span(model->slicer, gdn_basis_count(&model->basis, objective->degree),
                       gdn_ideal_add_cost(&r->ideal));
    for (size_t k = terms.first; k < terms.end; ++k) {
        gdn_ideal_add(&r->ideal, k, objective->coefficients[k], r->cost);
    }
    if (gdn_slice_enter(model->slicer)) {
        add_block(r, model, &(gdn_polynomial){0, r->product},
                  (gdn_multiplier){.weight = objective->scale});
        gdn_slice_leave(model->slicer);
    }
    for (size_t i = 1; i < model->count; ++i) {
        const gdn_role role = model->functions[i].role;
        if ((role == GDN_ROLE_INEQUALITY || role == GDN_ROLE_SLAB) &&
            gdn_slice_enter(model->slicer)) {
            add_inequality(r, model, i);
            gdn_slice_leave(model->slicer);
        }
    }
    return GDN_OK;
}
