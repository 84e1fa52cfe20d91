"""Burns of OPMs, read by `beyond` and flown by SciPy with an engine of their own."""

import itertools
import re
import tomllib

import ccsds_ndm
import numpy as np
import pytest
from beyond.env import solarsystem
from beyond.io import ccsds as beyond
from scipy.integrate import solve_ivp

import guidance
from guidance import ccsds, epochs, export
from guidance.base.errors import InputError, NumericalError
from guidance.ccsds import Frame, Maneuver, OrbitState
from guidance.propagation import truth
from guidance.studies.propagation import propagate_message
from tests.support.builds import ROOT

ARC = ROOT / "tests/cases/files/arc.toml"
START = epochs.parse("2027-03-01T00:00:00 TDB")
STATE = np.array([7100, 300, -200, 0.4, 6, 4.5])
EARTH = Frame("earth", "GCRF", "TDB")


def along(axes, y, dv):
    r, v = y[:3], y[3:6]
    w = np.cross(r, v)
    rows = {
        "RTN": (r, np.cross(w, r), w),
        "RSW": (r, np.cross(w, r), w),
        "TNW": (v, np.cross(w, v), w),
        "VNC": (v, w, np.cross(v, w)),
    }.get(axes, np.eye(3))
    return sum(part * row / np.linalg.norm(row) for part, row in zip(dv, rows, strict=True))


def fly(coast, state, mass, burns, end):
    """Each burn is its start, duration, mass change, axes and Δv. Thrust follows by Tsiolkovsky."""
    y, now = np.append(state, mass), 0.0

    def advance(rate, until):
        return solve_ivp(rate, (now, until), y, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1].copy()

    def drift(time, y):
        return [*coast(time, y[:6]), 0]

    for start, duration, change, axes, dv in burns:
        y, now = advance(drift, start), start
        if not duration:
            y[3:] += [*along(axes, y, dv), change]
            continue
        flow = change / duration
        thrust = np.multiply(dv, flow / np.log1p(change / y[6]))

        def burn(time, y, axes=axes, thrust=thrust, flow=flow):
            return np.add(drift(time, y), [0, 0, 0, *along(axes, y, thrust) / y[6], flow])

        y, now = advance(burn, start + duration), start + duration
    return advance(drift, end)[:6]


def point_mass(_, y):
    return [*y[3:], *(-398_600.436233 * y[:3] / (y[:3] @ y[:3]) ** 1.5)]


def ours(state, mass, burns, end, at=0.0):
    made = [Maneuver(START + t, dv, long, change, axes) for t, long, change, axes, dv in burns]
    orbit = OrbitState("A", "1", EARTH, START + at, state, mass, maneuvers=made)
    return propagate_message(orbit, START + at, START + end, bodies=(), j2=False).state_km


@pytest.mark.parametrize("axes", ["ICRF", "RSW", "TNW", "VNC"])
def test_burns_are_flown_forward_backward_and_from_within(axes):
    burns = [(200, 0, -20, axes, [0.1, 0.2, -0.05]), (600, 800, -200, axes, [0.05, 0.6, 0.2])]
    final = fly(point_mass, STATE, 500, burns, 2000)
    assert ours(STATE, 500, burns[::-1], 2000) == pytest.approx(final, abs=1e-6)
    assert ours(final, 280, burns, 0, at=2000) == pytest.approx(STATE, abs=1e-6)
    # A quarter of the way through the finite burn, 50 kg of it are spent.
    within = ours(STATE, 500, burns, 800)
    assert ours(within, 430, burns, 2000, at=800) == pytest.approx(final, abs=1e-6)
    assert ours(within, 430, burns, 0, at=800) == pytest.approx(STATE, abs=1e-6)


def test_burns_that_overlap_add_up_and_impulses_at_either_end_count():
    dv = np.array([0, 0.01, 0])
    one, two = ([(100, 300, 0, "RTN", dv / n)] * n for n in (1, 2))
    assert ours(STATE, None, two, 900) == pytest.approx(ours(STATE, None, one, 900), abs=1e-8)
    kick = np.append([0, 0, 0], dv)
    final = ours(STATE, None, [(0, 0, 0, "ICRF", dv), (900, 0, 0, "ICRF", dv)], 900)
    assert final == pytest.approx(fly(point_mass, STATE + kick, 1, [], 900) + kick, abs=1e-7)


def test_a_burn_cannot_spend_more_than_there_is():
    with pytest.raises(InputError, match="spends 600 kg, and only 500 kg is left"):
        ours(STATE, 500, [(0, 100, -600, "RTN", [0, 1, 0])], 900)


def test_a_finite_burn_into_a_body_names_it():
    falling = Frame("moon", "ICRF", "TDB").to_icrf([3000, 0, 0, -1, 0.1, 0], START, "earth")
    burn = Maneuver(START, [0, 0.01, 0], 5000.0)
    orbit = OrbitState("A", "1", EARTH, START, falling, maneuvers=[burn])
    with pytest.raises(NumericalError, match=r"Moon.* 2027-03-01T00:1"):
        propagate_message(orbit, START, START + 6000)


