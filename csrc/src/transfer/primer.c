#include "transfer/primer.h"

/* Radians between samples. A parabola through three then finds a peak to about 1e-4. */
#define STRIDE 0.15

void gdn_primer_at(const gdn_sqp *sqp, const gdn_rows *rows, size_t stage, double time,
                   const gdn_reach *reach, double *primer)
{
    double costate[6] = {0.0};
    for (size_t r = 0; r < rows->count; ++r) {
        const gdn_row *row = &rows->each[r];
        const double price = gdn_row_follows(row, stage, time) ? gdn_sqp_price(sqp, rows, r) : 0.0;
        for (size_t i = 0; i < 6 && price != 0.0; ++i) {
            costate[i] += price * row->costate[i];
        }
    }
    gdn_primer_of(costate, reach, primer);
}

void gdn_peak_search_start(gdn_peak_search *search, gdn_propagator *p, const gdn_sequence *sequence)
{
    const double *window = p->problem->burns.window;
    *search = (gdn_peak_search){0};
    gdn_propagator_reset(p, sequence, p->linear, true);
    gdn_sampler_across(&search->sampler, window[0], window[1], STRIDE);
}

static void weigh(gdn_peak_search *search, const gdn_burn_rules *rules, gdn_peak *peak)
{
    double direction[3];
    peak->gain = gdn_aim(rules, peak->primer, direction);
    search->highest = peak->gain > search->highest.gain ? *peak : search->highest;
}

/* The top of the parabola through three samples, of which the middle one is highest. */
static gdn_peak top_of(const gdn_peak *a, const gdn_peak *b, const gdn_peak *c)
{
    const gdn_vertex vertex = gdn_vertex_of((const double[3]){a->time, b->time, c->time},
                                            (const double[3]){a->gain, b->gain, c->gain});
    gdn_peak top = {.time = b->time + vertex.offset};
    for (size_t i = 0; i < 3; ++i) {
        top.primer[i] = gdn_vertex_value(&vertex, a->primer[i], b->primer[i], c->primer[i]);
    }
    return top;
}

gdn_status gdn_peak_search_advance(gdn_peak_search *search, const gdn_sqp *sqp,
                                   const gdn_rows *rows, gdn_propagator *p)
{
    const gdn_sampler *sampler = &search->sampler;
    const gdn_status status = gdn_sampler_advance(&search->sampler, p);
    if (status != GDN_OK || sampler->ended) {
        return status;
    }
    gdn_peak here = {.time = sampler->sample.time};
    gdn_primer_at(sqp, rows, sampler->stage, here.time, &sampler->sample.reach, here.primer);
    weigh(search, &p->problem->burns, &here);
    search->run = sampler->sample.begins_run ? 1 : search->run + 1;
    const gdn_peak *middle = &search->last[1];
    if (search->run >= 3 && middle->gain > search->last[0].gain && middle->gain >= here.gain) {
        gdn_peak top = top_of(&search->last[0], middle, &here);
        weigh(search, &p->problem->burns, &top);
    }
    search->last[0] = search->last[1];
    search->last[1] = here;
    return GDN_IN_PROGRESS;
}
