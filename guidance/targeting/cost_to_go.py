"""A station-keeping problem that looks ahead for ever: effort now, plus a Riccati cost-to-go.

The linear-quadratic regulator of the revolution-to-revolution map gives a quadratic form in the
state one revolution on. That state is then expanded on the nonlinear dynamics, like any target.
"""

import numpy as np

from guidance._native import Array
from guidance.errors import InputError
from guidance.flow import taylor_map
from guidance.scenario import Scenario, schema
from guidance.targeting.problem import Problem, Target, reference_states


def describe(scenario: Scenario) -> Problem:
    """Return the problem, for states at the burn's epoch. Its cost is in (m/s)²."""
    from scipy.linalg import solve_discrete_are

    from guidance import truth

    metres, seconds = scenario.require_units("the policy cost-to-go")
    given, period, dynamics = scenario.problem, scenario.period, scenario.dynamics
    if isinstance(given, schema.Ellipsoid) or period is None:
        raise InputError(
            f"{scenario.name}: the policy cost-to-go needs station keeping "
            "about a reference with a period"
        )
    # Just after the burn, the coming altitude is still a linear function of the state.
    soon = max(0.02 * period, 1.01 * getattr(given, "max_burn", 0.0))
    if soon > 0.4 * period:
        raise InputError(
            f"{scenario.name}: problem.max_burn: cost-to-go needs burns well under half a period"
        )
    times = [given.burn_time, given.burn_time + soon, given.burn_time + period]
    start, early, end = reference_states(scenario, times)

    def transition(state: Array, duration: float) -> Array:
        return taylor_map(dynamics, state, duration, 1).jacobian

    lowest, closest = truth.next_closest_approach(dynamics, early, period)
    radial = closest[:3] - truth.body_position(dynamics)
    # At a closest approach a change of its time moves nothing, to first order.
    altitude = np.sqrt(scenario.cost_to_go.altitude_weight) * metres / 1e3
    altitude *= radial / np.linalg.norm(radial) @ transition(early, lowest)[:3]

    # The regulator, in km and m/s, with the burn applied to the state before the revolution.
    unit = np.repeat([1e3 / metres, seconds / metres], 3)
    a = transition(start, period) * unit / unit[:, None]
    row = altitude @ transition(start, soon) * unit
    q = np.outer(row, row) + np.diag(np.repeat([scenario.cost_to_go.position_weight, 0.0], 3))
    try:
        p = solve_discrete_are(
            a, a[:, 3:], q, np.eye(3) + np.outer(row[3:], row[3:]), s=np.outer(row, row[3:])
        )
    except (np.linalg.LinAlgError, ValueError) as error:
        raise InputError(
            f"{scenario.name}: one burn a revolution cannot hold this orbit: {error}"
        ) from None
    values, vectors = np.linalg.eigh(p)
    root = (vectors * np.sqrt(np.maximum(values, 0))).T / unit
    targets = (Target(times[1], early, altitude[None]), Target(times[2], end, root))
    return Problem(
        scenario, targets, ((metres / seconds) ** 2,) * 3, time=times[0], reference=start
    )
