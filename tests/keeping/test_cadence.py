"""[station_keeping] in simulations, tables and HIL; and what a campaign says when it goes wrong."""

import dataclasses
import math

import numpy as np
import pytest

import guidance
from guidance import InputError
from guidance.flight import build_table
from guidance.hil.campaign import run_campaign
from guidance.scenario.schema import Errors
from guidance.simulation import Mission, Simulation, advise, read_campaign, simulate, summarise
from tests.support.kept_orbits import CASES, case
from tests.support.scenarios import short_gateway, varied

HALO_DAYS = 2.74637 * 375190.26 / 86_400


def days_of(run):
    return [day for day, _ in run.burn_history]


@pytest.mark.parametrize("policy", ["cost-to-go", "paper", "x-crossing"])
@pytest.mark.parametrize(
    ("keys", "rate"),
    [
        ({"burns_per_revolution": 3}, 3),
        ({"burns_per_revolution": 0.5}, 0.5),
        ({"cadence": "4.375 day"}, 1.5),
    ],
)
def test_every_policy_burns_at_the_cadence(policy, keys, rate):
    scenario = varied(
        "nrho-9-2",
        station_keeping=keys,
        problem={"burn_time": "5 day"},
        errors={"position": "1 km"},
    )
    (run,) = simulate(scenario, policy, revolutions=3)
    period = scenario.period * scenario.units.seconds / 86_400
    due = np.arange(5, 3 * period, period / rate)
    assert run.solves == len(due) >= run.burns > 0  # x-crossing may find that none is needed.
    assert all(np.abs(due - day).min() < 1e-9 for day in days_of(run))
    assert (run.lost, run.faults) == (False, 0)


def test_a_cadence_in_days_is_kept_to_half_a_percent_by_a_table_that_recurs():
    scenario = case("sun-earth-l2", station_keeping={"cadence": "21 day"})
    mission = Mission.prepare(scenario)
    run = Simulation(mission, 0).fly(mission.cadence.revolutions + 1)
    assert np.diff(days_of(run)) == pytest.approx(21, rel=0.005)
    assert (run.lost, run.faults) == (False, 0)
    assert run.burns > mission.table.describe()["legs"]


def test_a_path_in_the_ephemeris_takes_a_cadence():
    (run,) = simulate(short_gateway(station_keeping={"burns_per_revolution": 3}), revolutions=2)
    assert np.diff(days_of(run)) == pytest.approx([6.56 / 3] * 5, rel=0.1)
    assert (run.faults, run.certified) == (0, 6)


def test_each_burn_of_a_cadence_keeps_the_coming_minimum_altitude():
    floor = {"min_altitude": [{"time": "3 day", "altitude": "1520 km"}]}
    scenario = varied("nrho-9-2", station_keeping={"burns_per_revolution": 3}, problem=floor)
    (run,) = simulate(scenario, revolutions=2)
    assert run.faults == 0
    assert run.min_altitude_km > 1520 - 1e-3  # The reference's is 1,511 km.


def test_the_default_cadence_leaves_time_for_the_notice():
    fields = build_table(case("l1-halo", flight={"notice": "20 h"}), "cost-to-go").describe()
    assert fields["legs"] == 3  # A quarter of the time between four burns is 18 h.


def test_tables_and_hil_follow_the_cadence(need):
    need("cmake")
    scenario = case("l1-halo", station_keeping={"burns_per_revolution": 4})
    for policy in ("paper", "cost-to-go"):
        fields = build_table(scenario, policy).describe()
        assert (fields["legs"], fields["period"]) == (4, scenario.period)
        assert fields["lead_time"] < scenario.period / 4
    campaign = run_campaign(scenario, revolutions=2, policy="cost-to-go")
    assert [each.time / scenario.period for each in campaign.cases] == pytest.approx(
        np.arange(8) / 4
    )
    assert all(each.matches and each.output.command for each in campaign.cases)


@pytest.mark.parametrize(
    ("name", "sections", "cause"),
    [
        ("nrho-9-2", {"station_keeping": {"burns_per_revolution": 0}}, "greater than 0"),
        ("nrho-9-2", {"station_keeping": {"cadence": "1 s"}}, "cadence: .* from 0.01 to 400"),
        ("nrho-9-2", {"station_keeping": {"cadence": 1, "burns_per_revolution": 2}}, "either"),
        ("kepler", {"station_keeping": {"burns_per_revolution": 2}}, "flown once"),
        ("rendezvous", {"station_keeping": {"cadence": "1 h"}}, "flown once"),
        (
            "nrho-9-2",
            {
                "station_keeping": {"cadence": 1},
                "problem": {"burn_time": None, "burn_times": [0, 1]},
            },
            "burn_times sets the burns already",
        ),
        ("nrho-low-thrust", {"station_keeping": {"cadence": "1 h"}}, "run into the next"),
        ("nrho-low-thrust", {"station_keeping": {"cadence": "3 h"}}, "max_burn: .* well under"),
        ("nrho-9-2", {"truth": {"gravity": 4}}, "truth: it needs .*ephemeris"),
        ("nrho-9-2", {"errors": {"drag": "10 %"}}, "errors.drag: it needs .*ephemeris"),
        ("rendezvous", {"errors": {"drag": "10 %"}}, "only station keeping"),
    ],
)
def test_a_setting_that_cannot_be_flown_is_refused(name, sections, cause):
    with pytest.raises(InputError, match=cause):
        simulate(varied(name, **sections), revolutions=1)


