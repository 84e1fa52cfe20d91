"""Transfers from tables, through gdn_step."""

import ctypes
import math
import struct
import zlib

import numpy as np
import pytest

from guidance.base.errors import InputError
from guidance.flight import Flight, Navigation, Table, build_table, build_tables, read_table
from guidance.flight import transfers as tables
from guidance.flight.schedule import schedule
from guidance.propagation import truth
from guidance.simulation.transfer import plan_burn
from tests.support.builds import ROOT
from tests.support.flown_transfers import arrival, on_the_plan, planned, transfer, transfer_file
from tests.support.scenarios import relative_error, varied

SAMPLE = ROOT / "tests/samples/transfer-v3.gdn"
LAST = 3
METRE = 1e-3


def built(name, **sections):
    found = schedule(transfer(name, **sections))
    return found, tables.encode(found)


def burn_alone(table, given, **options):
    """Plan one burn with a module that has seen no earlier one."""
    flight = Flight(table, **options)
    return plan_burn(flight.plan, *given), flight.report()


def coast(scenario, state, duration):
    return truth.integrate(truth.coasting(scenario.dynamics), np.array(state), duration, 1e-12).y[
        :, -1
    ]


def offset(found, burn, rtn):
    """An error of the state, from one along the spacecraft's R, T and N."""
    axes = truth.rtn_frame(found.problem.dynamics, found.states[burn])
    return np.ravel(np.reshape(rtn, (2, 3)) @ axes)


@pytest.mark.parametrize("name", ["four-burns", "finite", "finite-rtn", "rendezvous", "leo-to-geo"])
def test_on_the_plan_each_leg_commands_the_grounds_burn_in_any_slicing(name):
    found, table = planned(name)
    flight, sliced = Flight(table), Flight(table, 7)
    for k, burn in enumerate(found.plan.burns):
        given = on_the_plan(found, k)
        output = flight.plan(*given)
        assert output.command == sliced.plan(*given).command
        assert (output.telemetry.status, output.telemetry.cause) == ("certified", None)
        dv = output.command.dv if output.command else np.zeros(3)
        assert math.dist(dv, burn.dv) < 0.01 * found.plan.total_dv
        assert flight.step(*given).telemetry.reason == "not-due"


def test_leo_to_geo_is_hohmanns_transfer_with_a_split_plane_change():
    found, table = planned("leo-to-geo")
    sizes = [math.hypot(*burn_alone(table, on_the_plan(found, k))[0].command.dv) for k in (0, 1)]
    assert 1e3 * sum(sizes) == pytest.approx(4231.3, abs=0.3)


def test_later_burns_mend_the_errors_of_earlier_ones():
    found, table = built("four-burns", problem={"goals": arrival(tolerance={"position": "20 m"})})
    scenario, flight = found.problem.scenario, Flight(table)
    state, now = np.array(scenario.state), 0.0
    for time, share in zip(found.times, (1.05, 0.95, 1.0, 1.0), strict=True):
        state = coast(scenario, state, time - now) if time else state
        command = flight.plan(time, Navigation(time, state)).command
        state[3:] += share * np.array(command.dv) if command else 0.0
        now = time
    station = coast(scenario, scenario.nominal, now)
    relative = truth.rtn_frame(scenario.dynamics, station) @ (state - station)[:3]
    assert relative == pytest.approx([0, -0.3, 0], abs=0.5 * METRE)


@pytest.mark.parametrize("name", ["finite", "finite-rtn"])
def test_an_arc_says_how_it_is_held_and_lasts_by_navigations_mass(name):
    found, table = planned(name)
    time, navigation = on_the_plan(found, 0)
    command = Flight(table).plan(time, Navigation(time, navigation.state, mass=6000.0)).command
    exhaust, size = 300 * 9.80665, 1e3 * math.hypot(*command.dv)
    assert command.duration == pytest.approx(-6000 * math.expm1(-size / exhaust) * exhaust / 400)
    held = truth.rtn_frame(found.problem.dynamics, found.states[0]) @ command.dv * 1e3 / size
    assert command.direction_rtn == pytest.approx(held * (name == "finite-rtn"), abs=1e-12)
    without_mass = Flight(table).plan(time, Navigation(time, navigation.state))
    assert without_mass.telemetry.reason == "navigation-out-of-range"


