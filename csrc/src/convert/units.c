/* SI units to and from a table's. */
#include <guidance/convert.h>

#include "convert/outcome.h"

#define STATE ((size_t)6)

static bool suits(gdn_dimension dimension, size_t count)
{
    switch (dimension) {
    case GDN_DIMENSION_TIME:
    case GDN_DIMENSION_LENGTH:
    case GDN_DIMENSION_SPEED:
        return true;
    case GDN_DIMENSION_STATE:
        return count == STATE;
    case GDN_DIMENSION_COVARIANCE:
        return count == STATE * STATE;
    default:
        return false;
    }
}

static double state_unit(const gdn_table *table, size_t component)
{
    return component < STATE / 2U ? table->metres : table->metres / table->seconds;
}

/* The table's unit for one of the numbers, in SI. */
static double unit(const gdn_table *table, gdn_dimension dimension, size_t index)
{
    switch (dimension) {
    case GDN_DIMENSION_TIME:
        return table->seconds;
    case GDN_DIMENSION_LENGTH:
        return table->metres;
    case GDN_DIMENSION_SPEED:
        return table->metres / table->seconds;
    case GDN_DIMENSION_STATE:
        return state_unit(table, index);
    default:
        return state_unit(table, index / STATE) * state_unit(table, index % STATE);
    }
}

static gdn_status convert(const gdn_table *table, gdn_dimension dimension, size_t count, bool to_si,
                          const double *in, double *out)
{
    if (table == NULL || in == NULL || out == NULL || !suits(dimension, count)) {
        return GDN_INVALID_ARGUMENT;
    }
    for (size_t i = 0; i < count; ++i) {
        const double size = unit(table, dimension, i);
        if (!gdn_is_positive(size)) {
            return GDN_INVALID_ARGUMENT;
        }
        out[i] = to_si ? in[i] * size : in[i] / size;
    }
    return GDN_OK;
}

gdn_status gdn_from_si(const gdn_table *table, gdn_dimension dimension, size_t count,
                       const double *si, double *scaled)
{
    const gdn_status status = convert(table, dimension, count, false, si, scaled);
    return gdn_conversion_outcome(status, count, scaled);
}

gdn_status gdn_to_si(const gdn_table *table, gdn_dimension dimension, size_t count,
                     const double *scaled, double *si)
{
    const gdn_status status = convert(table, dimension, count, true, scaled, si);
    return gdn_conversion_outcome(status, count, si);
}
