import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import least_squares

import guidance
from guidance.studies import published, sweep
from guidance.targeting import nlp, residuals
from guidance.targeting.problem import describe
from tests.support.orbits import fly
from tests.support.scenarios import relative_error, varied

HALO = guidance.load("nrho-impulsive")
# Computed apart from this project, with DACE and heyoka.
OPTIMAL = (0.0016820118796438866, -0.001683104460382224, -0.0046862582898647654)
ORDER_FOUR = (0.0016820449459729852, -0.0016829462919361255, -0.004686577426267424)
DEVIATION = np.subtract(HALO.state, HALO.reference)


@pytest.mark.parametrize("method", ["auto", "nlp", "moment", "sos", "pop-nlp", "map-inversion"])
def test_the_built_in_case(method):
    plan = guidance.solve(HALO, method)
    assert plan.status == ("certified" if method in ("auto", "moment", "sos") else "feasible")
    expected = OPTIMAL if method in ("auto", "nlp") else ORDER_FOUR
    assert relative_error(plan.dv, expected) < (1e-5 if method == "map-inversion" else 1e-6)
    assert plan.cost == pytest.approx(2.9037364967517457e-05, rel=1e-5)


def test_reference_cases(data):
    wide = varied("nrho-impulsive", problem={"max_dv": "50 m/s"})
    cases = json.loads((data / "target-point.json").read_text())
    for case in cases:
        scenario = (wide if case is cases[-1] else HALO).with_deviation(case["deviation"])
        assert relative_error(guidance.solve(scenario).dv, case["dv_optimal"]) < 1e-6
        assert (
            relative_error(
                guidance.cost_map(HALO).gain_matrix @ case["deviation"], case["dv_linear"]
            )
            < 1e-6
        )
        assert relative_error(case["grid_point"] @ sweep.directions(HALO), case["deviation"]) < 1e-6
        moment = guidance.solve(scenario, "moment")
        assert (case is cases[-1] and moment.status == "rejected") or relative_error(
            moment.dv, case["dv_order4"]
        ) < 1e-6


@pytest.mark.parametrize("shortcut", [True, False])
def test_a_certified_but_spurious_burn_is_caught(shortcut):
    scenario = varied("nrho-impulsive", problem={"max_dv": "1 km/s"}, solver={"shortcut": shortcut})
    moment = guidance.solve(scenario, "moment")
    assert (moment.status, moment.dv.any()) == ("rejected", False)
    assert (
        moment.lower_bound < -100
    )  # The shortcut must decline: the polynomial is far from convex.
    assert relative_error(guidance.solve(scenario).dv, OPTIMAL) < 1e-6


@pytest.mark.parametrize("limit", ["2 m/s", "20 m/s", "40 m/s", "80 m/s", "200 m/s"])
def test_the_shortcut_agrees_with_the_interior_point_or_declines(limit):
    deviations = np.random.default_rng(0).uniform(-8e-3, 8e-3, (15, 2)) @ sweep.directions(HALO)
    quick, slow = (
        guidance.solve_many(
            varied("nrho-impulsive", problem={"max_dv": limit}, solver={"shortcut": on}),
            deviations,
            "moment",
        )
        for on in (True, False)
    )
    np.testing.assert_allclose(quick.dv, slow.dv, atol=1e-9)
    assert all(a.lower_bound <= b.predicted_cost + 1e-13 for a, b in zip(quick, slow, strict=True))
    used = [plan.certificate == "convexity" for plan in quick]
    assert all(used) if limit in ("2 m/s", "20 m/s") else limit != "200 m/s" or not any(used)


def test_a_burn_on_the_bound_matches_the_constrained_nlp():
    scenario = varied("nrho-impulsive", problem={"max_dv": "2 m/s"})
    plan = guidance.solve(scenario)
    assert plan.status == "certified"
    assert np.linalg.norm(plan.dv_m_s) == pytest.approx(2, rel=1e-9)
    assert relative_error(plan.dv, guidance.solve(scenario, "nlp").dv) < 1e-6


@pytest.mark.parametrize("method", ["auto", "moment", "sos", "linear", "map-inversion", "pop-nlp"])
def test_no_deviation_means_no_burn(method):
    plan = guidance.solve(HALO.with_deviation(np.zeros(6)), method)
    assert plan.usable
    assert np.abs(plan.dv).max() < 1e-11


