"""Timing campaigns: the host simulates, the target guides, and the host's portable path checks."""

import contextlib
import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from guidance import _native
from guidance.base.errors import InputError, LinkError
from guidance.flight import Alert, Flight, Navigation, Output, Table, build_table
from guidance.flight.builder import require_plain_navigation, require_transfer_policy
from guidance.hil import build
from guidance.hil.link import Link
from guidance.hil.target import Target, Timing, connect
from guidance.propagation.dynamics import built_in_of
from guidance.propagation.ephemeris import Ephemeris
from guidance.scenario import Scenario
from guidance.simulation import (
    Mission,
    Simulation,
    TransferMission,
    TransferSimulation,
    draws,
    summarise,
)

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


def _alert_inputs(scenario: Scenario, alert: Alert, count: int, seed: int) -> Iterator[Input]:
    """Yield the state that the alert expects, with the scenario's errors of navigation if any."""
    for case in range(count):
        state = np.array(alert.state)
        if scenario.errors:
            state += draws.draw(scenario.errors, seed, case).navigation
        yield alert.epoch, Navigation(alert.epoch, tuple(state.tolist()), mass=scenario.mass or 0.0)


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


class _Bench:
    """The target beside the host's portable path, and the burns that they have planned."""

    def __init__(
        self, remote: Target, host: Flight, exactly: bool, progress: Callable[[int], None]
    ) -> None:
        self._remote, self._host, self._exactly, self._progress = remote, host, exactly, progress
        self.done: list[Case] = []

    def plan(self, time: float, navigation: Navigation, reset: bool = False) -> Output:
        """Plan one burn on both, and return the target's output."""
        if reset:
            self._host.reset()
        output, timing = self._remote.plan(time, navigation, reset)
        expected = self._host.plan(time, navigation)
        # A module tells of an earlier burn that it did not command, before it plans this one.
        if output.telemetry.reason == expected.telemetry.reason == "epoch-missed":
            output, timing = self._remote.plan(time, navigation)
            expected = self._host.plan(time, navigation)
        matches = _agree(output, expected, self._exactly)
        self.done.append(Case(time, navigation, output, timing, matches))
        self._progress(1)
        return output


class _EnoughError(Exception):
    """Ends a flight once the campaign has its cases."""


def _keep_station(
    bench: _Bench, mission: Mission, seed: int, revolutions: int
) -> dict[str, object]:
    run = Simulation(mission, seed, bench.plan).fly(revolutions)
    return {key: value for key, value in vars(run).items() if not key.endswith("_history")}


def _fly_transfers(
    bench: _Bench, mission: TransferMission, seeds: range, cases: float
) -> dict[str, object] | None:
    """Fly seeds until so many burns are planned, and summarise the flights that are whole."""

    def guide(time: float, navigation: Navigation) -> Output:
        if len(bench.done) >= cases:
            raise _EnoughError
        return bench.plan(time, navigation, reset=time == mission.schedule.times[0])

    runs = []
    with contextlib.suppress(_EnoughError):
        for seed in seeds:
            runs.append(TransferSimulation(mission, seed, guide).fly())
    if not bench.done:
        raise InputError(f"{mission.scenario.name}: every run is lost before its first burn")
    return summarise(runs) | {"flights": runs} if runs else None


def _closed_loop(
    scenario: Scenario,
    policy: str,
    seed: int,
    cases: int,
    revolutions: int | None,
    runs: int | None,
) -> tuple[Table | None, Callable[[_Bench], dict[str, object] | None] | None]:
    """Return the table of a campaign in closed loop, and what flies it. In open loop, neither."""
    if scenario.kind == "transfer":
        require_transfer_policy(scenario, policy)
        if revolutions is not None:
            raise InputError(f"{scenario.name}: a transfer is flown whole; give runs")
        planned, seeds = TransferMission.prepare(scenario), range(seed, seed + (runs or cases))
        most = cases if runs is None else math.inf
        return planned.table, lambda bench: _fly_transfers(bench, planned, seeds, most)
    if runs is not None:
        raise InputError(f"{scenario.name}: runs are for a transfer; give cases or revolutions")
    if revolutions is None:
        return None, None
    mission = Mission.prepare(scenario, policy)
    count = mission.revolutions(revolutions)
    return mission.table, lambda bench: _keep_station(bench, mission, seed, count)


def run_campaign(
    scenario: Scenario,
    target: str = "host",
    *,
    cases: int = 100,
    seed: int = 0,
    revolutions: int | None = None,
    runs: int | None = None,
    inputs: Sequence[Input] | None = None,
    policy: str = "paper",
    budget: int | None = None,
    vector: bool = False,
    timeout: float = 30.0,
    damage: float = 0.0,
    baud: int = 115_200,
    only_needed: bool = False,
    alert: Alert | None = None,
    progress: Callable[[int], None] = lambda _: None,
) -> Campaign:
    """Run open loop over seeded cases or given `inputs`, or with `revolutions` in closed loop.

    A transfer is flown in closed loop, one seed after another, until `cases` burns are planned or
    `runs` flights have ended. With `only_needed`, the firmware links only the features that the
    table needs. With an `alert`, the cases are its burn, and not the table's.
    """
    for count in (cases, revolutions, runs):
        _native.whole(1 if count is None else count, 1, MAX_CASES, "the number of cases")
    _native.whole(seed, 0, 2**63, "seed")
    if not (0 < timeout <= 86_400 and 0 <= damage <= 1):
        raise InputError("the time-out must be positive and at most a day, and damage from 0 to 1")
    require_plain_navigation(scenario, "a HIL campaign")
    if alert and (revolutions or runs):
        raise InputError("an alert's burn is timed in open loop; give cases")
    table, fly = (
        (None, None) if alert else _closed_loop(scenario, policy, seed, cases, revolutions, runs)
    )
    table = table or build_table(scenario, policy)
    budget = int(table.describe()["pieces_per_call"]) if budget is None else budget
    room, name = alert.workspace_bytes(table) if alert else 0, target.strip().lower()
    host = Flight(table, budget, workspace_bytes=room, portable=True)
    needed = (*table.features, *(alert.features if alert else ()))
    features = tuple(dict.fromkeys(needed)) if only_needed else None
    if alert:
        host.load_alert(alert)
        inputs = list(_alert_inputs(scenario, alert, cases, seed)) if inputs is None else inputs
    error, outcome = None, None

    with contextlib.closing(connect(target, baud, features)) as transport:
        link = Link(transport, timeout, damage)
        remote = Target(link, table, budget, vector, alert)
        bench = _Bench(remote, host, not vector, progress)
        try:
            if fly and (inputs is None or revolutions):
                outcome = fly(bench)
            else:
                for each in seeded_inputs(scenario, cases, seed) if inputs is None else inputs:
                    bench.plan(*each, reset=True)
        except (LinkError, KeyboardInterrupt) as failure:
            if not bench.done:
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
        cases=tuple(bench.done),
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
