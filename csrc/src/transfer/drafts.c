#include "transfer/drafts.h"

/* A burn of the linear program below this share of its cost is not worth a place. */
#define NEGLIGIBLE 1e-6

double gdn_random(uint32_t *state)
{
    *state = *state * 1664525U + 1013904223U; /* Numerical Recipes' generator */
    return (double)(*state >> 8U) / 16777216.0;
}

void gdn_draft_open(const gdn_transfer_problem *problem, gdn_sequence *sequence)
{
    const double none[3] = {0.0};
    sequence->count = 0;
    for (size_t k = 0; !gdn_has_window(problem) && k < problem->burns.count; ++k) {
        (void)gdn_sequence_insert(problem, sequence, problem->burns.times[k], none);
    }
}

static void add_to(const gdn_transfer_problem *problem, gdn_planned_burn *burn,
                   const double *vector)
{
    double sum[3];
    double direction[3];
    for (size_t i = 0; i < 3; ++i) {
        sum[i] = burn->size * burn->direction[i] + vector[i];
    }
    (void)gdn_aim(&problem->burns, sum, direction);
    gdn_burn_point(burn, direction);
    burn->size = gdn_min(burn->most, gdn_norm(3, sum));
}

static void add_in_window(const gdn_transfer_problem *problem, gdn_sequence *sequence, double time,
                          const double *vector)
{
    if (sequence->count == problem->burns.count) {
        size_t smallest = 0;
        for (size_t k = 1; k < sequence->count; ++k) {
            smallest = sequence->burns[k].size < sequence->burns[smallest].size ? k : smallest;
        }
        if (sequence->burns[smallest].size >= gdn_norm(3, vector)) {
            return;
        }
        gdn_sequence_remove(problem, sequence, smallest);
    }
    (void)gdn_sequence_insert(problem, sequence, time, vector);
}

void gdn_draft_add(const gdn_transfer_problem *problem, gdn_sequence *sequence, double time,
                   const double *vector)
{
    const gdn_burn_rules *rules = &problem->burns;
    if (!gdn_has_window(problem)) {
        size_t nearest = 0;
        for (size_t k = 1; k < rules->count; ++k) {
            nearest =
                fabs(rules->times[k] - time) < fabs(rules->times[nearest] - time) ? k : nearest;
        }
        add_to(problem, &sequence->burns[nearest], vector);
        return;
    }
    /* One that is too large is made as several in a row. */
    size_t parts = 1;
    while (parts < rules->count && rules->max_dv > 0.0 &&
           gdn_norm(3, vector) > (double)parts * rules->max_dv) {
        ++parts;
    }
    double part[3];
    gdn_copy(3, vector, part);
    gdn_scale(3, 1.0 / (double)parts, part);
    for (size_t k = 0; k < parts; ++k) {
        add_in_window(problem, sequence,
                      time + ((double)k - 0.5 * (double)(parts - 1)) * rules->spacing, part);
    }
}

void gdn_draft_linear(const gdn_transfer_problem *problem, const gdn_linear *linear,
                      const gdn_grid *grid, gdn_sequence *sequence)
{
    const double negligible = NEGLIGIBLE * linear->bound;
    double sum[3] = {0.0};
    double size = 0.0;
    double time = 0.0;
    for (size_t s = 0; s < grid->count; ++s) {
        double vector[3];
        const bool found = gdn_linear_burn(linear, s, vector);
        if (found && gdn_norm(3, vector) > 0.0) {
            size += gdn_norm(3, vector);
            time += (grid->samples[s].time - time) * gdn_norm(3, vector) / size;
            for (size_t i = 0; i < 3; ++i) {
                sum[i] += vector[i];
            }
        }
        /* Burns at neighbouring samples stand for one between them. */
        const bool last = !found || s + 1 == grid->count || grid->samples[s + 1].begins_run;
        if (last && size > 0.0) {
            if (size > negligible) {
                gdn_draft_add(problem, sequence, time, sum);
            }
            gdn_fill(3, 0.0, sum);
            size = time = 0.0;
        }
    }
}

void gdn_draft_shake(const gdn_transfer_problem *problem, gdn_sequence *sequence, double size,
                     uint32_t *random)
{
    for (size_t k = 0; k < sequence->count; ++k) {
        double vector[3];
        for (size_t i = 0; i < 3; ++i) {
            vector[i] = size * (2.0 * gdn_random(random) - 1.0);
        }
        add_to(problem, &sequence->burns[k], vector);
    }
}

void gdn_draft_close(const gdn_transfer_problem *problem, gdn_sequence *sequence, double most)
{
    const double total = gdn_sequence_total(sequence, sequence->count);
    for (size_t k = 0; k < sequence->count; ++k) {
        sequence->burns[k].size *= total > most ? most / total : 1.0;
        sequence->burns[k].time -= 0.5 * gdn_duration_of(problem, sequence, k);
    }
    gdn_sequence_tidy(problem, sequence);
}

void gdn_draft_guess(const gdn_transfer_problem *problem, size_t count,
                     const gdn_transfer_burn *guess, gdn_sequence *sequence)
{
    const gdn_burn_rules *rules = &problem->burns;
    sequence->count = count;
    for (size_t k = 0; k < count; ++k) {
        const double *vector = rules->axes == GDN_AXES_RTN ? guess[k].dv_rtn : guess[k].dv;
        const gdn_burn_rules no_cones = {0};
        gdn_planned_burn *burn = &sequence->burns[k];
        *burn = (gdn_planned_burn){.time = guess[k].time,
                                   .size = gdn_norm(3, vector),
                                   .most = rules->max_dv > 0.0 ? rules->max_dv : GDN_INFINITY};
        double direction[3];
        (void)gdn_aim(burn->size > 0.0 ? &no_cones : rules, vector, direction);
        gdn_burn_point(burn, direction);
    }
}
