"""Tables of version 2: constraints, several burns, and a schedule in the ephemeris."""

import contextlib
import math
import struct
import zlib

import numpy as np
import pytest

import guidance
from guidance import InputError
from guidance.flight import Flight, Navigation, Table, build_table, read_table
from guidance.simulation import simulate
from tests.support.builds import ROOT
from tests.support.rivals import Truth, coast
from tests.support.scenarios import relative_error, short_gateway, varied

SAMPLES = ROOT / "tests/samples"


def at(time, state):
    return time, Navigation(time, state)


@pytest.mark.parametrize(
    ("sample", "source"),
    [
        ("keep-out", "keep-out"),
        ("two-impulse", "two-impulse"),
        ("artemis", ROOT / "examples/artemis.toml"),
    ],
)
def test_stored_tables_of_version_2_still_command_the_ground_solvers_burn(sample, source):
    scenario, table = guidance.load(source), read_table(SAMPLES / f"{sample}-v2.gdn")
    output = Flight(table).step(*at(0.0, scenario.state))
    assert (table.describe()["format_version"], output.telemetry.status) == (2, "certified")
    assert relative_error(output.command.dv, guidance.solve(scenario).dv) < 1e-6


@pytest.mark.parametrize(
    "keys",
    [
        {"min_dv": "1.8 m/s"},
        {"forbidden_cone": [{"axis": [-0.4, -1, 0], "half_angle": "10 deg"}]},
        {"keep_out": None, "min_altitude": [{"time": "50 min", "altitude": "618.35 km"}]},
    ],
)
def test_each_constraint_flies_through_a_table_in_any_slicing(size, keys):
    scenario = varied("keep-out", problem=keys)
    table, truth = build_table(scenario), Truth(scenario)
    whole, sliced = (Flight(table, budget).plan(*at(0.0, scenario.state)) for budget in (0, 1))
    assert whole.command == sliced.command
    margins = truth.margins([whole.command.dv])
    assert margins.min() > -1e-6
    assert whole.telemetry.cost == pytest.approx(
        truth.multistart(2e-3, size(8, 30))[0][0], rel=1e-5
    )
    assert (
        whole.telemetry.cost
        > 1.01 * guidance.solve(varied("keep-out", problem={"keep_out": None})).cost
    )


@pytest.mark.parametrize(
    ("name", "keys", "least"),
    [
        ("keep-out", {}, 1.8),
        ("nrho-low-thrust", {"min_altitude": [{"time": "1 day", "altitude": "60 km"}]}, 1.0),
    ],
)
def test_a_burn_that_a_keep_out_needs_is_enlarged_and_not_dropped(name, keys, least):
    free, limit = varied(name, problem=keys), {"min_dv": f"{least} m/s"}
    assert 0 < math.hypot(*guidance.solve(free).dv) * free.units.speed < least
    table = build_table(varied(name, problem=keys, flight=limit))
    command = Flight(table).plan(0.0, Navigation(0.0, free.state, mass=free.mass or 0.0)).command
    assert math.hypot(*command.dv) * free.units.speed >= least
    assert relative_error(command.dv, guidance.solve(varied(name, problem=keys | limit)).dv) < 1e-5
    with pytest.raises(InputError, match=r"flight\.min_dv.* max_"):
        varied(
            name,
            problem=keys | ({} if keys else {"max_dv": "3 m/s"}),
            flight={"min_dv": "5 m/s"},
        )


@pytest.mark.parametrize("times", [[0, 2400], [0, 1200, 2400]])
def test_later_burns_are_planned_again_and_make_up_for_the_first(times):
    scenario = varied("two-impulse", problem={"burn_times": times})
    flight, mu, state, now, flown = (
        Flight(build_table(scenario)),
        scenario.dynamics.mu,
        scenario.state,
        0,
        [],
    )
    for time in times:
        state = coast(state, time - now, mu)
        command = flight.step(*at(float(time), state)).command
        assert command.epoch == time
        # Navigation that has not seen this burn must not start the next plan.
        assert flight.step(time + 1.0, Navigation(time, state)).command is None
        flown.append(np.multiply(command.dv, 0.998 if time == 0 else 1))
        state, now = np.add(state, [0, 0, 0, *flown[-1]]).tolist(), time
    planned = [burn.dv for burn in guidance.solve(scenario).burns]
    truth = Truth(scenario)
    assert truth.margins([flown[0], *planned[1:]])[0] < -1e-2
    assert truth.margins(flown)[0] > -1e-6


def test_a_late_start_misses_once_and_takes_the_next_leg():
    scenario = short_gateway()
    flight, times = Flight(build_table(scenario, "cost-to-go")), scenario.apolunes()
    now = times[9] - 3600
    given = at(now, scenario.path.state(now) + np.array([0, 0, 0, 1e-5, 0, 0]))
    assert flight.step(*given).telemetry.reason == "epoch-missed"
    command = flight.step(*given).command
    assert command.epoch == times[9]
    assert 1e-7 < math.hypot(*command.dv) < 2e-5
    assert flight.step(*at(now + 1, given[1].state)).telemetry.reason == "not-due"
    assert flight.step(*at(1e9, given[1].state)).telemetry.reason == "epoch-missed"
    assert flight.step(*at(2e9, given[1].state)).telemetry.reason == "not-due"


def test_every_leg_of_a_schedule_leaves_the_reference_alone():
    """A wrong window of the ephemeris, or another leg's targets, would call for a large burn."""
    scenario = short_gateway()
    table = build_table(scenario)
    flight = Flight(table)
    for epoch in scenario.apolunes()[: table.describe()["legs"]]:
        output = flight.step(
            *at(epoch - 4e4, scenario.coast(scenario.path.state(epoch), [epoch - 4e4], epoch)[0])
        )
        assert output.telemetry.status == "certified"
        assert output.command is None or math.hypot(*output.command.dv) < 1e-9
    assert output.telemetry.counters.solves >= 13


def test_two_burns_recur_each_revolution():
    scenario = varied("nrho-9-2", problem={"burn_time": None, "burn_times": [0, 0.4]})
    (run,) = simulate(scenario, "paper", revolutions=4)
    assert (run.lost, run.burns, run.certified, run.faults) == (False, 8, 8, 0)


@pytest.mark.parametrize("sample", ["keep-out", "two-impulse", "artemis"])
def test_no_resealed_change_of_a_word_gives_a_crash_or_a_burn_that_is_not_finite(sample):
    data, flown = (SAMPLES / f"{sample}-v2.gdn").read_bytes(), 0
    state = struct.unpack_from("<6d", data, 12 + 4 * 11 + 8 * 22)
    for k in range(12, len(data) - 4, 4):
        for word in (0, 2, 0x7FFFFFFF):
            body = data[:k] + struct.pack("<I", word) + data[k + 4 : -4]
            with contextlib.suppress(InputError):
                table = Table(body + struct.pack("<I", zlib.crc32(body)))
                output = Flight(table, 30).step(*at(table.describe()["burn_time"], state))
                assert output.command is None or np.isfinite(output.command.dv).all()
                flown += 1
    assert 0 < flown < 3 * len(data) / 4 - 50
