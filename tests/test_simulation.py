import numpy as np
import pytest

import guidance
from guidance import InputError
from guidance.simulation import Mission, Simulation, read_campaign, simulate, summarise
from tests.support.builds import ROOT
from tests.support.scenarios import varied

LOW = guidance.load("nrho-low-thrust")


def test_years_of_cost_to_go_beat_the_paper(size):
    summary = summarise(simulate(LOW, runs=size(3, 200)))
    assert summary["lost"] == 0
    assert summary["median_fuel_kg"] <= 0.5
    assert summary["min_altitude_km"] > 30.65
    assert summary["certified"] == summary["solves"] == 62 * summary["runs"]


def test_without_errors_the_nominal_perilune_is_kept():
    (run,) = simulate(
        varied("nrho-low-thrust", errors={"position": 0, "velocity": 0}), "none", revolutions=2
    )
    assert [altitude for _, altitude in run.altitude_history] == pytest.approx(
        [36.25] * 2, abs=0.01
    )
    assert run.altitude_history[0][0] == pytest.approx(5.9383 / 2, abs=1e-4)


def test_without_control_the_spacecraft_hits_the_moon():
    (run,) = simulate(LOW, "none")
    assert (run.lost, run.fuel_kg, run.solves) == (True, 0, 0)
    assert run.min_altitude_km <= 0
    assert run.revolutions < 62


def test_fuel_follows_the_thrust_and_the_burn_times():
    mission = Mission.prepare(LOW, "paper")
    flight, seconds = guidance.flight.Flight(mission.table), []

    def guide(time, navigation):
        output = flight.step(time, navigation)
        seconds.append(output.command.duration * LOW.units.seconds)
        return output

    run = Simulation(mission, 3, guide).fly(3)
    assert run.fuel_kg == pytest.approx(0.5 * sum(seconds) / (3000 * 9.80665), rel=1e-8)


def test_policies_meet_the_same_errors_and_missed_burns_spend_nothing():
    missing = varied(
        "nrho-low-thrust", errors={"missed_burn_probability": 1, "navigation_position": "1 km"}
    )
    (idle,), (missed,) = simulate(LOW, "none", revolutions=3), simulate(missing, revolutions=3)
    assert (missed.burns, missed.fuel_kg) == (3, 0)
    assert missed.altitude_history == idle.altitude_history


@pytest.mark.parametrize(
    "sections",
    [
        {"errors": {"navigation_velocity": "2 cm/s"}},
        {"errors": {"execution_magnitude": "2 %"}},
        {"errors": {"execution_pointing": "1 deg"}},
        {"flight": {"min_dv": "15 cm/s"}},
    ],
)
@pytest.mark.parametrize("name", ["nrho-low-thrust", "nrho-9-2"])
def test_optional_errors_change_a_run_a_little(name, sections):
    (plain,), (run,) = (
        simulate(s, revolutions=6) for s in (guidance.load(name), varied(name, **sections))
    )
    assert not run.lost
    assert run.dv_m_s != plain.dv_m_s
    assert run.dv_m_s == pytest.approx(plain.dv_m_s, rel=0.5)


def test_impulsive_fuel_follows_the_rocket_equation():
    (run,) = simulate(guidance.load("nrho-9-2"), "paper", revolutions=4)
    assert run.fuel_kg == pytest.approx(1200 * -np.expm1(-run.dv_m_s / (220 * 9.80665)))


@pytest.mark.filterwarnings("ignore")
def test_results_are_the_same_on_any_number_of_workers_and_on_a_cluster():
    from distributed import LocalCluster

    alone = simulate(LOW, runs=3, revolutions=2, workers=1)
    assert simulate(LOW, runs=3, revolutions=2, workers=3) == alone
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert simulate(LOW, runs=3, revolutions=2, scheduler=cluster.scheduler_address) == alone


def test_an_interrupted_campaign_resumes_without_loss(tmp_path):
    def interrupt(_):
        if len(list(tmp_path.glob("run-*"))) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulate(LOW, runs=5, revolutions=2, out=tmp_path, progress=interrupt)
    counts = []
    resumed = simulate(LOW, runs=5, revolutions=2, out=tmp_path, progress=counts.append)
    assert counts == [2, 1, 1, 1]
    assert resumed == simulate(LOW, runs=5, revolutions=2) == read_campaign(tmp_path)
    with pytest.raises(InputError, match="another policy"):
        simulate(LOW, "paper", revolutions=2, out=tmp_path)


def test_a_stored_campaign_of_version_1_opens_and_resumes(tmp_path):
    for path in (ROOT / "tests/samples/campaign-v1").iterdir():
        (tmp_path / path.name).write_bytes(path.read_bytes())
    (stored,) = read_campaign(tmp_path)
    assert (stored.seed, stored.revolutions, len(stored.altitude_history)) == (0, 2, 2)
    assert simulate(LOW, runs=2, revolutions=2, out=tmp_path)[0] == stored


def test_the_command_and_its_figure(command, tmp_path):
    status, out, _ = command(
        "simulate",
        "nrho-impulsive",
        "--runs",
        2,
        "--revolutions",
        2,
        "--json",
        "--plot",
        tmp_path / "a.svg",
    )
    assert status == 0
    assert [(run["seed"], run["certified"], run["fuel_kg"]) for run in out["runs"]] == [
        (0, 2, None),
        (1, 2, None),
    ]
    assert "<svg" in (tmp_path / "a.svg").read_text()
