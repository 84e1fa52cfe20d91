/* Solves a table's first leg with slices of a chosen length, and prints the pieces and the bits.
 *
 *     sliced_solve ALLOWANCE < input
 *
 * The input is the state at the burn and the mass, as 7 doubles, and then the table. */
#include "flight/flight.h"

#include <stdio.h>
#include <stdlib.h>

static unsigned char bytes[1U << 20U];
static double workspaces[2][1U << 21U];

int main(int count, char **words)
{
    double input[7];
    if (count != 2 || fread(input, sizeof input, 1, stdin) != 1) {
        return EXIT_FAILURE;
    }
    const size_t length = fread(bytes, 1, sizeof bytes, stdin);
    gdn_flight *flight = NULL;
    if (gdn_init(bytes, length, GDN_PATH_PORTABLE, workspaces[0], sizeof workspaces[0], &flight) !=
        GDN_OK) {
        return EXIT_FAILURE;
    }
    const gdn_table *table = &flight->contents.table;
    gdn_targeting_problem problem = table->problem;
    gdn_copy(6, input, problem.state);
    problem.mass = input[6];

    gdn_kernels kernels = gdn_portable_kernels;
    kernels.slice_allowance = (uint32_t)strtoul(words[1], NULL, 10);
    gdn_arena arena = {(unsigned char *)workspaces[1], 0};
    gdn_targeting *solver = gdn_targeting_place(&arena, &problem, gdn_residual_count(&problem),
                                                &table->limits, &kernels);

    /* A solve that is dropped between two slices must leave nothing to the next. */
    gdn_status status = gdn_targeting_start(solver, &problem, &table->options);
    while (status == GDN_IN_PROGRESS && !solver->slicer.paused) {
        status = gdn_targeting_iterate(solver);
    }
    size_t pieces = 0;
    for (status = gdn_targeting_start(solver, &problem, &table->options); status == GDN_IN_PROGRESS;
         ++pieces) {
        status = gdn_targeting_iterate(solver);
    }
    const gdn_targeting_solution *s = gdn_targeting_result(solver);
    return printf("%zu %d %a %a %a %a %a %a %zu %zu %zu\n", pieces, (int)status, s->burn.dv[0],
                  s->burn.dv[1], s->burn.dv[2], s->cost, s->lower_bound, s->proof.lower_bound,
                  s->iterations, s->expansions, s->proof.maps) < 0;
}
