/* Runs along one stage of a path, and stops at each occurrence of an event, or each least margin of
 * a zone. Both are where a signal rises through zero: the event's condition, or the margin's rate.
 */
#ifndef GDN_PATH_SWEEP_H
#define GDN_PATH_SWEEP_H

#include "path/site.h"

/* Of one sweep: over 2,000 revolutions at the fine stride. */
#define GDN_MAX_READINGS 100000

typedef struct gdn_reading {
    double time, signal;
    double margin; /* of a zone */
    double slope;  /* of an event's signal */
} gdn_reading;

typedef enum gdn_sweep_stop {
    GDN_SWEEP_ROOT,
    /* For a zone: the margin is least at an end of the span. The last also ends the sweep. */
    GDN_SWEEP_FIRST,
    GDN_SWEEP_LAST,
    GDN_SWEEP_END
} gdn_sweep_stop;

typedef struct gdn_sweep {
    /* The caller's. One of the first two is NULL. */
    const gdn_zone *zone;
    const gdn_transfer_event *event;
    size_t stage;
    double first, last;
    double stride; /* the angle of a step, by gdn_pace */

    /* At a stop. The cursor and the object are then at its time. */
    gdn_sweep_stop stop;
    gdn_reading found;

    enum { GDN_SWEEP_OPENING, GDN_SWEEP_STEPPING, GDN_SWEEP_CLOSING_IN } phase;
    bool from_within;
    double time;  /* of the next reading */
    double sense; /* 1 forward, -1 backward */
    double share; /* of a stride that the next step takes */
    double pace;
    gdn_reading before, after, latest; /* about a root; and the last reading */
    double resume;
    size_t readings, tries;
} gdn_sweep;

/* From `first` to `last`, with every stop on the way. */
void gdn_sweep_across(gdn_sweep *sweep);
/* From a time that may be near a root, and towards it. Only the first stop counts. */
void gdn_sweep_from(gdn_sweep *sweep, double time);

/* The same, to an event on a stage. It may be found outside its own times by `slack`, as a share of
 * their span. */
void gdn_sweep_to_event(gdn_sweep *sweep, const gdn_transfer_event *event, size_t stage,
                        double time, double slack);

/* GDN_OK at a stop. */
gdn_status gdn_sweep_advance(gdn_sweep *sweep, gdn_propagator *p);

/* The occurrence of an event on a sequence's whole path that is nearest to a time. */
typedef struct gdn_lookout {
    gdn_sweep sweep;
    double around, first, last;
    double time; /* infinite if there is none */
    size_t stage;
} gdn_lookout;

void gdn_lookout_start(gdn_lookout *lookout, const gdn_propagator *p,
                       const gdn_transfer_event *event, double first, double last, double around);
gdn_status gdn_lookout_advance(gdn_lookout *lookout, gdn_propagator *p);

/* Radians: 48 to a revolution for another craft, whose distance can turn several times in one. A
 * body's distance and an event's condition turn twice, but for small ripples. */
#define GDN_FINE_STRIDE 0.13
#define GDN_COARSE_STRIDE 0.4

#endif