def test_a_leg_waits_for_navigation_from_after_the_arc_before():
    found, table = built("finite", flight={"lead_time": "3 h"})
    flight = Flight(table)
    end = flight.plan(*on_the_plan(found, 0)).command.duration
    during = Navigation(end / 2, found.states[0], mass=8000.0)
    assert flight.step(end / 2, during).telemetry.reason == "not-due"


def test_a_leg_leaves_out_the_goals_that_are_behind_it():
    waypoint = {"at": "60 min", "frame": "rtn", "position": ["-3 km", "-15 km", "free"]}
    found, table = built("four-burns", problem={"goals": [waypoint, *arrival()]})
    output, report = burn_alone(
        table, on_the_plan(found, LAST, offset(found, LAST, np.eye(6)[2] * 9))
    )
    assert output.telemetry.cause == "misses-target"
    assert report.unmet_goals == (4,)  # the arrival's N, after the waypoint's two


@pytest.mark.parametrize("best_effort", [False, True])
def test_the_last_burn_cannot_mend_the_position_and_says_so(best_effort):
    goals = arrival(tolerance={"position": "10 m", "velocity": "5 mm/s"})
    found, table = built(
        "four-burns", problem={"goals": goals}, flight={"best_effort": best_effort}
    )
    given = on_the_plan(found, LAST, offset(found, LAST, [0, 0, 40 * METRE, 0, 0, 0]))
    output, report = burn_alone(table, given)
    assert (output.telemetry.cause, report.unmet_goals) == ("misses-target", (2,))
    assert output.telemetry.predicted_miss == pytest.approx(40 * METRE, rel=1e-3)
    if not best_effort:
        assert (output.command, output.telemetry.reason) == (None, "failed")
    else:
        assert relative_error(output.command.dv, found.plan.burns[LAST].dv) < 1e-3


def inside_the_keep_out(found, burn):
    """Navigation 150 m behind the station, closing at 5 cm/s."""
    scenario, time = found.problem.scenario, found.times[burn]
    station = coast(scenario, scenario.nominal, time)
    along = truth.rtn_frame(scenario.dynamics, station)[1]
    turning = np.cross(np.cross(station[:3], station[3:]), along) / (station[:3] @ station[:3])
    state = station + np.concatenate([-0.15 * along, -0.15 * turning + 0.05 * METRE * along])
    return station, (time, Navigation(time, state))


@pytest.mark.parametrize("best_effort", [False, True])
def test_from_inside_a_keep_out_it_goes_no_deeper_than_coasting_would(best_effort):
    sphere = {"object": "reference", "radius": "200 m"}
    found, table = built(
        "four-burns", problem={"keep_out": [sphere]}, flight={"best_effort": best_effort}
    )
    station, given = inside_the_keep_out(found, 2)
    output, report = burn_alone(table, given)
    assert (output.telemetry.cause, report.unmet_zones) == ("keep-out-entered", (0,))
    assert (output.command is None) != best_effort
    if best_effort:
        scenario, span = found.problem.scenario, found.times[3] - found.times[2]

        def path(state):
            rate = truth.coasting(scenario.dynamics)
            flown = truth.integrate(rate, state, span, 1e-12, dense_output=True)
            return flown.sol(np.linspace(0, 1, 500))[:3]

        coasting, burning = (
            np.linalg.norm(path(given[1].state + np.append([0] * 3, dv)) - path(station), axis=0)
            for dv in ([0] * 3, output.command.dv)
        )
        assert burning.min() >= coasting.min()
        assert burning[-1] == pytest.approx(0.3, abs=5 * METRE)


def test_no_plan_counts_on_a_burn_below_the_minimum():
    found, table = built("keep-out", flight={"min_dv": "1.4 m/s"})
    assert min(math.hypot(*burn.dv) for burn in found.plan.burns if burn.dv.any()) < 1.4 * METRE
    scenario, flight = found.problem.scenario, Flight(table)
    state, now = np.array(scenario.state), 0.0
    for time in found.times:
        state, now = coast(scenario, state, time - now) if time else state, time
        if command := flight.plan(time, Navigation(time, state)).command:
            assert math.hypot(*command.dv) >= 1.4 * METRE
            state[3:] += command.dv
    distance = math.dist(state[:3], coast(scenario, scenario.nominal, now)[:3])
    assert distance == pytest.approx(0.3, abs=50 * METRE)


