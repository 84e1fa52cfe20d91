"""What to change when a campaign of station keeping loses runs, has faults, or saturates."""

from collections import Counter
from collections.abc import Iterator, Sequence

from guidance.base.errors import InputError
from guidance.scenario import Scenario, schema
from guidance.simulation.record import Run
from guidance.targeting import cost_to_go
from guidance.targeting.legs import cadence_of

_LOSSES = {
    "impact": "came down",
    "strayed": "strayed too far",
    "integrator-failed": "could not be integrated",
    None: "stored without a reason",
}
_CADENCE = "station_keeping.burns_per_revolution"
_TOO_FAR = f"the deviation is too large for the Taylor maps; raise {_CADENCE}"
_FAULTS = {
    "navigation-out-of-range": "the state is too far from the reference; if the orbit is still "
    "held, raise flight.max_position_deviation or flight.max_velocity_deviation",
    "burn-too-large": "raise flight.max_dv",
    "uncertified": "set flight.accept_uncertified = true, or raise flight.relaxation_order",
    "rejected": _TOO_FAR,
    "failed": f"the solver found no burn; loosen the constraints, or raise {_CADENCE}",
    "infeasible": "no burn keeps the constraints; loosen them",
}
_NO_CORRECTION = (
    "no burns within a revolution can hold the box; widen it, or loosen problem.max_dv and min_dv"
)
_BOX_FAULTS = {
    "left-box": "raise problem.margin, shorten station_keeping.cadence, or widen the box",
    "failed": _NO_CORRECTION,
    "rejected": _NO_CORRECTION,
}
_UNCONTROLLED = "the policy none makes no burns"


def _limit_of(scenario: Scenario) -> str:
    if scenario.kind == "low-thrust":
        return "problem.max_burn or spacecraft.thrust"
    return "problem.max_dv"


def _suited_rate(scenario: Scenario) -> float | None:
    """Return the burns in a revolution that cost-to-go would choose, if it takes the scenario."""
    try:
        return cost_to_go.default_cadence(scenario).rate
    except InputError:
        return None


def _against_losses(scenario: Scenario, policy: str, runs: Sequence[Run]) -> str:
    """Return the likeliest cure."""
    if policy == "none":
        return _UNCONTROLLED
    if scenario.kind == "box":
        return "widen the box, shorten station_keeping.cadence, or raise any problem.max_dv"
    rate, suited = cadence_of(scenario, policy).rate, _suited_rate(scenario)
    if suited and rate < suited:
        return f"raise {_CADENCE} from {rate:.3g} to {suited:g}, as this orbit needs"
    if suited and policy != "cost-to-go":
        return "use the policy cost-to-go, whose weights suit the orbit"
    if scenario.cost_to_go != schema.CostToGo() and policy == "cost-to-go":
        return "leave out [cost_to_go], so that the weights follow from the orbit"
    if any(run.saturated for run in runs if run.lost):
        return f"raise {_limit_of(scenario)}"
    if suited and rate != suited:
        return f"set {_CADENCE} to {suited:g}, or leave it out"
    if all(run.lost_reason == "impact" for run in runs if run.lost):
        return "raise the perilune, add a problem.min_altitude, or lower the errors"
    return f"raise {_CADENCE} above {rate:.3g}, or lower the errors"


def _advice(scenario: Scenario, policy: str, runs: Sequence[Run]) -> Iterator[str]:
    if losses := Counter(run.lost_reason for run in runs if run.lost):
        causes = ", ".join(f"{count:,} {_LOSSES[reason]}" for reason, count in losses.most_common())
        cure = _against_losses(scenario, policy, runs)
        yield f"{losses.total():,} of {len(runs):,} runs were lost ({causes}): {cure}"
    if saturated := sum(run.saturated or 0 for run in runs):
        burns = sum(run.burns for run in runs)
        yield f"{saturated:,} of {burns:,} burns were at their limit: raise {_limit_of(scenario)}"
    cures = _BOX_FAULTS if scenario.kind == "box" else _FAULTS
    faults = Counter(fault.reason for run in runs for fault in run.fault_log)
    for reason, count in faults.most_common():
        cure = cures.get(reason, "the manual's page on flight has its causes")
        cure = _UNCONTROLLED if policy == "none" else cure
        yield f"the fault {reason} came {count:,} time{'s' * (count > 1)}: {cure}"


def advise(scenario: Scenario, policy: str, runs: Sequence[Run]) -> list[str]:
    """Return a line for each thing that went wrong in a campaign, with what to change."""
    return list(_advice(scenario, policy, runs))
