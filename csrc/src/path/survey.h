/* Goes over the whole path of a sequence, and stops at every least margin of every zone. */
#ifndef GDN_PATH_SURVEY_H
#define GDN_PATH_SURVEY_H

#include "path/sweep.h"

/* A zone on one stage: as it is flown, or as it drifts on if the next burn is missed. The zones are
 * the problem's own, and then the surface of each object. */
typedef struct gdn_zone_span {
    uint8_t zone, stage;
    bool drift;
} gdn_zone_span;

/* A time that may move with the decisions. */
typedef struct gdn_moment {
    enum { GDN_MOMENT_FIXED, GDN_MOMENT_IGNITION, GDN_MOMENT_CUTOFF, GDN_MOMENT_EVENT } kind;
    size_t index;
    double time;
} gdn_moment;

static inline size_t gdn_zone_count(const gdn_transfer_problem *problem)
{
    return problem->zone_count + problem->object_count;
}

/* False for the surface of an object that has none. */
bool gdn_zone_of(const gdn_transfer_problem *problem, size_t index, gdn_zone *zone);

/* When the rule applies. False if it never does. */
bool gdn_span_limits(const gdn_transfer_problem *problem, const gdn_sequence *sequence,
                     gdn_zone_span span, gdn_moment *first, gdn_moment *last);

/* Makes a sweep ready for a span, with its zone in `zone`. False as above. */
bool gdn_span_sweep(const gdn_propagator *p, gdn_zone_span span, gdn_zone *zone, gdn_sweep *sweep);

typedef struct gdn_survey {
    /* At a stop: where, and in `sweep.found` when and how much. */
    gdn_zone_span span;
    gdn_zone zone;
    gdn_sweep sweep;
    bool ended;

    size_t next; /* of all spans */
    bool sweeping;
} gdn_survey;

void gdn_survey_start(gdn_survey *survey);
/* GDN_OK at a stop, and once it has `ended`. */
gdn_status gdn_survey_advance(gdn_survey *survey, gdn_propagator *p);

#endif