def test_a_plan_with_any_burn_beyond_max_dv_is_not_begun():
    found, table = built("four-burns", flight={"max_dv": "1.2 m/s"})
    third, last = (math.hypot(*burn.dv) / METRE for burn in found.plan.burns[2:])
    assert third < 1.2 < last
    assert burn_alone(table, on_the_plan(found, 2))[0].telemetry.reason == "burn-too-large"


def test_a_held_plan_is_commanded_at_the_notice_from_the_newest_navigation():
    later = {"burn_times": ["15 min", "30 min", "110 min", "140 min"]}
    found, table = built("four-burns", problem=later, flight={"notice": "5 min", "replan": True})
    scenario, epoch, flight = found.problem.scenario, found.times[0], Flight(table)
    nudge, reasons = np.array([0, 0, 0, 1e-5, 0, 0]), []
    for time in np.arange(epoch - 600, epoch - 299, 60):
        navigation = Navigation(time, coast(scenario, scenario.state, time) + nudge * len(reasons))
        output = flight.step(time, navigation)
        reasons.append(output.telemetry.reason)
        if output.command:
            break
    assert reasons == ["plan-held"] * 4 + ["ok"]
    at_epoch = Navigation(epoch, coast(scenario, navigation.state, epoch - time))
    expected = Flight(built("four-burns", problem=later)[1]).plan(epoch, at_epoch).command
    assert relative_error(output.command.dv, expected.dv) < 1e-3


def test_the_ledger_outlives_a_reset_and_a_cancelled_burn_is_made_up_for():
    found, table = planned("four-burns")
    flight = Flight(table)
    assert flight.plan(*on_the_plan(found, 0)).command
    flight.cancel(found.times[1])
    again = Flight(table)
    again.restore(flight.save())
    assert again.plan(*on_the_plan(found, 1)).telemetry.reason == "not-due"
    time = found.times[2]
    adrift = coast(found.problem.scenario, found.states[1], time - found.times[1])
    output = again.plan(time, Navigation(time, adrift))
    assert math.hypot(*output.command.dv) > 2 * math.hypot(*found.plan.burns[2].dv)
    assert [entry.outcome for entry in again.report().ledger] == [
        "commanded",
        "cancelled",
        "commanded",
    ]


def test_retargeting_moves_a_goal_in_its_own_coordinates():
    goals = arrival(velocity=[0, 0, "free"], tolerance={"position": "1 m", "velocity": "1 mm/s"})
    found, table = built("four-burns", problem={"goals": goals})
    moved = built("four-burns", problem={"goals": [goals[0] | {"position": [0, "-800 m", 0]}]})[0]
    flight = Flight(table)
    with pytest.raises(InputError, match="must be 0 where the event has no goal"):
        flight.retarget([0, 0, 0, 0, 0, METRE])
    flight.retarget([0, -0.5, 0, 0, 0, 0])
    dv = flight.plan(*on_the_plan(found, 0)).command.dv
    assert relative_error(dv, moved.plan.dv) < 1e-3 < relative_error(dv, found.plan.dv)


def test_a_table_that_changes_during_a_solve_commands_nothing():
    found, table = planned("four-burns")
    flight, given = Flight(Table(bytearray(table.data)), 20), on_the_plan(found, 0)
    assert flight.step(*given).telemetry.mode == "planning"
    ctypes.c_ubyte.from_address(flight._table.ctypes.data + 700).value ^= 1
    output = flight.plan(*given)
    assert (output.command, output.telemetry.reason) == (None, "table-bad-crc")


def test_an_uplink_changes_the_planner():
    found, table = planned("four-burns")
    other = read_table(ROOT / "tests/samples/kepler-v1.gdn")
    flight = Flight(other, workspace_bytes=table.workspace_bytes)
    flight.load_table(table)
    given = on_the_plan(found, 0)
    assert flight.plan(*given).command == Flight(table).plan(*given).command


def test_a_global_proof_is_a_feature_and_reaches_telemetry():
    goals = arrival(tolerance={"position": "1 m", "velocity": "1 mm/s"})
    near = {"deviation": [0, "-3 km", "200 m", 0, 0, 0]}
    found, table = built(
        "four-burns", problem={"goals": goals}, spacecraft=near, solver={"proof": "global"}
    )
    assert table.features == (
        "two-body",
        "transfer",
        "transfer-proof",
        "operations",
        "quantity-rtn",
    )
    told = Flight(table).plan(*on_the_plan(found, 0)).telemetry
    assert 0.9 * told.cost < told.proof_lower_bound <= told.cost


