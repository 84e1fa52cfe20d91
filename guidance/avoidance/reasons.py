"""Why an avoidance has no plan, or a dearer one, and what to try next."""

from collections.abc import Iterator, Sequence

from guidance.avoidance.posing import KM, Posed
from guidance.avoidance.request import Request
from guidance.avoidance.result import Passage
from guidance.transfer.plan import TransferPlan


def _shortfalls(posed: Posed, plan: TransferPlan) -> Iterator[str]:
    several = len(posed.conjunctions) > 1
    for each, goal in zip(posed.conjunctions, plan.goals, strict=False):
        of = f" of {each.name}" if several else ""
        probability, miss = map(goal.reached.get, ("collision_probability", "miss_distance"))
        if goal.time is None:
            yield f"has no closest approach within a quarter of an orbit of that{of or ' stated'}"
        elif not goal.met:
            reached = [f"a probability of {probability:.2g}"] if probability is not None else []
            reached += [f"a miss of {KM * miss:,.0f} m"] if miss is not None else []
            yield f"leaves {' and '.join(reached)}{of.replace(' of', ' for', 1)}"
    if not all(goal.met for goal in plan.goals[len(posed.conjunctions) :]):
        yield "does not return to the original path"
    if any(each.flown and each.flown.clearance < 0 for each in plan.obstacles):
        yield "comes within the miss distance at another moment of the encounter"


def _remedies(request: Request) -> Iterator[str]:
    yield "burn earlier"
    if request.max_dv:
        yield "raise max_dv"
    if request.max_dv or request.return_by:
        yield "allow more burns"
    if request.along_track:
        yield "allow other directions than along the track"
    if request.return_by:
        yield "return later"
    yield "or loosen the limits"


def no_plan(posed: Posed, request: Request, plan: TransferPlan) -> str:
    """Say what the closest attempt lacked."""
    if not any(goal.time for goal in plan.goals) or not (lacks := list(_shortfalls(posed, plan))):
        return plan.reason
    return f"the closest attempt {', and '.join(lacks)}; {', '.join(_remedies(request))}"


def not_safe(unsafe: Sequence[Passage]) -> str:
    """Say why a plan that meets the 2-D formula is withheld."""
    worst = max(unsafe, key=lambda each: each.probability_3d_after or 1.0)
    if worst.probability_3d_after is None:
        return "the 2-D formula fails here, and the 3-D method has no answer to check a plan with"
    return (
        "the 2-D formula fails here, and no plan was found that holds the 3-D probability, which "
        f"stays at {worst.probability_3d_after:.2g}; burn earlier, or loosen the limits"
    )


def planned_in_3d(first: TransferPlan) -> str:
    """Say why the plan is not the optimum of the 2-D formula."""
    asks = f"{KM * first.total_dv:.3g} m/s" if first.total_dv else "no burn"
    return (
        f"the plan holds the 3-D probability too: the 2-D formula asks for {asks}, which is unsafe"
    )
