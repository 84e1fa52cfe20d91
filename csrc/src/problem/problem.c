#include "problem/problem.h"

size_t gdn_size_variable(const gdn_problem *problem, size_t burn)
{
    size_t variable = gdn_decision_count(problem);
    for (size_t k = 0; k < burn; ++k) {
        variable += gdn_is_arc(&problem->burns[k]);
    }
    return variable;
}

size_t gdn_count_terms(const gdn_problem *problem, gdn_term_role role)
{
    size_t count = 0;
    for (size_t k = 0; k < problem->term_count; ++k) {
        count += problem->terms[k].role == role;
    }
    return count;
}

bool gdn_has_obstacles(const gdn_problem *problem)
{
    bool found = gdn_count_terms(problem, GDN_ROLE_OUTSIDE) > 0;
    for (size_t k = 0; k < problem->burn_count; ++k) {
        found |= problem->burns[k].cone_count > 0 || problem->burns[k].least > 0.0;
    }
    return found;
}

bool gdn_rule_of(const gdn_decision *burn, size_t number, gdn_rule *rule)
{
    if (number == GDN_RULE_MOST) {
        *rule = (gdn_rule){.size = -1.0, .constant = burn->most};
        return isfinite(burn->most);
    }
    if (number == GDN_RULE_LEAST) {
        *rule = (gdn_rule){.size = 1.0, .constant = -burn->least};
        return burn->least > 0.0;
    }
    if (number >= GDN_RULE_CONES + burn->cone_count) {
        return false;
    }
    const gdn_cone *cone = &burn->cones[number - GDN_RULE_CONES];
    *rule = (gdn_rule){cone->cosine, {-cone->axis[0], -cone->axis[1], -cone->axis[2]}, 0.0};
    return true;
}

double gdn_rule_margin(const gdn_rule *rule, const double *vector)
{
    return rule->size * gdn_norm(3, vector) + gdn_dot(3, rule->along, vector) + rule->constant;
}

double gdn_burn_cost(const gdn_problem *problem, const double *decisions)
{
    double cost = 0.0;
    for (size_t k = 0; k < problem->burn_count; ++k) {
        const double *vector = decisions + 3 * k;
        for (size_t i = 0; i < 3; ++i) {
            cost += problem->burns[k].square_weight[i] * vector[i] * vector[i];
        }
        cost += problem->burns[k].size_weight * gdn_norm(3, vector);
    }
    return cost;
}

static double least_weight(const gdn_decision *burn)
{
    return gdn_min(burn->square_weight[0], gdn_min(burn->square_weight[1], burn->square_weight[2]));
}

double gdn_least_cost(const gdn_decision *burn, double size)
{
    return (least_weight(burn) * size + burn->size_weight) * size;
}

double gdn_affordable_size(const gdn_decision *burn, double cost)
{
    const double linear = burn->size_weight;
    const double divisor = linear + sqrt(linear * linear + 4.0 * least_weight(burn) * cost);
    if (isinf(cost) || gdn_least_cost(burn, 1.0) == 0.0) {
        return GDN_INFINITY;
    }
    return cost > 0.0 ? 2.0 * cost / divisor : 0.0;
}
