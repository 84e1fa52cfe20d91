#include <guidance/monomial.h>

#include "base/number.h"

size_t gdn_monomial_count(size_t variables, size_t degree)
{
    const uint64_t limit = (uint64_t)1 << 31U;
    const size_t few = gdn_smaller(variables, degree);
    const size_t many = gdn_larger(variables, degree);
    uint64_t count = 1;
    for (size_t k = 1; k <= few; ++k) {
        count = many < limit ? count * (many + k) / k : limit;
        if (count >= limit) {
            return 0;
        }
    }
    return (size_t)count;
}

/* Before a monomial come, for each v, those whose degree in the variables from v on is lower. */
size_t gdn_monomial_index(size_t variables, const uint8_t *exponents)
{
    size_t index = 0;
    size_t degree = 0;
    for (size_t v = variables; v-- > 0;) {
        degree += exponents[v];
        index += degree == 0 ? 0 : gdn_monomial_count(variables - v, degree - 1);
    }
    return index;
}

void gdn_monomial_next(size_t variables, uint8_t *exponents)
{
    const uint8_t last = exponents[variables - 1];
    exponents[variables - 1] = 0;
    size_t v = variables - 1;
    while (v > 0 && exponents[v - 1] == 0) {
        --v;
    }
    if (v > 0) {
        --exponents[v - 1];
    }
    exponents[v] = (uint8_t)(last + 1);
}

/* The monomials of a degree are, for each variable in turn, that variable times those of the degree
 * below that have no earlier variable. Those are a tail of their degree, `run` long. */
void gdn_monomial_values(size_t variables, size_t degree, const double *point, double *values)
{
    values[0] = 1.0;
    size_t end = 1;
    size_t width = 1;
    for (size_t d = 1; d <= degree && variables > 0; ++d) {
        size_t next = end;
        size_t run = width;
        for (size_t v = 0; v < variables; ++v) {
            for (size_t k = end - run; k < end; ++k) {
                values[next++] = point[v] * values[k];
            }
            const size_t later = variables - v - 1;
            run = later == 0 ? 0 : run * later / (later + d - 1);
        }
        width = next - end;
        end = next;
    }
}
