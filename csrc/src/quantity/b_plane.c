/* B·T and B·R: where a hyperbola's incoming asymptote crosses the plane through the body that is
 * at right angles to it (Kizner, 1961). */
#include "base/number.h"
#include "model/elements.h"
#include "quantity/quantity.h"

gdn_status gdn_quantity_b_plane(const gdn_algebra *algebra, const gdn_quantity_site *site,
                                double *values)
{
    gdn_motion_about motion = gdn_quantity_motion(algebra, site);
    gdn_formula *f = &motion.formula;
    const size_t n = f->n;
    const double *inverse = gdn_inverse_axis(f, motion.mu, motion.state);
    const double *excess =
        gdn_root(f, gdn_affine(f, -motion.mu, inverse, 0.0)); /* the speed far off */
    const double *momentum = gdn_momentum(f, motion.state);
    double *asymptote = gdn_eccentricity_vector(f, motion.mu, motion.state);
    const double *square = gdn_inner(f, 3, asymptote, asymptote);
    const double *across = gdn_outer(f, momentum, asymptote);
    for (size_t i = 0; i < 3; ++i) { /* S = (e + (excess / mu) h × e) / e² */
        gdn_add_times(f, 1.0 / motion.mu, excess, across + i * n, asymptote + i * n);
        gdn_copy(n, gdn_over(f, asymptote + i * n, square), asymptote + i * n);
    }
    /* With B = S × h / excess and T = S × z / |S × z|, they are -h·R and h·T, over the excess. */
    const double *base = gdn_times(f, excess, gdn_length(f, 2, asymptote));
    double *along_r = gdn_times(f, asymptote + n, momentum);
    gdn_add_times(f, -1.0, asymptote, momentum + n, along_r);
    (void)gdn_formula_end(f, 1, gdn_over(f, momentum + 2 * n, base), values);
    return gdn_formula_end(f, 1, gdn_over(f, along_r, base), values + n);
}
