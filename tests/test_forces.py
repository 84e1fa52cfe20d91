"""Forces added to a model, against SciPy and closed forms."""

import math
import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import guidance
from guidance import Force, InputError, Perturbed
from guidance._native import lib, text
from guidance.flight import Flight, Navigation, build_table
from guidance.propagation.forces import PARAMETERS
from tests.support.builds import ROOT
from tests.support.forces import MOON, OBLATE, accelerations, perturbed_kepler
from tests.support.scenarios import relative_error

MU, J2, RADIUS = 398_600.4418, 1.08262668e-3, 6378.137
EARTH = Force("j2", mu=MU, j2=J2, radius=RADIUS, pole=[0, 0, 1])
STATE = np.array([1.0, 0.1, -0.2, 0.1, 0.8, 0.5])


def by_scipy(rate, state, duration):
    return solve_ivp(rate, (0, duration), state, "DOP853", rtol=1e-13, atol=1e-14).y[:, -1]


def kepler_rate(time, state):
    central = -state[:3] / np.linalg.norm(state[:3]) ** 3
    return np.append(state[3:], central + accelerations(time, state[:3]))


def test_python_names_every_force_of_the_registry():
    names = (lib.gdn_force_name(tag) for tag in range(256))
    assert {text(name) for name in names if name} == set(PARAMETERS)


def test_the_node_drifts_at_the_secular_rate():
    """A sun-synchronous orbit for 100 revolutions. The formula leaves out terms of order J2."""
    axis, inclination = RADIUS + 700, math.radians(98.19)
    motion, speed = math.sqrt(MU / axis**3), math.sqrt(MU / axis)
    state = [axis, 0, 0, 0, speed * math.cos(inclination), speed * math.sin(inclination)]
    duration = 200 * math.pi / motion
    end = guidance.propagate(Perturbed(guidance.TwoBody(MU), [EARTH]), state, duration)
    normal = np.cross(end[:3], end[3:])
    expected = -1.5 * motion * J2 * (RADIUS / axis) ** 2 * math.cos(inclination) * duration
    assert math.atan2(normal[0], -normal[1]) == pytest.approx(expected, rel=5 * J2)


def test_numbers_and_series_follow_scipy():
    model = Perturbed(guidance.TwoBody(1.0), [OBLATE, MOON])
    expected = by_scipy(kepler_rate, STATE, 4.0)
    assert guidance.propagate(model, STATE, 4.0) == pytest.approx(expected, abs=1e-11)
    assert np.abs(guidance.propagate(model.model, STATE, 4.0) - expected).max() > 1e-4
    step = 1e-3 * np.array([1, -1, 0.5, 0.3, -0.2, 1])
    flow = guidance.taylor_map(model, STATE, 4.0, order=6)
    assert flow(step) == pytest.approx(by_scipy(kepler_rate, STATE + step, 4.0), abs=1e-11)


def test_in_the_cr3bp_j2_is_that_of_the_secondary():
    """The Jacobi integral holds with the potential of J2 about the secondary added to it."""
    mu, j2, radius = 0.0121505856, 2e-4, 4.5e-3
    model = Perturbed(
        guidance.CR3BP(mu), [Force("j2", mu=mu, j2=j2, radius=radius, pole=[0, 0, 1])]
    )

    def energies(state):
        near = np.linalg.norm(state[:3] - [1 - mu, 0, 0])
        far = np.linalg.norm(state[:3] + np.array([mu, 0, 0]))
        plain = (state[3:] @ state[3:] - state[:2] @ state[:2]) / 2 - mu / near - (1 - mu) / far
        bulge = mu * j2 * radius**2 * (3 * (state[2] / near) ** 2 - 1) / (2 * near**3)
        return np.array([plain, plain + bulge])

    start = np.array([1 - mu, 0, 6e-3, 0, 1.5, 0])
    plain, whole = np.abs(energies(guidance.propagate(model, start, 0.02)) - energies(start))
    assert whole < 1e-11 < 1e-6 < plain


