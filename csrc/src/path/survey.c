#include "path/survey.h"

bool gdn_zone_of(const gdn_transfer_problem *problem, size_t index, gdn_zone *zone)
{
    if (index < problem->zone_count) {
        *zone = problem->zones[index];
        return true;
    }
    const size_t object = index - problem->zone_count;
    const double radius = problem->objects[object].radius;
    *zone = (gdn_zone){.kind = GDN_ZONE_KEEP_OUT,
                       .object = (uint32_t)object,
                       .start = problem->time,
                       .end = GDN_NO_LIMIT,
                       .size = {radius, radius, radius}};
    return radius > 0.0;
}

static gdn_moment stage_end(const gdn_transfer_problem *problem, const gdn_sequence *sequence,
                            size_t stage)
{
    return (gdn_moment){gdn_is_arc_stage(problem, stage) ? GDN_MOMENT_CUTOFF : GDN_MOMENT_IGNITION,
                        gdn_burns_before(problem, stage), gdn_stage_end(problem, sequence, stage)};
}

static gdn_moment last_event(const gdn_transfer_problem *problem, const gdn_sequence *sequence)
{
    gdn_moment last = {GDN_MOMENT_FIXED, 0, problem->time};
    for (size_t e = 0; e < problem->event_count; ++e) {
        if (sequence->events[e].time > last.time) {
            last = (gdn_moment){GDN_MOMENT_EVENT, e, sequence->events[e].time};
        }
    }
    return last;
}

bool gdn_span_limits(const gdn_transfer_problem *problem, const gdn_sequence *sequence,
                     gdn_zone_span span, gdn_moment *first, gdn_moment *last)
{
    gdn_zone zone;
    bool applies = gdn_zone_of(problem, span.zone, &zone);
    const gdn_moment end = stage_end(problem, sequence, span.stage);
    *first = (gdn_moment){GDN_MOMENT_FIXED, 0, problem->time};
    *last = end;
    if (span.drift) {
        applies &= zone.passive > 0.0 && end.kind == GDN_MOMENT_IGNITION && end.time <= zone.end &&
                   (end.index > 0 || problem->under_way == 0);
        *first = end;
        last->time += zone.passive;
    } else {
        *first = span.stage > 0 ? stage_end(problem, sequence, span.stage - 1U) : *first;
        const gdn_moment own = span.zone < problem->zone_count
                                   ? (gdn_moment){GDN_MOMENT_FIXED, 0, zone.end}
                                   : last_event(problem, sequence);
        *last = own.time < end.time ? own : end;
    }
    if (zone.start > first->time) {
        *first = (gdn_moment){GDN_MOMENT_FIXED, 0, zone.start};
    }
    return applies && first->time <= last->time;
}

bool gdn_span_sweep(const gdn_propagator *p, gdn_zone_span span, gdn_zone *zone, gdn_sweep *sweep)
{
    gdn_moment first;
    gdn_moment last;
    const bool applies = gdn_span_limits(p->problem, p->sequence, span, &first, &last);
    (void)gdn_zone_of(p->problem, span.zone, zone);
    const bool of_body = p->problem->objects[zone->object].mu > 0.0;
    *sweep = (gdn_sweep){.zone = zone,
                         .stage = span.stage,
                         .first = first.time,
                         .last = last.time,
                         .stride = of_body ? GDN_COARSE_STRIDE : GDN_FINE_STRIDE};
    return applies;
}

void gdn_survey_start(gdn_survey *survey)
{
    survey->next = 0;
    survey->sweeping = survey->ended = false;
}

/* In order of time for each zone, so that an object is flown once. Drifts come after the rest. */
static bool begin_next_span(gdn_survey *survey, const gdn_propagator *p)
{
    const size_t stages = gdn_coast_stage(p->problem, p->sequence->count) + 1;
    while (survey->next < 2 * stages * gdn_zone_count(p->problem)) {
        const size_t index = survey->next++;
        survey->span = (gdn_zone_span){(uint8_t)(index / (2 * stages)), (uint8_t)(index % stages),
                                       index / stages % 2 == 1};
        if (gdn_span_sweep(p, survey->span, &survey->zone, &survey->sweep)) {
            gdn_sweep_across(&survey->sweep);
            return true;
        }
    }
    return false;
}

gdn_status gdn_survey_advance(gdn_survey *survey, gdn_propagator *p)
{
    if (!survey->sweeping && !begin_next_span(survey, p)) {
        survey->ended = true;
        return GDN_OK;
    }
    const gdn_status status = gdn_sweep_advance(&survey->sweep, p);
    const gdn_sweep_stop stop = survey->sweep.stop;
    survey->sweeping = status != GDN_OK || (stop != GDN_SWEEP_LAST && stop != GDN_SWEEP_END);
    return status == GDN_OK && stop == GDN_SWEEP_END ? GDN_IN_PROGRESS : status;
}
