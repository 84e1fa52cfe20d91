/* One copy of each, for the calls that a build for size does not inline. */
#include "base/number.h"

extern inline double gdn_max(double a, double b);
extern inline double gdn_min(double a, double b);
extern inline void gdn_fill(size_t count, double value, double *out);
extern inline void gdn_scale(size_t count, double factor, double *x);
extern inline double gdn_dot(size_t count, const double *a, const double *b);
extern inline double gdn_norm(size_t count, const double *x);
extern inline double gdn_distance(size_t count, const double *a, const double *b);
extern inline double gdn_max_abs(size_t count, const double *x);
extern inline bool gdn_all_finite(size_t count, const double *x);
extern inline bool gdn_is_positive(double x);
