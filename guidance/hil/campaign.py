"""Timing campaigns: the host simulates, the target guides, and the host's portable path checks."""

import contextlib
import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from guidance import _native
from guidance.base.errors import InputError, LinkError
from guidance.flight import Flight, Navigation, Output, Table, build_table
from guidance.flight.builder import require_plain_navigation
from guidance.hil import build
from guidance.hil.link import Link
from guidance.hil.target import Target, Timing, connect
from guidance.propagation.dynamics import built_in_of
from guidance.propagation.ephemeris import Ephemeris
from guidance.scenario import Scenario

MAX_CASES = 1_000_000
Input = tuple[float, Navigation]


@dataclass(frozen=True)
class Case:
    """One burn planned on the target. `matches` is against the host's portable path."""

    time: float
    navigation: Navigation
    output: Output
    timing: Timing
    matches: bool


@dataclass(frozen=True)
class Campaign:
    """What a campaign found. `error` says why it ended early, if it did."""

    scenario: str
    target: str
    table: Table
    policy: str
    seed: int
    budget: int
    vector: bool
    unit: str
    cases: tuple[Case, ...]
    workspace_bytes: int
    flash_bytes: int | None
    link: dict[str, int]
    closed_loop: dict[str, object] | None
    error: str | None


def seeded_inputs(scenario: Scenario, count: int, seed: int) -> Iterator[Input]:
    """Yield states for the first burn.

    Target point: the paper's grid, uniformly. Low thrust, and targets in an ephemeris: the error
    model. Ellipsoid: the scenario's state, with its velocity scattered by the size of its own burn.
    """
    from guidance.simulation import draws
    from guidance.studies import sweep
    from guidance.targeting.methods import solve

    by_errors = scenario.kind == "low-thrust" or (
        scenario.kind == "target-point" and isinstance(built_in_of(scenario.dynamics), Ephemeris)
    )
    if scenario.kind == "target-point" and not by_errors:
        limit = min(sweep.HALF_WIDTH, 0.5 * getattr(scenario.problem, "max_dv", math.inf))
        basis = limit * sweep.directions(scenario)
    elif scenario.kind == "ellipsoid":
        burn = solve(scenario, proof="local").dv
        spread = math.hypot(*burn) or 1e-6 * math.hypot(*scenario.state[3:])
        basis = spread * np.eye(3, 6, 3)
    recurs = scenario.path and scenario.period and scenario.kind != "ellipsoid"
    time = scenario.problem.burn_time + (scenario.apolunes()[0] if recurs else 0.0)
    for case in range(count):
        if by_errors:
            errors = draws.draw(draws.error_model(scenario), seed, case)
            state = scenario.nominal + errors.disturbance + errors.navigation
        else:
            center = (
                scenario.nominal if scenario.kind == "target-point" else np.array(scenario.state)
            )
            state = center + np.random.default_rng([seed, case]).uniform(-1, 1, len(basis)) @ basis
        at_burn = scenario.coast(state, [time])[0]
        yield time, Navigation(time, tuple(at_burn.tolist()), mass=scenario.mass or 0.0)


def _agree(found: Output, expected: Output, exactly: bool) -> bool:
    if found.telemetry.proof_scope is None:  # The firmware may predate the proof's telemetry.
        expected = Output(expected.command, expected.telemetry.without_proof())
    if exactly:
        # A target that was reset counts from zero again. repr tells every pair of doubles apart.
        telemetry = dataclasses.replace(found.telemetry, counters=expected.telemetry.counters)
        return repr((found.command, telemetry)) == repr((expected.command, expected.telemetry))
    if not (found.command and expected.command):
        return found.telemetry.reason == expected.telemetry.reason
    return math.dist(found.command.dv, expected.command.dv) <= 1e-6 * math.hypot(
        *expected.command.dv
    )


def run_campaign(
    scenario: Scenario,
    target: str = "host",
    *,
    cases: int = 100,
    seed: int = 0,
    revolutions: int | None = None,
    inputs: Sequence[Input] | None = None,
    policy: str = "paper",
    budget: int | None = None,
    vector: bool = False,
    timeout: float = 30.0,
    damage: float = 0.0,
    baud: int = 115_200,
    only_needed: bool = False,
    progress: Callable[[int], None] = lambda _: None,
) -> Campaign:
    """Run open loop over seeded cases or given `inputs`, or with `revolutions` in closed loop.

    With `only_needed`, the firmware links only the features that the table needs.
    """
    from guidance.simulation import Mission, Simulation

    _native.whole(
        cases if revolutions is None else revolutions, 1, MAX_CASES, "the number of cases"
    )
    _native.whole(seed, 0, 2**63, "seed")
    if not (0 < timeout <= 86_400 and 0 <= damage <= 1):
        raise InputError("the time-out must be positive and at most a day, and damage from 0 to 1")
    mission = None if revolutions is None else Mission.prepare(scenario, policy)
    if mission:
        mission.revolutions(revolutions)
    require_plain_navigation(scenario, "a HIL campaign")
    table = (mission and mission.table) or build_table(scenario, policy)
    budget = int(table.describe()["pieces_per_call"]) if budget is None else budget
    host, name = Flight(table, budget, portable=True), target.strip().lower()
    features = table.features if only_needed else None
    done: list[Case] = []
    error, outcome = None, None

    with contextlib.closing(connect(target, baud, features)) as transport:
        link = Link(transport, timeout, damage)
        remote = Target(link, table, budget, vector)

        def guide(time: float, navigation: Navigation) -> Output:
            if not mission:
                host.reset()
            output, timing = remote.plan(time, navigation, reset=not mission)
            done.append(
                Case(
                    time,
                    navigation,
                    output,
                    timing,
                    _agree(output, host.plan(time, navigation), not vector),
                )
            )
            progress(1)
            return output

        try:
            if mission and revolutions:
                run = Simulation(mission, seed, guide).fly(revolutions)
                outcome = {
                    key: value for key, value in vars(run).items() if not key.endswith("_history")
                }
            else:
                for each in seeded_inputs(scenario, cases, seed) if inputs is None else inputs:
                    guide(*each)
        except (LinkError, KeyboardInterrupt) as failure:
            if not done:
                raise
            error = str(failure) or "interrupted"
    return Campaign(
        scenario=scenario.name,
        target=target,
        table=table,
        policy=policy,
        seed=seed,
        budget=budget,
        vector=vector,
        unit=remote.unit,
        cases=tuple(done),
        workspace_bytes=remote.workspace_bytes,
        flash_bytes=build.flash_bytes(name, features) if name in build.PLATFORMS else None,
        link={
            "retries": link.retries,
            "resets": remote.resets,
            "frames_damaged_on_purpose": link.damaged,
        },
        closed_loop=outcome,
        error=error,
    )