def test_a_path_through_the_moon_is_refused_only_where_it_has_a_radius():
    deviation = [-5e-3, -5e-3] @ sweep.directions(HALO)
    plan = guidance.solve(
        varied("nrho-impulsive", dynamics={"body_radius": "1737.1 km"}).with_deviation(deviation)
    )
    assert (plan.status, plan.dv.any()) == ("rejected", False)
    assert plan.min_altitude * 384_400 == pytest.approx(-240, abs=5)
    assert guidance.solve(HALO.with_deviation(deviation)).status == "certified"


@pytest.mark.parametrize("row", range(9))
def test_auto_matches_scipy_on_each_catalogue_orbit(data, row):
    orbit = json.loads((data / "orbits.json").read_text())[row]
    mu, period = orbit["mu"], orbit["period"]
    deviation = np.random.default_rng(row).normal(size=6) * (1e-4 if mu > 1e-3 else 3e-6)
    times, weights, effort = (
        [0.6 * period, 1.3 * period],
        np.array([[100, 50, 200], [1, 2, 3]]),
        [1, 2, 0.5],
    )
    targets = [{"time": t, "weight": w.tolist()} for t, w in zip(times, weights, strict=True)]
    problem = {
        "kind": "target-point",
        "burn_time": 0.1 * period,
        "max_dv": 0.1,
        "dv_weight": effort,
        "targets": targets,
    }
    tables = {
        "dynamics": {"model": "cr3bp", "mu": mu},
        "reference": {"state": orbit["state"]},
        "problem": problem,
    }
    plan = guidance.solve(guidance.load(tables | {"spacecraft": {"deviation": deviation.tolist()}}))

    wanted = fly(mu, orbit["state"], times[1], t_eval=times).y[:3].T
    before = fly(mu, orbit["state"] + deviation, 0.1 * period).y[:, -1]

    def residual(dv):
        later = np.subtract(times, 0.1 * period)
        arrived = fly(mu, before + np.append([0, 0, 0], dv), later[1], t_eval=later).y[:3].T
        return np.append(np.sqrt(weights) * (arrived - wanted), np.sqrt(effort) * dv)

    unit = np.linalg.norm(plan.dv)
    best = least_squares(
        lambda w: residual(w * unit) / unit,
        plan.dv / unit * 1.001,
        "cs",
        method="lm",
        xtol=1e-9,
        ftol=1e-14,
    )
    assert plan.status == "certified"
    assert relative_error(plan.dv, best.x * unit) < 1e-6


def test_the_sweeps_nlp_agrees_with_one_on_scipys_integrator():
    state = HALO.nominal + [5e-3, -5e-3] @ sweep.directions(HALO)
    fast, independent = (
        nlp.optimise(describe(HALO), state, by)[0]
        for by in (residuals.ByLibrary, residuals.BySciPy)
    )
    assert relative_error(fast, independent) < 1e-8


def test_the_sweep_reproduces_the_papers_errors(command, size, tmp_path):
    """The quick grid is too coarse for the means, which lean on its edge."""
    grid = size(5, 100)
    status, out, _ = command(
        "sweep",
        "nrho-impulsive",
        "--grid",
        grid,
        "--json",
        "--csv",
        tmp_path / "a.csv",
        "--plot",
        tmp_path / "a.png",
    )
    assert status == 0
    for name, (mean, most) in published.DV_ERRORS.items():
        assert out["methods"][name]["dv_error_max"] == pytest.approx(most, rel=0.1)
        assert grid < 100 or out["methods"][name]["dv_error_mean"] == pytest.approx(mean, rel=0.1)
    assert out["methods"]["moment"]["certified"] == grid**2
    assert out["methods"]["auto"]["dv_error_max"] < 1e-6
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 1 + 7 * grid**2
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_an_array_of_deviations_on_several_threads():
    deviations = np.linspace(-1, 1, 40)[:, None] * DEVIATION
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(
            lambda _: guidance.solve_many(HALO, deviations, "moment"), range(2)
        )
    np.testing.assert_array_equal(first.dv, second.dv)
    assert first.usable.all()
    assert relative_error(first.dv[-1], ORDER_FOUR) < 1e-6
    with pytest.raises(guidance.InputError, match="shape"):
        guidance.solve_many(HALO, np.zeros((4, 3)))
