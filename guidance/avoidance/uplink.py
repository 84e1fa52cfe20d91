"""Conjunctions as an alert for the flight table of a scenario."""

from collections.abc import Sequence

from guidance.avoidance import posing
from guidance.avoidance.posing import KM
from guidance.avoidance.request import Request
from guidance.avoidance.result import Avoidance
from guidance.base.errors import InputError, located
from guidance.conjunction.encounter import Conjunction
from guidance.flight import Flight, Table, build_table
from guidance.flight.alert import Alert, Threat, build_alert
from guidance.flight.module import plan_burn
from guidance.propagation.dynamics import built_in_of
from guidance.propagation.ephemeris import Ephemeris
from guidance.scenario import Scenario

# What an alert cannot carry. The table has its own engine and limits on a burn.
_NOT_ON_BOARD = ("burn_window", "return_by", "min_dv", "max_dv", "thrust")


def _sky(scenario: Scenario) -> Ephemeris:
    model = built_in_of(scenario.dynamics)
    if not (isinstance(model, Ephemeris) and model.center == "earth"):
        raise InputError(
            f"{scenario.name}: an alert from a message needs the ephemeris model about the Earth, "
            "which gives the table a date and axes"
        )
    return model


def require_fit(request: Request, scenario: Scenario) -> None:
    """Refuse what cannot become an alert, before any work."""
    _sky(scenario)
    for key in _NOT_ON_BOARD:
        if getattr(request, key):
            raise InputError(f"{key}: an alert is one burn, within the table's own limits")
    if len(request.burn_before) > 1:
        raise InputError("burn_before: an alert is one burn")


def _threats(
    model: Ephemeris, conjunctions: Sequence[Conjunction], times: Sequence[float], request: Request
) -> list[Threat]:
    km, limit = model.km, request.probability_limit or 0.0
    return [
        Threat(
            time=time,
            state=each.second.state / km,
            max_probability=limit,
            hard_body_radius=each.radius / km[0] * bool(limit),
            covariance=each.position_covariance / km[0] ** 2 * bool(limit),
            miss_distance=(request.miss_distance or 0.0) / KM / km[0],
        )
        for each, time in zip(conjunctions, times, strict=True)
    ]


def _rehearse(scenario: Scenario, table: Table, alert: Alert) -> None:
    """Have the flight code plan from the expected state, or say why it cannot."""
    flight = Flight(table, 0, workspace_bytes=alert.workspace_bytes(table))
    flight.load_alert(alert)
    telemetry = plan_burn(flight.plan, *alert.expected(scenario, table)).telemetry
    if telemetry.reason not in ("ok", "no-burn-needed", "plan-held"):
        raise InputError(f"its flight code has no burn: {telemetry.cause or telemetry.reason}")


def alert_for(avoidance: Avoidance, scenario: Scenario, table: Table | None = None) -> Alert:
    """Return the alert that has a spacecraft plan an avoidance itself, from its own navigation.

    `table` is the one that it flies, by default the scenario's own.
    """
    if not (avoidance.solution and avoidance.usable):
        raise InputError("there is no plan to uplink")
    if avoidance.status != "certified" and not all(c.formula_holds for c in avoidance.conjunctions):
        raise InputError(
            "the flight code has only the 2-D formula, which fails here; command this plan's burn"
        )
    request, posed = avoidance.solution.request, avoidance.solution.posed
    require_fit(request, scenario)
    model, table = _sky(scenario), table or build_table(scenario)
    given = [posing.in_frame(each, model.frame) for each in avoidance.solution.given]
    if (date := given[0].epoch) is None:
        raise InputError("an alert needs the conjunction's epoch")
    epoch = (date - posed.times[0] - model.epoch) / model.seconds
    times = [epoch + time / model.seconds for time in posed.times]
    with located(scenario.name):
        placed, _ = posing.on_one_path(scenario.dynamics, given, times, model.km)
        state = posing.coast(scenario.dynamics, given[0].first.state / model.km, times[0], epoch)
        threats = _threats(model, placed, times, request)
        alert = build_alert(
            table, epoch, state, threats, along_track=request.along_track, proof=request.proof
        )
        _rehearse(scenario, table, alert)
    return alert
