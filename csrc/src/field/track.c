#include "field/track.h"

#include "base/elementary.h"
#include "base/number.h"

/* Of a segment: a time this far outside is rounding. */
#define SLACK 1e-9
/* More than any force has. */
#define MAX_AXES 32

enum head { START, SPAN, AXES, TERMS };

gdn_status gdn_track_at(const gdn_track *track, double time, double *values)
{
    const double place = (time - track->start) / track->span;
    if (!(place >= -SLACK && place <= (double)track->segments + SLACK)) {
        gdn_fill(track->axes, GDN_NAN, values);
        return GDN_OUTSIDE_EPHEMERIS;
    }
    const size_t segment = gdn_smaller((size_t)gdn_max(place, 0.0), track->segments - 1);
    /* Not from `place`, which has lost digits late in a long table. */
    const double x =
        2.0 * (time - (track->start + (double)segment * track->span)) / track->span - 1.0;
    for (size_t i = 0; i < track->axes; ++i) { /* Clenshaw's recurrence */
        const double *terms = track->coefficients + (track->axes * segment + i) * track->terms;
        double last = 0.0;
        double before = 0.0;
        for (size_t k = track->terms; --k > 0;) {
            const double next = terms[k] + 2.0 * x * last - before;
            before = last;
            last = next;
        }
        values[i] = terms[0] + x * last - before;
    }
    return GDN_OK;
}

static bool is_count(double value, double most)
{
    return value >= 1.0 && value <= most && gdn_is_whole(value);
}

bool gdn_track_is_valid(const double *head, size_t count)
{
    return gdn_is_positive(head[SPAN]) && is_count(head[AXES], MAX_AXES) &&
           is_count(head[TERMS], GDN_MAX_CHEBYSHEV_TERMS) && count > 0 &&
           count % ((size_t)head[AXES] * (size_t)head[TERMS]) == 0;
}

gdn_track gdn_track_of(const double *head, size_t count, const double *coefficients)
{
    const size_t axes = (size_t)head[AXES];
    const size_t terms = (size_t)head[TERMS];
    return (gdn_track){head[START], head[SPAN], count / (axes * terms), axes, terms, coefficients};
}