def test_a_default_tolerance_is_what_three_percent_of_the_burn_would_cause():
    # Out of the plane, Hill's equations give z = (dv / n) sin(n t).
    rate = math.sqrt(398600.4418 / 6778.137**3)
    goal = {"at": 1000, "frame": "rtn", "position": ["free", "free", "2 km"]}
    problem = {"burn_times": [0], "goals": [goal]}
    table = built("four-burns", spacecraft={"deviation": [0] * 6}, problem=problem)[1]
    (shown,) = table.describe()["transfer"]["goals"]
    (burn,) = table.describe()["transfer"]["burns"]
    assert math.hypot(*burn["dv"]) == pytest.approx(2 * rate / math.sin(1000 * rate), rel=1e-3)
    assert shown["tolerance"] == pytest.approx(0.03 * 2, rel=1e-2)
    rough = {"execution_magnitude": 0.05}
    table = built("four-burns", spacecraft={"deviation": [0] * 6}, problem=problem, errors=rough)[1]
    assert table.describe()["transfer"]["goals"][0]["tolerance"] == pytest.approx(0.3, rel=1e-2)


def test_the_sample_shows_its_transfer_and_flies(command):
    status, out, _ = command("table", "show", SAMPLE, "--json")
    assert (status, out["format_version"], out["legs"], out["burn"]) == (0, 3, 4, "finite")
    assert [goal["tolerance"] for goal in out["transfer"]["goals"]] == [0.1] * 3 + [1e-4] * 3
    assert out["transfer"]["zones"][0]["margin"] == 0.05
    assert "tolerance" in command("table", "show", SAMPLE)[1]
    fix = Navigation(0.0, transfer("keep-out").state, mass=8000.0)
    dv = Flight(read_table(SAMPLE)).plan(0.0, fix).command.dv
    assert 1e3 * math.hypot(*dv) == pytest.approx(
        1e3 * math.hypot(*out["transfer"]["burns"][0]["dv"]), rel=1e-2
    )


def test_every_word_of_a_table_that_is_made_absurd_is_refused_or_harmless():
    data, refused = SAMPLE.read_bytes(), 0
    places = range(12, len(data) - 4, 4)
    for place in places:
        body = data[:place] + struct.pack("<I", 0xFFF8_0000) + data[place + 4 : -4]
        try:
            Flight(body + struct.pack("<I", zlib.crc32(body)))
        except InputError:
            refused += 1
    # All but the low halves of doubles, and a few words that may be anything.
    assert refused > 0.5 * len(places)


def test_build_warns_of_a_zone_that_the_plan_touches(command, tmp_path):
    sphere = {"object": "reference", "radius": "299.9 m"}
    source = transfer_file(tmp_path, "four-burns", problem={"keep_out": [sphere]})
    status, _, errors = command("table", "build", source, "-o", tmp_path / "t.gdn")
    assert status == 0
    assert "problem.keep_out[0]: the plan touches it" in errors


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"flight": {"method": "moment"}}, "flight.method: the kind transfer does not use it"),
        ({"flight": {"corrections": ["3 h"]}}, "flight.corrections: 10800 is not from 0"),
        (
            {"flight": {"corrections": ["30 min"]}},
            "flight.corrections: 1800 is the time of another",
        ),
        ({"flight": {"corrections": list(range(1, 14))}}, "over 16 burns"),
        ({"flight": {"min_dv": "9 m/s"}, "problem": {"max_dv": "8.5 m/s"}}, "flight.min_dv"),
        ({"problem": {"max_dv": "1 m/s"}}, "a table needs a plan to start from"),
    ],
)
def test_what_cannot_be_a_table_says_why(sections, message):
    with pytest.raises(InputError, match=message):
        build_table(transfer("four-burns", **sections))


def test_the_settings_of_one_kind_are_refused_for_another():
    with pytest.raises(
        InputError, match=r"flight\.best_effort: the kind ellipsoid does not use it"
    ):
        build_table(varied("kepler", flight={"best_effort": True}))
    with pytest.raises(InputError, match="not for a transfer"):
        build_table(transfer("four-burns"), "cost-to-go")
    with pytest.raises(InputError, match="cannot be split"):
        build_tables(transfer("four-burns"), max_bytes=500)
