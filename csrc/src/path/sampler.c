#include "path/sampler.h"

/* Over 3,000 revolutions at the usual stride. It bounds a path that dives at a body's centre. */
#define LEAST_SHARE_OF_SPAN 1e-5

void gdn_sampler_across(gdn_sampler *sampler, double first, double last, double stride)
{
    *sampler = (gdn_sampler){.first = first, .last = last, .stride = stride};
}

void gdn_sampler_at(gdn_sampler *sampler, size_t count, const double *times)
{
    *sampler = (gdn_sampler){.times = times, .count = count};
}

/* A run ends at the next event, or with the coast. */
static void begin_run(gdn_sampler *sampler, const gdn_propagator *p, double time)
{
    sampler->time = time;
    sampler->run_end = sampler->coast_end;
    sampler->next_begins_run = true;
    for (size_t e = 0; e < p->problem->event_count; ++e) {
        const double event = p->sequence->events[e].time;
        sampler->run_end = event >= time ? gdn_min(sampler->run_end, event) : sampler->run_end;
    }
}

static double spacing_from(const gdn_propagator *p, size_t burn)
{
    return p->sequence->burns[burn].size > 0.0 ? p->problem->burns.spacing : 0.0;
}

static bool begin_coast(gdn_sampler *sampler, const gdn_propagator *p)
{
    const gdn_sequence *sequence = p->sequence;
    while (sampler->next <= sequence->count) {
        const size_t k = sampler->next++;
        double first = sampler->first;
        sampler->coast_end = sampler->last;
        if (k > 0) {
            first =
                gdn_max(first, gdn_cutoff_of(p->problem, sequence, k - 1) + spacing_from(p, k - 1));
        }
        if (k < sequence->count) {
            sampler->coast_end =
                gdn_min(sampler->last, sequence->burns[k].time - spacing_from(p, k));
        }
        if (first <= sampler->coast_end) {
            sampler->stage = gdn_coast_stage(p->problem, k);
            begin_run(sampler, p, first);
            return true;
        }
    }
    return false;
}

static void step_on(gdn_sampler *sampler, const gdn_propagator *p)
{
    const double left = sampler->run_end - sampler->time;
    const double after_event = sampler->run_end + gdn_event_gap(p->problem);
    if (left > 0.0) {
        const double step = gdn_max(sampler->stride / gdn_pace(p),
                                    LEAST_SHARE_OF_SPAN * (sampler->last - sampler->first));
        /* The last two steps share what is left, so that neither is very short. */
        sampler->time = step >= left ? sampler->run_end : sampler->time + gdn_min(step, 0.5 * left);
        sampler->next_begins_run = false;
    } else if (after_event <= sampler->coast_end && after_event > sampler->time) {
        begin_run(sampler, p, after_event);
    } else {
        sampler->in_coast = false;
    }
}

gdn_status gdn_sampler_advance(gdn_sampler *sampler, gdn_propagator *p)
{
    if (sampler->times != NULL) {
        sampler->ended = sampler->next == sampler->count;
        sampler->time = sampler->ended ? 0.0 : sampler->times[sampler->next];
        sampler->stage =
            gdn_coast_stage(p->problem, gdn_smaller(sampler->next, p->sequence->count));
        sampler->next_begins_run = true;
    } else if (!sampler->in_coast) {
        sampler->in_coast = begin_coast(sampler, p);
        sampler->ended = !sampler->in_coast;
    }
    if (sampler->ended) {
        return GDN_OK;
    }
    gdn_status status = gdn_propagator_seek(p, sampler->stage, sampler->time);
    status = status == GDN_OK ? gdn_cursor_reach(p, &sampler->sample.reach) : status;
    if (status != GDN_OK) {
        return status;
    }
    sampler->sample.time = sampler->time;
    sampler->sample.stage = (uint8_t)sampler->stage;
    sampler->sample.begins_run = sampler->next_begins_run;
    if (sampler->times != NULL) {
        ++sampler->next;
    } else {
        step_on(sampler, p);
    }
    return GDN_OK;
}
