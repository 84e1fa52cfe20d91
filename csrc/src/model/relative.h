/* Motion relative to another orbit, on series. Both states count from the body that they orbit.
 *
 * RTN coordinates are along the origin's radius, track and normal, with the velocity as seen in
 * that turning frame. Curvilinear ones are the difference of the radii, and the two angles along
 * and across the origin's orbit times its radius, with their rates. The frame is taken to turn
 * about its normal alone, as it does in two-body motion. */
#ifndef GDN_MODEL_RELATIVE_H
#define GDN_MODEL_RELATIVE_H

#include "series/formula.h"

/* Each gives 6 series. */
double *gdn_to_rtn(gdn_formula *f, const double *origin, const double *state);
double *gdn_from_rtn(gdn_formula *f, const double *origin, const double *relative);
double *gdn_to_curvilinear(gdn_formula *f, const double *origin, const double *state);
double *gdn_from_curvilinear(gdn_formula *f, const double *origin, const double *relative);

#endif