def test_solve_and_a_table_agree_with_the_same_forces_in_python():
    scenario = perturbed_kepler()
    plan = guidance.solve(scenario, proof="local")
    assert plan.status == "certified"

    def rate(time, state):
        position = np.asarray(state[:3])
        central = -position * (position @ position) ** -1.5
        return [*state[3:], *(central + accelerations(time, position))]

    in_python = guidance.solve(guidance.load("kepler").with_dynamics(rate), proof="local")
    assert relative_error(plan.dv, in_python.dv) < 1e-6
    assert relative_error(plan.dv, guidance.solve(guidance.load("kepler"), proof="local").dv) > 1e-3

    assert relative_error(guidance.solve(scenario, "nlp").dv, plan.dv) < 1e-5

    table = build_table(scenario)
    assert table.features == (
        "two-body",
        "targeting",
        "find",
        "operations",
        "force-j2",
        "force-third-body",
    )
    command = Flight(table).plan(0.0, Navigation(0.0, scenario.state)).command
    assert relative_error(command.dv, plan.dv) < 1e-6


def test_a_table_coasts_through_a_force_at_the_true_time():
    scenario = perturbed_kepler(burn_time=0.5)
    state = scenario.coast(np.array(scenario.state), [0.3])[0]
    command = Flight(build_table(scenario)).plan(0.3, Navigation(0.3, state)).command
    assert relative_error(command.dv, guidance.solve(scenario, proof="local").dv) < 1e-6


def test_a_recurring_table_with_a_stored_map_takes_j2():
    halo = guidance.load("nrho-impulsive")
    moon = Force("j2", mu=halo.dynamics.mu, j2=2e-6, radius=4.52e-3, pole=[0, 0, 1])
    scenario = halo.with_dynamics(Perturbed(halo.dynamics, [moon]))
    table = build_table(scenario)
    assert (table.features, table.describe()["period"]) == (
        ("cr3bp", "targeting", "force-j2"),
        halo.period,
    )
    command = Flight(table).plan(halo.period, Navigation(halo.period, scenario.state)).command
    assert relative_error(command.dv, guidance.solve(scenario, proof="local").dv) < 2e-4


def test_a_table_takes_forces_on_an_ephemeris():
    mission = guidance.load(ROOT / "examples/artemis.toml")
    model = mission.dynamics
    tilted = Force("j2", mu=model.mu, j2=J2, radius=model.radius, pole=[1, 0, 0])
    scenario = mission.with_dynamics(Perturbed(model, [tilted]))
    table = build_table(scenario)
    assert table.features == ("ephemeris", "targeting", "find", "operations", "force-j2")
    command = Flight(table).plan(0.0, Navigation(0.0, scenario.state)).command
    assert relative_error(command.dv, guidance.solve(scenario, proof="local").dv) < 1e-6


def test_a_model_is_a_value():
    model = Perturbed(guidance.TwoBody(MU), [EARTH])
    assert {model} == {pickle.loads(pickle.dumps(model))}


@pytest.mark.parametrize(
    ("cause", "attempt"),
    [
        ("unknown force 'J22'", lambda: Force("J22")),
        ("takes mu, j2, radius, pole; it was given j2", lambda: Force("j2", j2=J2)),
        ("out of range", lambda: Force("j2", mu=MU, j2=J2, radius=RADIUS, pole=[0, 0, 2])),
        ("wrong size", lambda: Force("j2", mu=MU, j2=J2, radius=RADIUS, pole=[0, 1])),
        ("mu must be finite", lambda: Force("j2", mu=math.nan, j2=J2, radius=1, pole=[0, 0, 1])),
        ("built-in model", lambda: Perturbed(kepler_rate, [EARTH])),
        ("list of up to 16", lambda: Perturbed(guidance.TwoBody(MU), EARTH)),
        ("list of up to 16", lambda: Perturbed(guidance.TwoBody(MU), [EARTH] * 17)),
        ("depends on time", lambda: guidance.periodic_orbit(perturbed_kepler().dynamics, STATE, 6)),
        ("depends on time", lambda: guidance.expand_in_time(perturbed_kepler().dynamics, STATE, 0)),
    ],
)
def test_refusals(cause, attempt):
    with pytest.raises(InputError, match=cause):
        attempt()
