import contextlib
import dataclasses
import math
import struct
import zlib

import numpy as np
import pytest

import guidance
from guidance import InputError
from guidance.flight import Flight, Navigation, Table, build_table, read_table
from guidance.hil.campaign import seeded_inputs
from tests.support.builds import ROOT
from tests.support.orbits import fly
from tests.support.scenarios import relative_error, varied

NAMES = ["kepler", "nrho-impulsive", "nrho-low-thrust"]
HALO = guidance.load("nrho-impulsive")
TABLE = build_table(HALO)
GOOD = Navigation(0.0, HALO.state)
EPOCH, PERIOD = HALO.problem.burn_time, HALO.period


def at(time, navigation=GOOD, **changes):
    return time, dataclasses.replace(navigation, **({"time": time} | changes))


@pytest.mark.parametrize("name", NAMES)
def test_stored_tables_of_version_1_still_command_the_ground_solvers_burn(name):
    scenario = guidance.load(name)
    table = read_table(ROOT / f"tests/samples/{name}-v1.gdn")
    output = Flight(table).step(0.0, Navigation(0.0, scenario.state, mass=1200.0))
    assert (output.telemetry.mode, output.telemetry.status) == ("commanding", "certified")
    assert output.command.epoch == scenario.problem.burn_time
    assert relative_error(output.command.dv, guidance.solve(scenario).dv) < 2e-4


def test_the_frame_and_the_budgets_in_bytes():
    assert struct.unpack_from("<4sII", TABLE.data) == (b"GDNT", 1, len(TABLE.data))
    assert TABLE.data[-4:] == struct.pack("<I", zlib.crc32(TABLE.data[:-4]))
    assert len(TABLE.data) <= 16 * 1024
    assert TABLE.workspace_bytes <= 48 * 1024
    for policy in ("paper", "cost-to-go"):
        assert build_table(guidance.load("nrho-low-thrust"), policy).workspace_bytes <= 160 * 1024


@pytest.mark.parametrize("name", NAMES)
def test_every_flipped_bit_and_every_truncation_is_refused(name):
    data, accepted = build_table(guidance.load(name)).data, []
    flipped = (
        data[:k] + bytes([data[k] ^ 1 << b]) + data[k + 1 :]
        for k in range(len(data))
        for b in range(8)
    )
    for damaged in (flipped, (data[:k] for k in range(len(data))), [data + b"\0"]):
        for each in damaged:
            with contextlib.suppress(InputError):
                accepted.append(Table(each))
    assert not accepted


def test_a_bad_or_oversized_table_leaves_the_active_one():
    flight = Flight(TABLE, budget=5)
    flight.step(0.0, GOOD)
    for data, cause in (
        (TABLE.data[:-1], "cut short"),
        (build_table(guidance.load("nrho-low-thrust")), "too small"),
    ):
        with pytest.raises(InputError, match=cause):
            flight.load_table(data)
    assert flight.plan(0.0, GOOD).command == Flight(TABLE).step(0.0, GOOD).command
    flight.load_table(build_table(varied("nrho-impulsive", problem={"max_dv": "1 m/s"})))
    assert flight.step(0.0, GOOD).telemetry.reason == "not-due"  # This revolution has had its burn.
    assert math.hypot(*flight.step(*at(PERIOD)).command.dv) * HALO.units.speed == pytest.approx(1)


@pytest.mark.parametrize(
    ("name", "policy"),
    [(name, "paper") for name in NAMES] + [(name, "cost-to-go") for name in NAMES[1:]],
)
def test_any_slicing_gives_the_same_bits(name, policy):
    scenario = guidance.load(name).with_solver(shortcut=False)
    table, (given,) = build_table(scenario, policy), seeded_inputs(scenario, 1, 3)
    whole, flight, random = Flight(table).step(*given), Flight(table), np.random.default_rng(0)
    done = 0
    while True:
        flight.set_budget(budget := int(random.integers(1, 30)))
        output = flight.step(*given)
        done += output.telemetry.pieces
        assert output.telemetry.pieces <= budget
        if output.telemetry.mode != "planning":
            break
    assert whole.command
    assert (output.command, output.telemetry.lower_bound, done) == (
        whole.command,
        whole.telemetry.lower_bound,
        whole.telemetry.pieces,
    )


def test_one_burn_each_revolution_inside_its_window():
    flight = Flight(TABLE)
    for start in PERIOD * np.arange(3):
        assert flight.step(*at(start - 0.1)).telemetry.reason == "not-due"
        assert flight.step(*at(start)).command.epoch == pytest.approx(start + EPOCH)
        assert flight.step(*at(start + 1e-6)).command is None
    assert flight.step(*at(start + 0.1)).telemetry.counters == guidance.flight.Counters(
        10, 3, 3, 3, 0
    )


@pytest.mark.parametrize(
    ("reason", "given"),
    [
        ("navigation-invalid", at(0.0, valid=False)),
        ("navigation-not-finite", at(0.0, state=[math.nan, *HALO.state[1:]])),
        ("navigation-stale", (1e-2, GOOD)),
        ("navigation-stale", (0.0, at(1e-2)[1])),
        ("navigation-out-of-range", at(0.0, state=np.multiply(HALO.state, 1.1))),
        ("time-invalid", (math.inf, GOOD)),
        ("time-backwards", at(-1.0)),
    ],
)
def test_each_bad_input_has_its_reason_and_the_next_good_one_recovers(reason, given):
    flight = Flight(TABLE)
    flight.step(*at(-0.5))
    output = flight.step(*given)
    assert (output.command, output.telemetry.mode, output.telemetry.reason) == (
        None,
        "fault",
        reason,
    )
    assert flight.step(*at(0.0)).command


