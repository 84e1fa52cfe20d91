/* Timing loops in C, so that no Python call is inside a kernel's time. */
#include "kernels/kernels.h"

#include <guidance/guidance.h>

#include <string.h>
#include <time.h>

typedef void (*dace_product)(const void *, const void *, void *);

static double now(void)
{
    struct timespec time;
    (void)clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

void multiply_ours(const gdn_algebra *algebra, const double *a, const double *b, double *out,
                   int count)
{
    for (int k = 0; k < count; ++k) {
        (void)gdn_series_multiply(algebra, a, b, out);
    }
}

void multiply_dace(dace_product product, const void *a, const void *b, void *out, int count)
{
    for (int k = 0; k < count; ++k) {
        product(a, b, out);
    }
}

/* Mean seconds from a deviation to a certified burn: the solve phase, without either walk. */
double solve_phase(gdn_targeting *solver, gdn_targeting_problem *problem,
                   const gdn_targeting_options *options, const double *states, int count,
                   double *burns)
{
    double total = 0.0;
    for (size_t k = 0; k < (size_t)count; ++k) {
        memcpy(problem->state, states + 6 * k, sizeof problem->state);
        gdn_status status = gdn_targeting_start(solver, problem, options);
        while (status == GDN_IN_PROGRESS && gdn_targeting_phase(solver) != GDN_PHASE_SOLVE) {
            status = gdn_targeting_iterate(solver);
        }
        total -= now();
        while (status == GDN_IN_PROGRESS && gdn_targeting_phase(solver) == GDN_PHASE_SOLVE) {
            status = gdn_targeting_iterate(solver);
        }
        total += now();
        (void)gdn_targeting_run(solver, SIZE_MAX);
        memcpy(burns + 3 * k, gdn_targeting_result(solver)->burn.dv, 3 * sizeof *burns);
    }
    return total / count;
}

/* Seconds for one factorisation of a padded matrix, with the copy that it needs taken off. */
double cholesky(size_t n, const double *matrix, double *work, int count)
{
    gdn_arena arena;
    const gdn_kernels *kernels = NULL;
    (void)gdn_open_workspace(work, 1, 1, GDN_PATH_AUTO, &arena, &kernels);
    double seconds[2];
    for (int factor = 0; factor < 2; ++factor) {
        seconds[factor] = -now();
        for (int k = 0; k < count; ++k) {
            memcpy(work, matrix, n * gdn_stride(n) * sizeof *work);
            (void)kernels->cholesky(factor ? n : 0, work);
        }
        seconds[factor] += now();
    }
    return (seconds[1] - seconds[0]) / count;
}

/* Multiply-adds a second on one core, from independent chains of the kernels' vector width. */
double fma_peak(double factor)
{
#if defined(__x86_64__)
    typedef double vector __attribute__((vector_size(32)));
#else
    typedef double vector __attribute__((vector_size(16)));
#endif
    const int rounds = 2000000;
    vector chains[12];
    for (int i = 0; i < 12; ++i) {
        chains[i] = (vector){0.0} + (double)i;
    }
    const double start = now();
    for (int k = 0; k < rounds; ++k) {
        _Pragma("GCC unroll 12") for (int i = 0; i < 12; ++i)
        {
            chains[i] = chains[i] * factor + factor;
        }
    }
    const double seconds = now() - start;
    double sum = 0.0;
    for (int i = 0; i < 12; ++i) {
        sum += chains[i][0] + chains[i][1];
    }
    return sum > 0.0 ? 12.0 * rounds * ((double)sizeof chains[0] / 8.0) / seconds : 0.0;
}