def require_standard_text(text):
    """The rules of CCSDS 502.0-B-3 for lines (7.3), numbers (7.5.6, 7.5.7) and mass (3.2.4.7)."""
    assert all(len(line) <= 254 and line.isprintable() for line in text.split("\n"))
    assert text.isascii()
    for word in re.findall(r"(?<=[ >])-?\d[\d.e+-]*(?=[ <\n])", text):
        digits = re.fullmatch(r"-?(\d+)\.(\d+)|-?(\d)\.(\d+)e[-+]\d+|(7)", word).groups("")
        assert len("".join(digits)) <= 16
        assert word != "-0.0"
    for change in re.findall(r"MAN_DELTA_MASS(?: = | units=.kg.>)([^ <]+)", text):
        assert float(change) < 0


def require_arrival(scenario, opm, oem):
    """Fly what another reader finds in the OPM, and compare with what it finds in the OEM."""
    for path in (opm, oem):
        require_standard_text(path.read_text())
    solarsystem.get_frame("Moon")  # Or beyond does not know the name.
    state, segments = beyond.loads(opm.read_text()), beyond.loads(oem.read_text())
    model, found = export.model_of(scenario), opm.read_text()
    plain = guidance.Ephemeris(model.center, model.epoch, (-1, 1e5), model.frame)
    # beyond keeps no masses.
    mass, *changes = map(float, re.findall(r"MASS(?: = | units=.kg.>)([^ <]+)", found))
    burns = [
        (
            (getattr(burn, "start", burn.date) - state.date).total_seconds(),
            burn.duration.total_seconds() if hasattr(burn, "duration") else 0,
            change,
            {"QSW": "RTN"}.get(burn.frame, burn.frame),
            burn._dv / 1e3,
        )
        for burn, change in zip(state.maneuvers, changes, strict=True)
    ]
    last = segments[-1][-1]
    end = (last.date - state.date).total_seconds()
    final = fly(truth.coasting(plain), np.array(state) / 1e3, mass, burns, end)
    assert np.linalg.norm(final[:3] - np.array(last)[:3] / 1e3) < 1e-3


@pytest.mark.parametrize("ending", ["", ".xml"])
def test_a_written_arc_arrives_on_the_written_path(command, tmp_path, ending):
    opm, oem = tmp_path / f"a.opm{ending}", tmp_path / f"a.oem{ending}"
    status, plan, _ = command("solve", ARC, "--opm", opm, "--oem", oem, "--proof=local", "--json")
    (burn,) = ccsds.read(opm).maneuvers
    assert (status, burn.axes, burn.duration) == (0, "RTN", pytest.approx(plan["burn_seconds"]))
    assert burn.delta_mass == pytest.approx(-0.2 / (3000 * 9.80665) * burn.duration)
    size = -3 * 9.80665 * np.log1p(burn.delta_mass / 1000)
    assert burn.dv == pytest.approx(np.multiply(plan["direction_rtn"], size), rel=1e-9)
    require_arrival(guidance.load(ARC), opm, oem)


@pytest.mark.parametrize("known", [("mass", "isp"), ("mass",), ()])
def test_a_list_of_burns_is_written_whatever_is_known_of_the_mass(tmp_path, known):
    tables = tomllib.loads(ARC.read_text())
    tables["spacecraft"] = {key: tables["spacecraft"][key] for key in ("deviation", *known)}
    tables["problem"] = {"kind": "ellipsoid", "time": "12 h", "sigma": [1] * 6, "distance": 1}
    scenario, rng = guidance.load(tables), np.random.default_rng(2)
    kinds = itertools.product((0, 0.004), ("inertial", "rtn", "tnw"))
    burns = [export.Burn(0.01 * k, rng.normal(0, 0.01, 3), *kind) for k, kind in enumerate(kinds)]
    opm, oem = tmp_path / "a.opm", tmp_path / "a.oem"
    ccsds.write(opm, export.orbit_state(scenario, burns))
    ccsds.write(oem, export.flown_path(scenario, burns, 0.1))
    require_arrival(scenario, opm, oem)
    back = ccsds.read(opm)
    assert back.mass == (1000 if known else None)
    assert all(bool(burn.delta_mass) == ("isp" in known) for burn in back.maneuvers)


@pytest.mark.parametrize("ending", ["", ".xml"])
def test_covariances_are_kept(command, tmp_path, ending):
    root = np.random.default_rng(3).normal(size=(6, 6)) * np.repeat([1, 1e-3], 3)
    covariance, path = ccsds.Covariance(START, root.T @ root, "RTN"), tmp_path / f"a{ending}"
    ccsds.write(path, OrbitState("A", "B", EARTH, START, STATE, covariance=covariance))
    out = tmp_path / f"b{ending}"
    assert command("propagate", path, "--to", "2027-03-01T00:10:00", "--out", out)[0] == 0
    for kept in (ccsds.read(path).covariance, *ccsds.read(out).segments[0].covariances):
        assert (kept.epoch, kept.axes) == (START, "RTN")
        assert kept.matrix == pytest.approx(covariance.matrix, rel=1e-15)
    require_standard_text(out.read_text())
    # beyond fails on XML with a single covariance, so this asks the parser, on the text as it is.
    (theirs,) = ccsds_ndm.from_str(out.read_text()).segments[0].data.covariance_matrix_numpy
    assert theirs == pytest.approx(covariance.matrix, rel=1e-15)