def test_a_missed_epoch():
    flight = Flight(TABLE, budget=1)
    assert flight.step(0.0, GOOD).telemetry.mode == "planning"
    assert flight.step(*at(EPOCH + 1e-6)).telemetry.reason == "epoch-missed"
    assert flight.plan(*at(PERIOD)).command.epoch == pytest.approx(PERIOD + EPOCH)


@pytest.mark.parametrize(
    ("reason", "cause", "sections"),
    [
        ("rejected", "below-surface", {"dynamics": {"body_radius": "1737.1 km"}}),
        (
            "failed",
            "step-limit",
            {"solver": {"max_steps": 900, "tolerance": 3e-15}, "flight": {"method": "auto"}},
        ),
        ("no-burn-needed", None, {"flight": {"min_dv": "10 m/s"}}),
    ],
)
def test_solves_that_give_no_burn(reason, cause, sections):
    lower = 2 * HALO.nominal - HALO.state
    output = Flight(build_table(varied("nrho-impulsive", **sections))).step(*at(0.0, state=lower))
    assert (output.command, output.telemetry.reason, output.telemetry.cause) == (
        None,
        reason,
        cause,
    )


def test_whether_an_uncertified_burn_is_commanded_is_configuration():
    """Large errors and long arcs leave some solves that the lowest order cannot prove."""
    outputs = {}
    for accept in (False, True):
        scenario = varied(
            "nrho-low-thrust",
            flight={"method": "moment", "accept_uncertified": accept},
            problem={"max_burn": "20 h"},
            solver={"order": 2},
            errors={"position": "100 km", "velocity": "3 m/s"},
        )
        flight = Flight(build_table(scenario))
        outputs[accept] = []
        for time, navigation in seeded_inputs(scenario, 200, 1):
            flight.reset()
            outputs[accept].append(flight.step(time, navigation))
    pairs = [
        (a, b)
        for a, b in zip(outputs[False], outputs[True], strict=True)
        if a.telemetry.status == "feasible"
    ]
    assert pairs
    assert all(
        (a.telemetry.reason, a.command, b.telemetry.reason) == ("uncertified", None, "ok")
        for a, b in pairs
    )


def test_seeded_steps_with_faults_command_no_wrong_burn(size):
    """SciPy flies each commanded burn from the state that was given when its plan began."""
    scenario = varied("nrho-9-2", flight={"max_navigation_age": "2 day"})
    mu, period, random = scenario.dynamics.mu, scenario.period, np.random.default_rng(1)
    times = [target.time for target in scenario.problem.targets]
    wanted = fly(mu, scenario.reference, times[1], 1e-11, t_eval=times).y[:3]

    def cost(state, dv):
        path = fly(
            mu,
            state + np.append([0, 0, 0], dv),
            times[1],
            1e-11,
            t_eval=times,
            events=lambda t, s, _: (s[0] - 1 + mu) * s[3] + s[1:3] @ s[4:],
        )
        assert (
            np.linalg.norm(path.y_events[0][:, :3] - [1 - mu, 0, 0], axis=1).min()
            > scenario.body_radius
        )
        return np.sum((path.y[:3] - wanted) ** 2) + np.sum(np.square(dv))

    flight, steps, revolution, reasons = Flight(build_table(scenario)), 0, 0, set()
    while steps < size(5000, 100_000):
        revolution += 1
        epoch = revolution * period
        state = scenario.nominal + random.normal(size=6) * np.repeat(
            [3e-5, 3e-4], 3
        ) * random.choice([1, 1, 30, 300])
        flight.set_budget(int(random.integers(1, 25)))
        burns = 0
        for time in epoch + np.linspace(-0.01, 1e-3, 100):
            bad = [
                (time, Navigation(epoch, state * 2, valid=False)),
                (time, Navigation(epoch, state * math.nan)),
                (time, Navigation(epoch - 1, state * 2)),
                (time - 0.05, Navigation(epoch, state * 2, valid=False)),
                (math.nan, Navigation(epoch, state)),
                (time, Navigation(epoch, [1 - mu, 0, 1e-3, 0, 0, 0])),
            ]
            faulty = random.random() < 0.1
            output = flight.step(
                *(bad[random.integers(len(bad))] if faulty else (time, Navigation(epoch, state)))
            )
            steps += 1
            reasons.add(output.telemetry.reason)
            if command := output.command:
                burns += 1
                assert not faulty
                assert time <= command.epoch == pytest.approx(epoch)
                assert math.hypot(*command.dv) <= scenario.problem.max_dv * (1 + 1e-9)
                assert cost(state, command.dv) < cost(state, np.zeros(3))
        assert burns <= 1
    assert reasons >= {
        "ok",
        "epoch-missed",
        "time-backwards",
        "time-invalid",
        "navigation-stale",
        "navigation-out-of-range",
    }
