"""Hold a one-burn plan against the independent search."""

from tests.support.burn_truth import BurnTruth

# The default of [solver] gap.
GAP = 1e-4
# These faults are a want of reach, and a small share of them is allowed. Any other is a falsehood.
SHORTFALLS = ("beaten", "not global")


def faults(scenario, plan, rival):
    """What is wrong with a plan, by name and with the figures. `rival` is a burn, or None."""
    truth, found = BurnTruth(scenario), {}
    proof = getattr(plan, "proof", None)
    scope, bound = getattr(proof, "scope", None), getattr(proof, "lower_bound", None)
    if scope != "global":
        found["not global"] = f"scope {scope}"
    own = truth.measure(plan.dv) if plan.usable else None
    if own and own.broken:
        found["not allowed"] = f"margins {own.broken}"
    if own and not abs(plan.cost - own.cost) <= 1e-8 * own.cost + own.cost_rounding:
        found["false cost"] = f"{plan.cost:.10g} for {own.cost:.10g}"
    if rival is None:
        return found
    best = truth.measure(rival)
    least = best.cost + best.cost_rounding
    if not own or own.cost * (1 - GAP) - own.cost_rounding > least:
        found["beaten"] = f"{own.cost if own else plan.status} against {best.cost}"
        if scope == "global":
            found["false proof"] = "global, yet beaten"
    if plan.status == "infeasible":
        found["false infeasible"] = f"the burn {list(map(float, rival))} is allowed"
    if bound is not None and bound > least * (1 + 1e-8):
        found["false bound"] = f"{bound:.10g} above {best.cost:.10g}"
    return found
