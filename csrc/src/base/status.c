#include <guidance/status.h>

const char *gdn_status_message(gdn_status status)
{
    switch (status) {
    case GDN_OK:
        return "success";
    case GDN_IN_PROGRESS:
        return "not finished yet";
    case GDN_INVALID_ARGUMENT:
        return "an argument is invalid";
    case GDN_BUFFER_TOO_SMALL:
        return "the workspace is too small";
    case GDN_UNSUPPORTED_PATH:
        return "this processor or build lacks the requested kernels";
    case GDN_NOT_LINKED:
        return "this build of the library leaves out a feature that is needed";
    case GDN_DOMAIN_ERROR:
        return "a function has no Taylor series at this point";
    case GDN_NOT_FINITE:
        return "a value overflowed or is not a number";
    case GDN_SINGULAR:
        return "a matrix is singular or not positive definite";
    case GDN_STEP_LIMIT:
        return "the integrator reached its step limit";
    case GDN_STEP_UNDERFLOW:
        return "the integrator's step vanished, as it does at a collision";
    case GDN_ITERATION_LIMIT:
        return "the solver reached its iteration limit";
    case GDN_STALLED:
        return "the solver stopped making progress";
    case GDN_OUTSIDE_EPHEMERIS:
        return "the time is outside the span of the ephemeris";
    case GDN_INACCURATE:
        return "the solver came close to its tolerance but did not reach it";
    case GDN_UNCERTIFIED:
        return "the point is feasible but not proven optimal";
    case GDN_BOUND_ONLY:
        return "there is a lower bound but no feasible point";
    case GDN_INFEASIBLE:
        return "no point meets the constraints";
    case GDN_UNBOUNDED:
        return "the cost has no lower bound";
    case GDN_REJECTED:
        return "the burn failed the check on the true dynamics";
    case GDN_FAILED:
        return "no answer was found";
    case GDN_OUT_OF_REACH:
        return "the search found no burn that reaches the target";
    case GDN_MISSES_TARGET:
        return "on the true dynamics the burn misses the target";
    case GDN_BELOW_SURFACE:
        return "on the true dynamics the path goes below the surface";
    case GDN_BURN_TOO_LARGE:
        return "the burn that is needed exceeds the limit";
    case GDN_GAIN_MISMATCH:
        return "on the true dynamics the burn does not gain what the map predicts";
    case GDN_WORSE_THAN_NO_BURN:
        return "on the true dynamics the burn is worse than not burning";
    case GDN_EXPANSION_LIMIT:
        return "the map and the true dynamics did not agree within the limit on expansions";
    case GDN_KEEP_OUT_ENTERED:
        return "on the true dynamics the path enters a keep-out zone or passes too low";
    case GDN_BURN_FORBIDDEN:
        return "the burn points into a forbidden cone or is below the minimum size";
    case GDN_CONSTRAINTS_UNMET:
        return "the search found no burn that meets the constraints";
    case GDN_NOT_DUE:
        return "no burn is due";
    case GDN_NO_BURN_NEEDED:
        return "the best burn is zero, or below the minimum";
    case GDN_NAVIGATION_INVALID:
        return "navigation is flagged invalid";
    case GDN_NAVIGATION_NOT_FINITE:
        return "navigation is not finite";
    case GDN_NAVIGATION_STALE:
        return "navigation's time tag is too far from the time";
    case GDN_NAVIGATION_OUT_OF_RANGE:
        return "navigation is out of range";
    case GDN_TIME_INVALID:
        return "the time is not finite, or is out of range";
    case GDN_TIME_BACKWARDS:
        return "the time ran backwards";
    case GDN_EPOCH_MISSED:
        return "a burn's epoch passed without a command";
    case GDN_TABLE_BAD_MAGIC:
        return "this is not a flight table";
    case GDN_TABLE_BAD_VERSION:
        return "the table has a format version that this release does not read";
    case GDN_TABLE_BAD_LENGTH:
        return "the table is cut short, or has bytes after its end";
    case GDN_TABLE_BAD_CRC:
        return "the table's CRC does not match: it is damaged";
    case GDN_TABLE_BAD_FIELD:
        return "a field of the table is out of range";
    case GDN_TABLE_UNKNOWN_RECORD:
        return "the table holds a record that this release does not know";
    case GDN_NAVIGATION_UNCERTAIN:
        return "navigation's covariance is missing, unsound or beyond the limit";
    case GDN_PLAN_HELD:
        return "a checked plan waits for the notice";
    case GDN_STATE_DAMAGED:
        return "the saved state is damaged";
    case GDN_STATE_BAD_VERSION:
        return "the saved state has a format version that this release does not read";
    case GDN_NO_SUCH_BURN:
        return "no burn that this could apply to has that epoch";
    case GDN_TARGET_FIXED:
        return "a stored map fixes the table's targets; build it with the method auto";
    case GDN_EVENT_NEVER_COMES:
        return "an event never comes";
    case GDN_ALERT_DAMAGED:
        return "the alert is damaged";
    case GDN_ALERT_BAD_VERSION:
        return "the alert has an unknown version";
    case GDN_ALERT_MISMATCH:
        return "the alert does not suit the table";
    case GDN_ALERT_CONFLICT:
        return "another burn falls within the alert";
    }
    return "unknown status";
}
