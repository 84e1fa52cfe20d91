/* A bound without a relaxation, for the common case that the problem is convex.
 *
 * With multipliers m >= 0, the Lagrangian L = f - sum m_k g_k is at most f on the feasible set. If
 * its Hessian is at least c I > 0 on all of a convex set that holds the feasible one, then
 *
 *     f(x) >= L(p) - |gradient of L at p|² / (2 c)
 *
 * for any p in that set. Here the one constraint and the set are both the unit ball, and
 * the terms above degree 2 are bounded over all of it at once. Where they outweigh the quadratic
 * part, this proves nothing, and the relaxation takes over. */
#include "moment/convexity.h"

#include "base/number.h"

#define MAX_NEWTON_STEPS 16
#define MAX_SECULAR_STEPS 40
#define N GDN_BALL_VARIABLES
#define STRIDE ((size_t)4)

/* Factors a symmetric matrix plus shift * I. */
static bool factor_shifted(const gdn_kernels *kernels, const double *matrix, double shift,
                           double *factor)
{
    for (size_t i = 0; i < N; ++i) {
        gdn_copy(N, matrix + i * N, factor + i * STRIDE);
        factor[i * STRIDE + N] = 0.0;
        factor[i * STRIDE + i] += shift;
    }
    return kernels->cholesky(N, factor);
}

/* The most that the terms above degree 2 can take from any eigenvalue of the Hessian on the ball.
 * A form of degree d is a symmetric tensor T, whose Hessian there is at most d (d - 1) |T|, and
 * |T|² is the sum of each coefficient squared over its multinomial coefficient. */
static double hessian_slack(const gdn_basis *basis, const double *objective)
{
    double factorials[2 * GDN_POP_MAX_ORDER + 1] = {1.0};
    double slack = 0.0;
    for (size_t d = 1; d <= basis->degree; ++d) {
        factorials[d] = (double)d * factorials[d - 1];
        double sum = 0.0;
        for (size_t k = basis->start[d]; d > 2 && k < basis->start[d + 1]; ++k) {
            const uint8_t *e = gdn_basis_exponents(basis, k);
            sum += objective[k] * objective[k] * factorials[e[0]] * factorials[e[1]] *
                   factorials[e[2]];
        }
        slack += (double)(d * (d - 1)) * sqrt(sum / factorials[d]);
    }
    return slack * (1.0 + 1e-12);
}

/* Moves `point` to the minimum on the ball of the quadratic model there, and returns twice the
 * ball's multiplier. Newton's method on 1/|x| approaches the multiplier from below. */
static double minimise_model(const gdn_kernels *kernels, const double *gradient,
                             const double *hessian, double *point)
{
    double right[N];
    for (size_t i = 0; i < N; ++i) {
        right[i] = gdn_dot(N, hessian + i * N, point) - gradient[i];
    }
    double shift = 0.0;
    double factor[N * STRIDE];
    for (int k = 0; k < MAX_SECULAR_STEPS && factor_shifted(kernels, hessian, shift, factor); ++k) {
        double x[STRIDE] = {right[0], right[1], right[2], 0.0};
        kernels->solve(N, factor, x);
        const double square = gdn_dot(N, x, x);
        gdn_copy(N, x, point);
        if (square <= 1.0 + 1e-14) {
            gdn_scale(N, square > 1.0 ? 1.0 / square : 1.0, point);
            return shift;
        }
        kernels->solve(N, factor, x);
        shift += (sqrt(square) - 1.0) * square / gdn_dot(N, x, point);
    }
    return GDN_NAN;
}

bool gdn_minimise_convex(const gdn_basis *basis, const gdn_kernels *kernels,
                         const double *objective, double *monomials, gdn_ball_minimum *minimum)
{
    double gradient[N];
    double hessian[N * N];
    double factor[N * STRIDE];
    double *point = minimum->point;
    (void)gdn_basis_evaluate(basis, 2, objective, (const double[10]){1.0}, gradient, hessian);
    /* The Hessian at 0 must clear the slack by a margin, which is then the c above. */
    const double size = gdn_max_abs(N * N, hessian);
    const double slack = hessian_slack(basis, objective);
    const double margin = 1e-3 * slack + 1e-10 * size;
    if (!factor_shifted(kernels, hessian, -(slack + margin + 1e-14 * size), factor)) {
        return false;
    }
    gdn_fill(N, 0.0, point);
    for (int step = 0; step < MAX_NEWTON_STEPS; ++step) {
        const double shift = minimise_model(kernels, gradient, hessian, point);
        gdn_monomial_values(N, basis->degree, point, monomials);
        const double value =
            gdn_basis_evaluate(basis, basis->degree, objective, monomials, gradient, NULL);
        const double gain = fabs(gdn_dot(basis->count - 1, objective + 1, monomials + 1));
        double residual[N];
        kernels->combine(N, 1.0, gradient, shift, point, residual);
        const double gap = gdn_dot(N, residual, residual) / (2.0 * margin) +
                           0.5 * shift * fabs(1.0 - gdn_dot(N, point, point));
        if (gap <= 1e-13 * gain) {
            minimum->value = value;
            minimum->lower_bound = value - gap - 64.0 * DBL_EPSILON * (gain + fabs(value));
            return true;
        }
        (void)gdn_basis_evaluate(basis, basis->degree, objective, monomials, NULL, hessian);
    }
    return false;
}
