"""Solving on dynamics that are written in Python."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import guidance
from guidance import InputError, export
from guidance.flight import build_table
from guidance.simulation import simulate
from guidance.studies.sweep import sweep
from guidance.targeting.problem import describe
from tests.support.scenarios import relative_error, short_gateway, varied

MU = 398600.4418
HALO = guidance.load("nrho-impulsive")
SIGMA = np.array([2, 2, 2, 0.005, 0.005, 0.005])
REFERENCE = np.array([7000, 0, 0, 0, 6.5, 3.9])
DEVIATION = np.array([1, -2, 0.5, 1e-3, 1e-3, -1e-3])
PROBLEMS = {
    "ellipsoid": {"time": 2400, "sigma": SIGMA.tolist(), "distance": 2},
    "target-point": {"max_dv": 0.02, "dv_weight": 1e6, "targets": [{"time": 2400}]},
    "low-thrust": {"max_burn": 180, "targets": [{"time": 2400}]},
}


def low_orbit(kind="ellipsoid"):
    engine = {"mass": "100 kg", "thrust": "5 N", "isp": "300 s"}
    return guidance.load(
        {
            "dynamics": {"model": "two-body", "mu": MU, "length_unit": "km", "time_unit": "s"},
            "reference": {"state": REFERENCE.tolist()},
            "spacecraft": {"deviation": DEVIATION.tolist()} | engine,
            "problem": {"kind": kind} | PROBLEMS[kind],
        }
    )


def gravity(time, state, mu=MU):
    return [*state[3:], *(-mu * state[:3] / np.linalg.norm(state[:3]) ** 3)]


def with_drag(time, state):
    return np.array(gravity(time, state)) - np.append(np.zeros(3), 1e-6 * state[3:])


def three_body(time, state, mu=HALO.dynamics.mu):
    x, y, z, u, v, w = state
    far = (1 - mu) * ((x + mu) ** 2 + y * y + z * z) ** -1.5
    near = mu * ((x - 1 + mu) ** 2 + y * y + z * z) ** -1.5
    ax = 2 * v + x - far * (x + mu) - near * (x - 1 + mu)
    return u, v, w, ax, y - 2 * u - (far + near) * y, -(far + near) * z


@pytest.mark.parametrize(
    ("kind", "method"),
    [
        *((kind, method) for kind in PROBLEMS for method in ("auto", "nlp")),
        ("ellipsoid", "convex"),
        ("ellipsoid", "sos"),
        ("target-point", "moment"),
        ("target-point", "linear"),
    ],
)
def test_a_function_gives_the_burn_of_the_built_in_model(kind, method):
    scenario = low_orbit(kind)
    plan, expected = (
        guidance.solve(each, method, "local")
        for each in (scenario.with_dynamics(gravity), scenario)
    )
    assert (plan.usable, plan.status) == (True, expected.status)
    assert relative_error(plan.dv, expected.dv) < 1e-4


def test_the_reference_and_the_burn_follow_the_new_dynamics():
    plan = guidance.solve(low_orbit().with_dynamics(with_drag), proof="local")
    start = REFERENCE + DEVIATION + np.append(np.zeros(3), plan.dv)
    arrival, target = (
        solve_ivp(with_drag, (0, 2400), state, "DOP853", rtol=1e-13, atol=1e-12).y[:, -1]
        for state in (start, REFERENCE)
    )
    assert np.linalg.norm((arrival - target) / SIGMA) == pytest.approx(2, abs=1e-5)


def test_a_function_keeps_the_body_that_altitudes_count_from():
    scenario = varied(
        "nrho-impulsive",
        dynamics={"body_radius": "1000 km"},
        problem={"targets": [{"time": "3.5 day"}]},
    )
    scenario = scenario.with_solver(order=2, tolerance=1e-11)
    twice = scenario.with_dynamics(gravity).with_dynamics(guidance.Dynamics(three_body))
    plan, expected = (guidance.solve(each, proof="local") for each in (twice, scenario))
    assert plan.min_altitude == pytest.approx(expected.min_altitude, rel=1e-6)


def test_a_function_takes_the_steps_of_its_scenario_in_any_units():
    counts = []
    for length in (1.0, 2.0**-30):
        mu, steps = MU * length**3, []
        model = guidance.Dynamics(lambda t, x, mu=mu: gravity(t, x, mu), 6, guidance.TwoBody(mu))
        guidance.propagate(model, REFERENCE * length, 2400, steps=steps)
        counts.append(len(steps))
    assert counts[0] == counts[1]
    assert low_orbit().with_dynamics(gravity).dynamics.baseline == guidance.TwoBody(MU)


def test_a_built_in_model_can_replace_another():
    heavier = guidance.solve(guidance.load("kepler").with_dynamics(guidance.TwoBody(1.00001)))
    expected = guidance.solve(varied("kepler", dynamics={"mu": 1.00001}))
    np.testing.assert_array_equal(heavier.dv, expected.dv)


def test_a_reference_that_was_shot_in_the_old_dynamics_is_dropped():
    scenario = short_gateway().with_dynamics(lambda time, state: [*state[3:], 0, 0, 0])
    start = scenario.nominal
    np.testing.assert_allclose(scenario.nominal_at([1e3])[0][:3], start[:3] + 1e3 * start[3:])


def test_a_function_is_read_afresh_by_each_solve():
    class Gravity(dict):  # It is not even hashable.
        def __call__(self, time, state):
            return gravity(time, state, self["mu"])

    model = Gravity(mu=1.1 * MU)
    scenario = low_orbit().with_dynamics(model)
    guidance.solve(scenario, proof="local")
    model["mu"] = MU
    plans = guidance.solve_many(scenario, [DEVIATION])
    assert relative_error(plans.dv[0], guidance.solve(low_orbit(), proof="local").dv) < 1e-6


class OwnError(Exception):
    pass


@pytest.mark.parametrize("error", [OwnError, KeyboardInterrupt])
@pytest.mark.parametrize(
    ("kind", "method"),
    [*((kind, "auto") for kind in PROBLEMS), ("target-point", "moment"), ("ellipsoid", "sos")],
)
def test_an_exception_ends_the_solve_at_once(kind, method, error):
    calls = []

    def faulty(time, state):
        if calls or isinstance(state[0], guidance.Series):
            calls.append(time)
            raise error
        return gravity(time, state)

    with pytest.raises(error):
        guidance.solve(low_orbit(kind).with_dynamics(faulty), method)
    assert len(calls) == 1


def test_a_faulty_function_is_named_as_such():
    with pytest.raises(ZeroDivisionError):
        guidance.solve(low_orbit().with_dynamics(lambda time, state: 1 // 0))
    with pytest.raises(InputError, match="3 rates for 6 states"):
        guidance.solve(low_orbit().with_dynamics(lambda time, state: state[:3]))
    with pytest.raises(InputError, match="no list of rates"):
        guidance.solve(low_orbit().with_dynamics(lambda time, state: None))


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ("two-body", "expected a function or a model"),
        (guidance.ThrustArc(guidance.TwoBody(1), 1, 1, [1, 0, 0]), "not ThrustArc"),
        (guidance.Dynamics(gravity, 7), "6 states, not 7"),
        (guidance.Ephemeris("moon", 0.0, (0, 1)), "the scenario's units"),
    ],
)
def test_what_cannot_be_a_scenarios_dynamics_is_refused(model, words):
    with pytest.raises(InputError, match=words):
        HALO.with_dynamics(model)


@pytest.mark.parametrize(
    "use", [build_table, simulate, export.model_of, lambda scenario: sweep(scenario, 2)]
)
def test_what_cannot_take_a_function_says_so(use):
    with pytest.raises(InputError, match="needs a built-in model, not a Python function"):
        use(HALO.with_dynamics(three_body))


def test_the_proof_has_fewer_maps_by_default():
    own = HALO.with_dynamics(three_body)
    scenarios = HALO, own, own.with_solver(max_maps=7)
    assert [describe(each).options(0).max_maps for each in scenarios] == [0, 300, 7]
