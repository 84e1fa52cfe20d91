import json

import numpy as np
import pytest

import guidance
from guidance import CR3BP, InputError, NumericalError, TwoBody, propagate, taylor_map
from tests.support.kepler import kepler_flow, random_case
from tests.support.orbits import cr3bp_rate, fly

HALO = guidance.load("nrho-impulsive")


def test_every_catalogue_orbit_closes(data):
    for orbit in json.loads((data / "orbits.json").read_text()):
        for direction in (1, -1):
            final = propagate(CR3BP(orbit["mu"]), orbit["state"], direction * orbit["period"])
            assert np.abs(final - orbit["state"]).max() < 1e-8, orbit["name"]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("length", [1.0, 7e6])
def test_two_body_flow_and_its_jacobian_match_keplers_equation(seed, length):
    case, unit = random_case(seed), np.repeat([length, length / 900], 3)
    found = taylor_map(TwoBody(length**3 / 900**2), case.state * unit, case.time * 900, order=2)
    steps = np.array(
        [kepler_flow(case.state + 1e-30j * axis, case.time) for axis in np.eye(6)], complex
    )
    np.testing.assert_allclose(found.constant / unit, steps[0].real, atol=1e-10)
    np.testing.assert_allclose(
        found.jacobian * unit / unit[:, None], steps.imag.T * 1e30, rtol=1e-8, atol=1e-8
    )


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_the_maps_error_falls_with_its_order(order):
    mu, direction = HALO.dynamics.mu, np.array([1, -2, 1.5, 3, 1, -2.0])
    start = propagate(HALO.dynamics, HALO.reference, 0.5)
    flow = taylor_map(HALO.dynamics, start, 1.3, order)
    large, small = (
        np.linalg.norm(flow(h * direction) - fly(mu, start + h * direction, 1.3).y[:, -1])
        for h in (4e-4, 2e-4)
    )
    assert np.log2(large / small) == pytest.approx(order + 1, abs=0.2)


def test_python_dynamics_give_the_same_map():
    start = propagate(HALO.dynamics, HALO.reference, 0.5)
    own = taylor_map(lambda t, x: cr3bp_rate(t, x, HALO.dynamics.mu), start, 0.2, 3)
    np.testing.assert_allclose(
        own.coefficients,
        taylor_map(HALO.dynamics, start, 0.2, 3).coefficients,
        rtol=1e-9,
        atol=1e-9,
    )


def test_time_dependent_dynamics():
    final = propagate(lambda t, x: [np.cos(t) * x[0]], [2.0], 3.0, start=1.0)
    assert final[0] == pytest.approx(2 * np.exp(np.sin(4) - np.sin(1)), rel=1e-11)


def test_picard_expansion_is_the_taylor_series_in_time():
    algebra = guidance.Algebra(1, 6)
    circle = [algebra.constant(value) for value in (1, 0, 0, 0, 1, 0)]
    x = guidance.expand_in_time(TwoBody(1.0), circle, 0, 0.5)[0]
    np.testing.assert_allclose(
        x.coefficients, np.cos(0.5 * algebra.identity()[0]).coefficients, atol=1e-15
    )


def test_failures_name_their_cause():
    with pytest.raises(NumericalError, match="collision"):
        propagate(TwoBody(1.0), [1, 0, 0, 0, 0, 0], 2.0)
    with pytest.raises(NumericalError, match="step limit"):
        propagate(HALO.dynamics, HALO.reference, 1e6, max_steps=100)
    with pytest.raises(InputError, match="6 components"):
        propagate(TwoBody(1.0), [1, 0, 0], 1.0)
    with pytest.raises(KeyError):
        propagate(lambda t, x: {}["oops"], [1.0], 1.0)


def test_corrector_recovers_catalogue_orbits_from_rounded_values(data):
    for orbit in json.loads((data / "orbits.json").read_text()):
        digits = 6 if orbit["mu"] > 1e-3 else 8
        found = guidance.periodic_orbit(
            CR3BP(orbit["mu"]), np.round(orbit["state"], digits), round(orbit["period"], 6)
        )
        assert (
            np.abs(fly(orbit["mu"], found.state, found.period).y[:, -1] - found.state).max() < 1e-8
        )
        assert found.period == pytest.approx(orbit["period"], rel=1e-3)


def test_built_in_nine_to_two_orbit_is_periodic():
    scenario = guidance.load("nrho-9-2")
    final = fly(scenario.dynamics.mu, scenario.reference, scenario.period).y[:, -1]
    assert np.abs(final - scenario.reference).max() < 1e-10
    assert 9 * scenario.period * scenario.units.seconds / 86_400 == pytest.approx(
        2 * 29.5306, rel=1e-3
    )


def test_corrector_refuses_a_state_far_from_any_orbit():
    with pytest.raises(NumericalError):
        guidance.periodic_orbit(HALO.dynamics, [0.5, 0, 0.3, 0, 0.1, 0], 1.0)
