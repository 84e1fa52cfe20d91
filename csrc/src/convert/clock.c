/* TAI and GPS time to and from a table's, by way of TT and TDB. */
#include <guidance/convert.h>

#include "base/elementary.h"
#include "convert/outcome.h"

#define DAY 86400.0
#define CENTURY (36525.0 * DAY)
/* The series below keeps its accuracy this far from J2000. */
#define MAX_SECONDS_FROM_J2000 (2.0 * CENTURY)
/* Both by definition. */
#define TT_MINUS_TAI 32.184
#define TAI_MINUS_GPS 19.0
/* From each scale's first midnight to noon on 2000-01-01. */
#define TAI_DAYS_TO_J2000 15340.5
#define GPS_DAYS_TO_J2000 7300.5

/* The seven largest terms of Fairhead and Bretagnon's series, as in USNO Circular 179. `seconds`
 * is past J2000, in either scale: the difference moves by less than a picosecond between them. */
static double tdb_minus_tt(double seconds)
{
    /* Seconds, seconds a century, radians a century, and radians. */
    static const struct {
        double amplitude, growth, frequency, phase;
    } TERMS[] = {{1657e-6, 0.0, 628.3076, 6.2401}, {22e-6, 0.0, 575.3385, 4.2970},
                 {14e-6, 0.0, 1256.6152, 6.1969},  {5e-6, 0.0, 606.9777, 4.0212},
                 {5e-6, 0.0, 52.9691, 0.4444},     {2e-6, 0.0, 21.3299, 5.5431},
                 {0.0, 10e-6, 628.3076, 4.2490}};
    const double centuries = seconds / CENTURY;
    double sum = 0.0;
    for (size_t i = 0; i < sizeof TERMS / sizeof *TERMS; ++i) {
        double sine;
        double cosine;
        gdn_sin_cos(TERMS[i].frequency * centuries + TERMS[i].phase, &sine, &cosine);
        sum += (TERMS[i].amplitude + TERMS[i].growth * centuries) * sine;
    }
    return sum;
}

/* What a clock reads at J2000, which is noon in TT. */
static double reading_at_j2000(gdn_time_scale scale)
{
    return scale == GDN_SCALE_TAI ? TAI_DAYS_TO_J2000 * DAY - TT_MINUS_TAI
                                  : GPS_DAYS_TO_J2000 * DAY - TT_MINUS_TAI - TAI_MINUS_GPS;
}

static bool arguments_hold(const gdn_table *table, double epoch, gdn_time_scale scale,
                           const double *out)
{
    return table != NULL && out != NULL && gdn_is_positive(table->seconds) &&
           (scale == GDN_SCALE_TAI || scale == GDN_SCALE_GPS) &&
           (table->model != GDN_MODEL_EPHEMERIS || epoch == table->epoch);
}

static gdn_status check_date(double seconds)
{
    if (!isfinite(seconds)) {
        return GDN_NOT_FINITE;
    }
    return fabs(seconds) <= MAX_SECONDS_FROM_J2000 ? GDN_OK : GDN_TIME_INVALID;
}

gdn_status gdn_time_from_clock(const gdn_table *table, double epoch, gdn_time_scale scale,
                               double seconds, double *time)
{
    if (!arguments_hold(table, epoch, scale, time)) {
        return gdn_conversion_outcome(GDN_INVALID_ARGUMENT, 1, time);
    }
    const double tt = seconds - reading_at_j2000(scale);
    const gdn_status status = check_date(tt);
    if (status == GDN_OK) {
        *time = ((tt - epoch) + tdb_minus_tt(tt)) / table->seconds;
    }
    return gdn_conversion_outcome(status, 1, time);
}

gdn_status gdn_time_to_clock(const gdn_table *table, double epoch, gdn_time_scale scale,
                             double time, double *seconds)
{
    if (!arguments_hold(table, epoch, scale, seconds)) {
        return gdn_conversion_outcome(GDN_INVALID_ARGUMENT, 1, seconds);
    }
    const double tdb = epoch + time * table->seconds;
    const gdn_status status = check_date(tdb);
    if (status == GDN_OK) {
        *seconds = (tdb - tdb_minus_tt(tdb)) + reading_at_j2000(scale);
    }
    return gdn_conversion_outcome(status, 1, seconds);
}
