/* Goes through the times at which a further burn could be made, with the reach of each. */
#ifndef GDN_PATH_SAMPLER_H
#define GDN_PATH_SAMPLER_H

#include "path/propagator.h"

typedef struct gdn_sample {
    double time;
    gdn_reach reach;
    uint8_t stage;
    bool begins_run; /* a stretch that no burn or event breaks */
} gdn_sample;

typedef struct gdn_sampler {
    gdn_sample sample; /* at a stop, where the cursor is too */
    bool ended;

    size_t stage;
    double first, last, stride;
    const double *times; /* or NULL, for all from `first` to `last` */
    size_t count, next;  /* of those times, or of the coasts */
    double time, run_end, coast_end;
    bool next_begins_run, in_coast;
} gdn_sampler;

/* Every `stride` radians of gdn_pace from `first` to `last`, on both sides of each event, and clear
 * of the propagator's burns by their spacing. */
void gdn_sampler_across(gdn_sampler *sampler, double first, double last, double stride);
/* At given times, each before any burn that the propagator has then. */
void gdn_sampler_at(gdn_sampler *sampler, size_t count, const double *times);

/* GDN_OK at a stop, and once it has `ended`. The propagator's algebra must have the slopes. */
gdn_status gdn_sampler_advance(gdn_sampler *sampler, gdn_propagator *p);

#endif
