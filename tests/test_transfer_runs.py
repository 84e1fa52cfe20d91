"""Transfers in closed loop: in the simulation, and on the targets."""

import contextlib
import dataclasses
import json
import math

import numpy as np
import pytest

import guidance
from guidance.base.errors import InputError
from guidance.flight import Flight
from guidance.hil import build, run_campaign
from guidance.hil.link import Link
from guidance.hil.target import Target, connect
from guidance.simulation import TransferMission, read_campaign, simulate, summarise, true_goals
from guidance.simulation.transfer import fly, without_errors
from guidance.transfer.parts import Goal
from guidance.transfer.problem import describe
from tests.support.builds import run
from tests.support.flown_transfers import arrival, on_the_plan, planned, transfer, transfer_file

KIB, MILLION = 1024, 1_000_000
ERRORS = {
    "position": "200 m",
    "velocity": "0.1 m/s",
    "navigation_position": "5 m",
    "navigation_velocity": "5 mm/s",
    "execution_magnitude": 0.02,
    "execution_pointing": "1 deg",
}
# 120 m and 7 cm/s from the plan.
OFF_THE_PLAN = np.array([0.05, 0.1, -0.05, 5e-5, -5e-5, 2e-5])


@pytest.mark.parametrize("name", ["keep-out", "finite", "finite-rtn", "leo-to-geo", "translunar"])
def test_without_errors_the_truth_agrees_with_the_grounds_plan(size, name):
    if name == "translunar" and size(True, False):
        pytest.skip("only in the full suite")
    mission = without_errors(TransferMission.prepare(transfer(name)))
    flown, plan = fly(mission, 0), mission.schedule.plan
    assert flown.dv == pytest.approx(plan.total_dv, rel=1e-9)
    assert flown.fuel_kg == (plan.fuel_kg and pytest.approx(plan.fuel_kg, rel=1e-9))
    assert all(goal.miss < 1e-4 * goal.tolerance for goal in flown.goals)
    for zone, obstacle in zip(flown.zones, plan.obstacles, strict=True):
        assert zone.clearance == pytest.approx(obstacle.flown.clearance, abs=1e-5)
        assert zone.passive_clearance == pytest.approx(obstacle.passive.clearance, abs=1e-5)


def test_the_truth_measures_each_quantity_as_the_textbook_does():
    # Example 4.3 of Curtis, Orbital Mechanics for Engineering Students.
    state = np.array([-6045, -3490, 2500, -3.457, 6.618, 2.533])
    problem = describe(transfer("leo-to-geo"))
    expected = {
        "semi-major-axis": 8788,
        "eccentricity": 0.1712,
        "inclination": math.radians(153.2),
        "raan": math.radians(255.3),
        "argument-of-periapsis": math.radians(20.07),
        "period": 2.278 * 3600,
    }
    for quantity, value in expected.items():
        goal = Goal("", 0, 0, quantity, 0, value, value)
        found = true_goals.value_of(problem, goal, 0.0, state, np.zeros(6))
        assert found == pytest.approx(value, rel=5e-4)


@pytest.mark.parametrize(
    "goal",
    [
        {"at": "140 min", "frame": "curvilinear", "position": ["1 km", "-20 km", "2 km"]}
        | {"velocity": ["1 m/s", "-1 m/s", "2 m/s"]},
        {"at": "periapsis", "near": "170 min", "altitude": "370 km"},
        {"at": "descending-node", "near": "150 min", "flight_path_angle": "0.1 deg"},
        {"at": "140 min", "frame": "rtn", "sigma": ["1 km", "2 km", "1 km"]},
    ],
)
def test_the_truth_and_the_solver_agree_on_other_goals(goal):
    mission = TransferMission.prepare(transfer("four-burns", problem={"goals": [goal]}))
    assert all(g.miss < 1e-3 * g.tolerance for g in fly(without_errors(mission), 0).goals)
    assert fly(mission, 0).succeeded


def test_planning_again_meets_the_default_tolerances_and_beats_the_open_loop(size):
    scenario, count = transfer("four-burns", errors=ERRORS), size(6, 200)
    closed, opened = (
        summarise(simulate(scenario, policy, runs=count, workers=1))
        for policy in (None, "open-loop")
    )
    assert (closed["faults"], closed["certified"]) == (0, 4 * count)
    assert closed["succeeded"] >= 0.98 * count
    assert closed["goals"][0]["median_miss"] < opened["goals"][0]["median_miss"] / 5


def test_a_correction_shrinks_the_miss_and_its_tolerance():
    def position(**flight):
        scenario = transfer("four-burns", flight=flight)
        return summarise(simulate(scenario, runs=4, workers=1))["goals"][0]

    plain, corrected = position(), position(corrections=["131 min"])
    assert corrected["tolerance"] < plain["tolerance"] / 2
    assert corrected["median_miss"] < plain["median_miss"] / 2


@pytest.mark.parametrize("best_effort", [False, True])
def test_a_missed_burn_leaves_the_drift_clear_and_only_best_effort_carries_on(best_effort):
    errors, flight = {"missed_burn_probability": 0.4}, {"best_effort": best_effort}
    scenario = transfer("keep-out", errors=errors, flight=flight)
    runs = simulate(scenario, runs=3, workers=1)
    assert any(leg.missed for each in runs for leg in each.legs)
    assert all(each.zones[0].kept for each in runs)
    assert any(each.faults for each in runs) != best_effort


