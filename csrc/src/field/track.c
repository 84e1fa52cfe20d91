#include "field/track.h"

#include "base/elementary.h"
#include "base/number.h"

/* Of a segment: a time this far outside is rounding. */
#define SLACK 1e-9
/* More than any force has. */
#define MAX_AXES 32
/* So many axes are summed side by side, since each alone waits on its own last result. */
#define TOGETHER ((size_t)3)

enum head { START, SPAN, AXES, TERMS };

/* Clenshaw's recurrence. */
static void sum_together(const double *coefficients, size_t terms, double x, double *values)
{
    double last[TOGETHER] = {0.0};
    double before[TOGETHER] = {0.0};
    for (size_t k = terms; --k > 0;) {
        _Pragma("GCC unroll 3") for (size_t i = 0; i < TOGETHER; ++i)
        {
            const double next = coefficients[i * terms + k] + 2.0 * x * last[i] - before[i];
            before[i] = last[i];
            last[i] = next;
        }
    }
    for (size_t i = 0; i < TOGETHER; ++i) {
        values[i] = coefficients[i * terms] + x * last[i] - before[i];
    }
}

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
    const double *coefficients = track->coefficients + segment * track->axes * track->terms;
    for (size_t axis = 0; axis < track->axes; axis += TOGETHER) {
        const size_t first = gdn_smaller(axis, track->axes - TOGETHER); /* The last may overlap. */
        sum_together(coefficients + first * track->terms, track->terms, x, values + first);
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
           head[AXES] >= (double)TOGETHER && is_count(head[TERMS], GDN_MAX_CHEBYSHEV_TERMS) &&
           count > 0 && count % ((size_t)head[AXES] * (size_t)head[TERMS]) == 0;
}

gdn_track gdn_track_of(const double *head, size_t count, const double *coefficients)
{
    const size_t axes = (size_t)head[AXES];
    const size_t terms = (size_t)head[TERMS];
    return (gdn_track){head[START], head[SPAN], count / (axes * terms), axes, terms, coefficients};
}
