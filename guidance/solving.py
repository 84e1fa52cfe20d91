"""The two calls that solve a scenario of any kind."""

from numpy.typing import ArrayLike

from guidance.scenario import Scenario
from guidance.targeting import methods
from guidance.targeting.plan import Plan, Plans
from guidance.transfer import solver as transfers


def _is_transfer(scenario: Scenario) -> bool:
    return isinstance(scenario, Scenario) and scenario.kind == "transfer"


def solve(scenario: Scenario, method: str = "auto", proof: str | None = None) -> Plan:
    """Find the burns for a scenario, and check them on the true dynamics.

    `proof` is "local" or "global", which needs the method "auto". With that method the default is
    the scenario's `[solver] proof`, or else "global". `Plan.proof` says what was reached.
    """
    if _is_transfer(scenario):
        return transfers.solver_for(scenario, method, proof, "global").solve()
    return methods.solve(scenario, method, proof)


def solve_many(
    scenario: Scenario, deviations: ArrayLike, method: str = "auto", proof: str | None = None
) -> Plans:
    """Solve from `scenario.nominal` plus each row. "auto" and "moment" run without the GIL.

    `proof` is as for `solve`, but "local" unless the scenario says otherwise.
    """
    if not _is_transfer(scenario):
        return methods.solve_many(scenario, deviations, method, proof)
    solver = transfers.solver_for(scenario, method, proof, "local")
    return Plans([solver.solve(state) for state in methods.states_at(scenario, deviations)])