def test_a_refused_burn_is_a_fault_with_its_cause(command, tmp_path):
    goals = arrival(tolerance={"position": "1 m"})
    source = transfer_file(tmp_path, "four-burns", problem={"goals": goals})
    status, out, _ = command("simulate", source, "--workers", 1)
    assert status == 0
    assert "Burn 3, in 1 of 1 runs: not commanded: on the true dynamics the burn misses" in out
    assert "missed, fault" in out


def test_the_command_reports_stores_and_draws(command, tmp_path):
    words = "simulate", "rendezvous", "--runs", 2, "--workers", 2, "--out", tmp_path / "runs"
    status, out, _ = command(*words, "--json", "--plot", tmp_path / "runs.png")
    assert (status, out["policy"], out["summary"]["runs"]) == (0, "replan", 2)
    first = out["runs"][0]
    assert [goal["name"] for goal in first["goals"]] == ["goals[0].position", "goals[0].velocity"]
    assert first["zones"][0]["name"] == "keep_out[0]"
    assert (tmp_path / "runs.png").stat().st_size > 20_000
    stored = read_campaign(tmp_path / "runs")
    assert json.loads(json.dumps(dataclasses.asdict(stored[0]))) == first
    assert "goals[0].position, m" in command(*words)[1]
    assert "another policy" in command(*words, "--policy", "open-loop")[2]


def test_options_of_station_keeping_are_refused():
    scenario = transfer("four-burns")
    with pytest.raises(InputError, match="leave out revolutions"):
        simulate(scenario, revolutions=3)
    with pytest.raises(InputError, match="replan or open-loop"):
        simulate(scenario, "x-crossing")
    with pytest.raises(InputError, match="give runs"):
        run_campaign(scenario, revolutions=3)
    with pytest.raises(InputError, match="runs are for a transfer"):
        run_campaign(guidance.load("kepler"), runs=3)


@pytest.mark.parametrize("target", build.PLATFORMS)
def test_every_target_flies_a_transfer_with_the_hosts_bits(need, size, target):
    need(*build.PLATFORMS[target].packages)
    goals = arrival(tolerance={"position": "1 m"})  # so that the last burn must concede
    for name in size(["four-burns"], ["keep-out", "finite-rtn"]):
        scenario = transfer(name, problem={"goals": goals}, flight={"best_effort": True})
        campaign = run_campaign(scenario, target, runs=1)
        assert [case.matches for case in campaign.cases] == [True] * 4
        assert campaign.cases[-1].output.telemetry.cause == "misses-target"
        assert (campaign.closed_loop["runs"], campaign.closed_loop["faults"]) == (1, 0)


def test_hil_counts_burns_and_replays_a_later_one(command, tmp_path):
    words = "hil", transfer_file(tmp_path, "four-burns")
    status, out, _ = command(*words, "--cases", 5, "--out", tmp_path, "--json")
    assert (status, out["cases"], out["mismatches"], out["closed_loop"]["runs"]) == (0, 5, 0, 1)
    time, navigation = on_the_plan(planned("four-burns")[0], 1)
    out["worst_case"] |= {"time": time, "navigation": dataclasses.asdict(navigation)}
    (tmp_path / "summary.json").write_text(json.dumps(out))
    replayed = command(*words, "--replay", tmp_path / "summary.json", "--json")[1]
    assert replayed["reasons"] == {"ok": 1}
    assert "1 of 1 flights met every goal" in command(*words, "--runs", 1)[1]


@pytest.mark.parametrize("name", ["four-burns", "keep-out", "finite", "translunar"])
def test_memory_and_instructions_on_the_cortex_m7(need, size, name):
    need(*build.PLATFORMS["qemu-m7"].packages)
    if name != "four-burns" and size(True, False):
        pytest.skip("only in the full suite")
    found, table = planned(name)
    given = on_the_plan(found, 0, OFF_THE_PLAN)
    with contextlib.closing(connect("qemu-m7")) as transport:
        target = Target(Link(transport, 900), table, 1)
        output, timing = target.plan(*given, reset=True)
    print(f"{name}: {target.workspace_bytes} bytes, {timing}")
    assert output.command
    assert output.command == Flight(table, portable=True).plan(*given).command
    assert timing.longest_call <= MILLION == table.max_call_instructions
    assert timing.calls <= table.max_solve_pieces
    assert target.workspace_bytes + timing.stack_bytes <= 128 * KIB
    if name == "four-burns":
        assert all(burn.dv.any() for burn in found.plan.burns)
        assert timing.total <= 200 * MILLION


def test_firmware_for_a_rendezvous_alone_has_no_targeting_solver(need, size):
    need(*build.PLATFORMS["qemu-m7"].packages)
    if size(True, False):
        pytest.skip("only in the full suite")
    campaign = run_campaign(transfer("four-burns"), "qemu-m7", runs=1, only_needed=True)
    print(f"flash {campaign.flash_bytes} bytes")
    assert all(case.matches and case.output.command for case in campaign.cases)
    assert campaign.flash_bytes <= 128 * KIB
    symbols = run("arm-none-eabi-nm", build.firmware("qemu-m7", campaign.table.features))
    assert "gdn_transfer_iterate" in symbols
    assert not {"gdn_targeting_iterate", "gdn_sdp_place", "gdn_bound_advance"} & set(
        symbols.split()
    )