def test_a_lost_campaign_gives_reasons_times_and_a_cure_that_works(command, tmp_path):
    path, text = tmp_path / "halo.toml", (CASES / "l1-halo.toml").read_text()
    path.write_text(text + "[station_keeping]\nburns_per_revolution = 1\n")
    words = ("simulate", path, "--revolutions", 4, "--out", tmp_path / "runs")
    status, found, _ = command(*words, "--json")
    (run,), (stored,) = found["runs"], read_campaign(tmp_path / "runs")
    assert (status, run["lost_reason"], stored.lost_reason) == (0, "strayed", "strayed")
    assert run["lost_day"] == stored.lost_day == pytest.approx(2 * HALO_DAYS, rel=1e-4)
    assert [fault["day"] for fault in run["fault_log"]] == pytest.approx([0, HALO_DAYS], rel=1e-4)
    # The second burn has a reason of its own, and not that the first one passed.
    assert [fault.reason for fault in stored.fault_log] == ["rejected"] * 2
    table = command(*words, "--plot", tmp_path / "lost.svg")[1]
    assert all(word in table for word in ("strayed", "23.852", "rejected", found["advice"][0]))
    assert "Each burn" in (tmp_path / "lost.svg").read_text()
    assert "raise station_keeping.burns_per_revolution from 1 to 8" in found["advice"][0]
    path.write_text(text + "[station_keeping]\nburns_per_revolution = 8\n")
    cured = command("simulate", path, "--revolutions", 4, "--json")[1]
    assert (cured["summary"]["lost"], cured["advice"], cured["burns_per_revolution"]) == (0, [], 8)


def test_an_impact_has_its_time():
    (run,) = simulate(guidance.load("nrho-low-thrust"), "none")
    assert run.lost_reason == "impact"
    assert run.lost_day >= run.altitude_history[-1][0] > run.lost_day - 5.94


@pytest.mark.parametrize(
    ("name", "limit", "key"),
    [
        ("nrho-9-2", {"max_dv": "5 cm/s"}, "max_dv"),
        ("nrho-low-thrust", {"max_burn": "2 min"}, "max_burn"),
    ],
)
def test_saturated_burns_are_counted_and_their_limit_is_named(name, limit, key):
    scenario = varied(name, problem=limit)
    (run,) = simulate(scenario, revolutions=4)
    # Two minutes of 0.5 N give 1,200 kg 5 cm/s too.
    assert run.saturated == sum(size > 0.0499 for _, size in run.burn_history) > 0
    assert any(
        f"limit: raise problem.{key}" in line for line in advise(scenario, "cost-to-go", [run])
    )


def test_the_phase_drift_of_an_orbit_with_two_perilunes_is_nothing_without_errors():
    calm = case("retrograde", errors={"position": 0, "velocity": 0})
    (run,) = simulate(calm, "none", revolutions=3)
    assert len(run.altitude_history) >= 5
    assert run.max_phase_drift_s < 1
    assert simulate(case("low-orbit"), "none", revolutions=2)[0].max_phase_drift_s is None


def test_the_histories_add_up_and_the_percentile_is_that_of_the_runs(command):
    runs = simulate(case("low-orbit"), "paper", runs=101, revolutions=1, workers=1)
    assert summarise(runs)["p99_dv_m_s"] == pytest.approx(sorted(run.dv_m_s for run in runs)[99])
    for run in runs:
        assert math.fsum(size for _, size in run.burn_history) == pytest.approx(run.dv_m_s)
        assert max(size for _, size in run.deviation_history) == run.max_deviation_km
    assert "99th percentile of Δv is" in command("simulate", "rendezvous")[1]


def test_sun_earth_l2_is_a_halo_in_the_ephemeris_and_is_kept_against_what_guidance_lacks(full):
    scenario = guidance.load("sun-earth-l2")
    model, times = scenario.dynamics, np.linspace(0, scenario.path.end, 200)
    positions = np.array(scenario.nominal_at(times))[:, :3]
    sun = model.states_of("sun", times)[:, :3]
    behind = -(positions * sun).sum(axis=1) / np.linalg.norm(sun, axis=1)
    assert 1.1e6 < behind.min() < 1.5e6 < behind.max() < 1.8e6  # L2 is 1.5 million km away.
    summary = summarise(simulate(scenario, runs=50, revolutions=2, workers=1))
    assert (summary["lost"], summary["faults"]) == (0, 0)


def test_the_truth_and_not_the_model_of_guidance_moves_the_spacecraft():
    calm = dataclasses.replace(guidance.load("sun-earth-l2"), errors=Errors())
    misses = []
    for scenario in (calm, dataclasses.replace(calm, truth=None)):
        simulation = Simulation(Mission.prepare(scenario, "none"), 0)
        simulation.fly(1)
        craft = simulation.spacecraft
        misses.append(math.dist(craft.state[:3], scenario.path.state(craft.time)[:3]))
    # The planets' tides are about 1e-14 km/s², and the orbit multiplies what they do by hundreds.
    assert misses[1] < 1 < 10 < misses[0]
