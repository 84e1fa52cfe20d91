"""Each quantity, event, form of goal and rule of a burn, against NumPy and SciPy."""

import dataclasses

import numpy as np
import pytest
from numpy.linalg import norm
from scipy.optimize import brentq, minimize_scalar

import guidance
from guidance.scenario.goals import OF_AN_ENCOUNTER, QUANTITIES
from guidance.transfer.problem import describe
from guidance.transfer.solver import Solver, as_given
from tests.support import sky, textbook
from tests.support.scenarios import tables, varied
from tests.support.textbook import (
    CIRCLE,
    ELLIPSE,
    HYPERBOLA,
    MU,
    RADIUS,
    coast,
    flown,
    in_rtn,
    quantities,
    solved,
    transfer,
)

SCALARS = [
    key for key in QUANTITIES if key not in ("position", "velocity", "time", *OF_AN_ENCOUNTER)
]
BEHIND = {"frame": "rtn", "deviation": [0, -2, 0.1, 0, 0, 0]}
AT_REST = {"frame": "rtn", "position": [0, -0.3, 0], "velocity": [0, 0, 0]}


def kicked(state, dv):
    return np.add(state, np.append(np.zeros(3), dv))


@pytest.mark.parametrize("key", SCALARS)
def test_each_quantity_is_met_by_the_least_burn(key):
    start = HYPERBOLA if key.startswith("b_dot") else ELLIPSE

    def value(dv):
        return quantities(coast(kicked(start, dv), 0, 1500))[key]

    wanted = value([0.01, 0.02, -0.015])
    _, plan = solved([{"at": 1500, key: wanted}], start)
    assert (value(plan.dv), plan.goals[0].reached[key]) == pytest.approx((wanted,) * 2, rel=1e-8)
    # The least burn is along the gradient.
    slope = np.array([value(plan.dv + h) - value(plan.dv - h) for h in 1e-5 * np.eye(3)])
    assert norm(np.cross(slope, plan.dv)) < 1e-4 * norm(slope) * norm(plan.dv)


@pytest.mark.parametrize(
    ("at", "condition"),
    [
        ("periapsis", lambda x: x[:3] @ x[3:]),
        ("Apoapsis", lambda x: -x[:3] @ x[3:]),
        ("ascending node", lambda x: x[2]),
        ("descending_node", lambda x: -x[2]),
        ({"altitude": "1500 km"}, lambda x: RADIUS + 1500 - norm(x[:3])),
    ],
)
@pytest.mark.parametrize("near", [None, 20_000])
def test_each_event_is_the_one_that_was_named(at, condition, near):
    goal = {"at": at, "semi_major_axis": 8700} | ({"near": near} if near else {})
    _, plan = solved([goal])
    path, times = textbook.path(kicked(ELLIPSE, plan.dv), 0, 30_000).sol, np.arange(0, 30_000, 100)
    values = np.array([condition(path(time)) for time in times])
    rises = times[:-1][(values[:-1] < 0) & (values[1:] > 0)]
    roots = np.array([brentq(lambda t: condition(path(t)), time, time + 100) for time in rises])
    expected = roots[np.abs(roots - (near or plan.goals[0].time)).argmin()]
    assert plan.goals[0].time == pytest.approx(expected, abs=1e-3)
    assert quantities(path(expected))["semi_major_axis"] == pytest.approx(8700, rel=1e-8)


def test_an_apoapsis_far_out_is_sought_for_long_enough():
    _, plan = solved([{"at": "apoapsis", "radius": 384_400}], CIRCLE)
    axis = (CIRCLE[0] + 384_400) / 2
    expected = np.sqrt(MU * (2 / CIRCLE[0] - 1 / axis)) - np.sqrt(MU / CIRCLE[0])
    assert plan.total_dv == pytest.approx(expected, rel=1e-7)
    assert plan.goals[0].time == pytest.approx(np.pi * np.sqrt(axis**3 / MU), rel=1e-4)


def test_a_capture_burns_at_the_periapsis_that_it_arrives_at():
    goals = [{"at": "periapsis", "altitude": 500}, {"period": "12 h"}]
    _, plan = solved(goals, HYPERBOLA, burn_window=[0, 12_000])
    arriving, radius = quantities(kicked(HYPERBOLA, plan.dv)), RADIUS + 500
    axes = (arriving["semi_major_axis"], (MU * (43_200 / 2 / np.pi) ** 2) ** (1 / 3))
    fast, slow = (np.sqrt(MU * (2 / radius - 1 / axis)) for axis in axes)
    assert norm(plan.burns[1].dv) == pytest.approx(fast - slow, rel=1e-4)
    assert plan.burns[1].time == pytest.approx(plan.goals[0].time, abs=5)


def test_an_event_that_the_horizon_holds_in_is_warned_of():
    _, plan = solved([{"at": "apoapsis", "radius": 9000}], CIRCLE, horizon=3000)
    assert plan.goals[0].time == pytest.approx(3000)
    assert "raise problem.horizon" in plan.warnings[0]


def test_a_deorbit_burn_gives_its_entry_angle():
    _, plan = solved([{"at": {"altitude": 120}, "flight_path_angle": "-1.5 deg"}], CIRCLE)
    high, low = CIRCLE[0], RADIUS + 120
    # From the energy and the angular momentum of a burn against the velocity.
    speed = np.sqrt(2 * MU * (1 / low - 1 / high) / ((high / low / np.cos(np.pi / 120)) ** 2 - 1))
    assert plan.burns[0].dv_rtn == pytest.approx([0, speed - np.sqrt(MU / high), 0], abs=1e-6)


def test_a_range_is_met_at_its_nearer_end_and_costs_nothing_inside():
    now = quantities(np.array(ELLIPSE))["semi_major_axis"]
    exact = solved([{"semi_major_axis": now + 50}])[1]
    ranged = solved([{"semi_major_axis": {"min": now + 50, "max": now + 90}}])[1]
    assert ranged.dv == pytest.approx(exact.dv, abs=1e-7)
    assert solved([{"semi_major_axis": {"max": now + 1}}])[1].total_dv == 0


def test_a_range_of_an_angle_may_pass_through_zero():
    _, plan = solved([{"raan": {"min": "350 deg", "max": "5 deg"}}])
    assert np.degrees(quantities(kicked(ELLIPSE, plan.dv))["raan"]) == pytest.approx(5)


@pytest.mark.parametrize(("cost", "power"), [("fuel", 1), ("energy", 2)])
def test_a_weight_trades_the_miss_against_the_burn(cost, power):
    now = norm(ELLIPSE[3:])
    _, plan = solved([{"speed": {"value": now + 0.1, "weight": 20}}], cost=cost)
    best = minimize_scalar(lambda dv: dv**power + 20 * (0.1 - dv) ** 2, bounds=(0, 0.1))
    assert (plan.total_dv, plan.cost) == pytest.approx((best.x, best.fun), rel=2e-4)


def test_a_vector_takes_each_form_by_component_or_as_a_whole():
    x, _, z = coast(ELLIPSE, 0, 2000)[:3].tolist()
    by_part = [x + 5, "free", {"min": z + 7}]
    whole = {"min": [x + 5, "free", z + 7], "max": [x + 5, "free", "free"]}
    for position in (by_part, whole):
        scenario, plan = solved([{"at": 2000, "position": position}])
        assert flown(scenario, plan.burns, 2000)[0][[0, 2]] == pytest.approx([x + 5, z + 7])
        assert plan.goals[0].reached["position"] == pytest.approx([x + 5, None, z + 7])


@pytest.mark.parametrize("frame", ["rtn", "curvilinear"])
def test_relative_states_and_goals_are_in_their_frame(frame):
    first, last = [3, -200, 40, 0.002, -0.004, 0.001], [-1, 80, 20, 0.001, 0.002, -0.003]
    goal = {"frame": frame, "position": last[:3], "velocity": last[3:]}
    scenario, plan = solved(
        [goal], ELLIPSE, {"frame": frame, "deviation": first}, burn_times=[9, 3000]
    )

    def measured(origin, state):
        if frame == "rtn":
            return in_rtn(origin, state)
        early, now, late = (
            textbook.curvilinear_position(coast(origin, 0, h), coast(state, 0, h))
            for h in (-0.1, 0, 0.1)
        )
        return np.append(now, (late - early) / 0.2)

    assert measured(np.array(ELLIPSE), np.array(scenario.state)) == pytest.approx(first, abs=1e-7)
    arrival = flown(scenario, plan.burns, 3000)[0]
    assert measured(coast(ELLIPSE, 0, 3000), arrival) == pytest.approx(last, abs=1e-6)
    axes = textbook.rtn_axes(coast(scenario.state, 0, 9))
    assert plan.burns[0].dv_rtn_m_s == pytest.approx(axes @ plan.dv * 1e3)


def test_a_free_arrival_takes_the_cheapest_time():
    def cost(at):
        goal = {"at": at, "frame": "rtn", "position": [0, 0, 0]}
        return solved([goal], CIRCLE, {"frame": "rtn", "deviation": [1, -9, 2, 0, 0, 0]})[1]

    best = minimize_scalar(lambda time: cost(time).total_dv, bounds=(600, 2400))
    free = cost([600, 2400])
    assert free.total_dv == pytest.approx(best.fun, rel=1e-6)
    assert free.goals[0].time == pytest.approx(best.x, abs=1)


@pytest.mark.parametrize("time", [3900, {"min": 3900, "max": 4200}])
def test_the_time_of_an_event_can_be_a_goal(time):
    _, plan = solved([{"at": "apoapsis", "time": time}], [7000, 0, 0, 0, 8, 1])
    state = coast(kicked([7000, 0, 0, 0, 8, 1], plan.dv), 0, 3900)
    assert quantities(state)["flight_path_angle"] == pytest.approx(0, abs=1e-7)
    assert plan.total_dv > 0.05


def test_the_rules_of_a_burn_hold():
    cone = {"axis_rtn": [0, -1, 0], "half_angle": "30 deg"}
    rules = {"min_dv": "5 cm/s", "max_dv": "12 cm/s", "burn_spacing": 900, "max_burns": 5}
    scenario, plan = solved(
        [AT_REST], CIRCLE, BEHIND, burn_window=[300, 9000], burn_frame="rtn", forbidden_cone=cone,
        **rules,
    )  # fmt: skip
    times = [burn.time for burn in plan.burns]
    assert times[0] >= 300 - 1e-3
    assert np.diff(times).min() >= 900 - 1e-3
    for burn in plan.burns:
        assert 0.05 - 1e-9 <= norm(burn.dv_m_s) <= 0.12 + 1e-9
        assert -burn.dv_rtn[1] <= np.cos(np.pi / 6) * norm(burn.dv)
    arrival = in_rtn(coast(CIRCLE, 0, 9000), flown(scenario, plan.burns, 9000)[0])
    assert arrival == pytest.approx([0, -0.3, 0, 0, 0, 0], abs=1e-6)


def test_a_guess_picks_among_local_optima():
    goals = [{"inclination": "100 deg", "speed": norm(CIRCLE[3:]), "flight_path_angle": 0}]
    near = solved(goals, CIRCLE)[1]
    far = solved(goals, CIRCLE, guess=[[0, -6, -13.5]], starts=1)[1]
    for plan, turn in ((near, 100 - 51.6), (far, 100 + 51.6)):
        assert plan.total_dv == pytest.approx(2 * norm(CIRCLE[3:]) * np.sin(np.radians(turn) / 2))


@pytest.mark.parametrize("frame", ["inertial", "rtn"])
def test_an_arc_is_held_in_its_frame_and_uses_up_mass(frame):
    engine = {"mass": 500, "thrust": "20 N", "isp": "220 s"}
    scenario, plan = solved([{"period": "94 min"}], CIRCLE, engine, burn_frame=frame)
    state, mass = flown(scenario, plan.burns, plan.goals[0].time)
    assert (quantities(state)["period"], plan.burns[0].mass) == pytest.approx((5640, mass))
    assert plan.burns[0].duration_s > 900


def test_zones_hold_on_the_path_and_on_each_drift():
    zone = {"object": "reference", "frame": "rtn", "radius": [0.1, 0.2, 0.1], "passive": "6 h"}
    scenario, plan = solved(
        [AT_REST],
        CIRCLE,
        BEHIND,
        burn_window=[0, 7200],
        keep_out=zone | {"margin": "10 m"},
        starts=2,
    )
    station, least = textbook.path(CIRCLE, 0, 29_000).sol, []
    for k, burn in enumerate(plan.burns):
        times = burn.time + np.arange(0, 21_601, 20.0)
        drift = textbook.path(flown(scenario, plan.burns[:k], burn.time)[0], *times[[0, -1]]).sol
        pairs = zip(station(times).T, drift(times).T, strict=True)
        least.append(min(norm(in_rtn(*pair)[:3] / zone["radius"]) for pair in pairs))
    found = plan.obstacles[0].passive
    assert 1.1 <= min(least) == pytest.approx(1 + found.clearance / 0.1, abs=1e-3)
    assert least[found.missed_burn] == pytest.approx(min(least), abs=1e-3)


def test_a_corridor_and_a_least_altitude_bind():
    corridor = {"axis_rtn": [0, -1, 0], "half_angle": "10 deg"}
    goal, start = (
        AT_REST | {"position": [0, -0.1, 0]},
        BEHIND | {"deviation": [0, -0.3, 0, 0, 0, 0]},
    )
    times = [0, 500, 1000, 1500]
    for rule, measure, limit in (
        ({"corridor": corridor}, lambda x: np.degrees(np.arctan2(norm(x[[0, 2]]), -x[1])), 10),
        ({"min_altitude": "399.98 km"}, lambda x: -1e3 * x[0], 20),
    ):
        scenario, plan = solved([goal], CIRCLE, start, burn_times=times, starts=2, **rule)
        station, worst = textbook.path(CIRCLE, 0, 1500).sol, 0
        for time in times[:-1]:
            ours = textbook.path(flown(scenario, plan.burns, time)[0], time, time + 500).sol
            seen = (in_rtn(station(t), ours(t)) for t in time + np.arange(0, 501, 5))
            worst = max(worst, *map(measure, seen))
        assert worst == pytest.approx(limit, abs=0.03)


def test_a_fixed_point_is_kept_clear_of():
    point = coast(CIRCLE, 0, 2000)[:3] + np.array([0.1, 0.2, 0])
    zone = {"center": point.tolist(), "radius": 1, "during": [1500, 2500]}
    _, plan = solved([{"eccentricity": {"max": 0.1}}], CIRCLE, keep_out=zone)
    path = textbook.path(kicked(CIRCLE, plan.dv), 0, 2500).sol
    least = minimize_scalar(lambda t: norm(path(2000 + t)[:3] - point) ** 2, (-1, 1))
    assert np.sqrt(least.fun) == pytest.approx(1, abs=1e-4)


def test_python_dynamics_are_flown():
    def with_drag(_time, state):
        position, velocity = state[:3], state[3:]
        return np.array(
            [*velocity, *(-MU * position * (position @ position) ** -1.5 - 1e-9 * velocity)]
        )

    scenario = guidance.load(transfer([AT_REST], CIRCLE, BEHIND, burn_times=[0, 2000]))
    plan = guidance.solve(scenario.with_dynamics(with_drag), proof="local")
    ours, station = (
        flown(scenario, plan.burns, 2000, with_drag)[0],
        coast(CIRCLE, 0, 2000, with_drag),
    )
    assert in_rtn(station, ours) == pytest.approx([0, -0.3, 0, 0, 0, 0], abs=1e-6)


@pytest.mark.parametrize("body", ["primary", "secondary"])
def test_in_the_cr3bp_a_body_is_seen_from_axes_that_do_not_turn(body):
    mu, start = 0.0121505856, np.array([1.022, 0, -0.182, 0, -0.103, 0])
    centre, own = (-mu, 1 - mu) if body == "primary" else (1 - mu, mu)

    def rate(_time, x):
        pulls = sum(m * (c * np.eye(3)[0] - x[:3]) / norm(x[:3] - [c, 0, 0]) ** 3
                    for c, m in ((-mu, 1 - mu), (1 - mu, mu)))  # fmt: skip
        return np.append(x[3:], pulls + np.array([x[0] + 2 * x[4], x[1] - 2 * x[3], 0]))

    def measured(dv):
        state = coast(kicked(start, dv), 0, 0.4, rate)
        position = state[:3] - [centre, 0, 0]
        seen = np.append(position, state[3:] + np.cross([0, 0, 1], position))
        return {key: quantities(seen, own)[key] for key in ("radius", "eccentricity")}

    wanted, model = measured([0.002, 0.001, 0.001]), {"dynamics": {"model": "cr3bp", "mu": mu}}
    _, plan = solved([{"at": 0.4, "body": body} | wanted], start.tolist(), sections=model)
    assert measured(plan.dv) == pytest.approx(wanted, rel=1e-8)


def test_the_b_plane_of_a_third_body_at_a_date():
    about_moon = guidance.load("translunar")
    state = about_moon.state - about_moon.dynamics.states_of("earth", 0.0)
    aim = {"b_dot_t": 6000, "b_dot_r": -3000}
    scenario = varied(
        "translunar",
        dynamics={"center": "earth", "gravity": 0},
        spacecraft={"state": state.tolist()},
        problem={
            "burn_time": "2027-01-01T06:00:00 TDB",
            "goals": [{"at": "periapsis", "near": "2027-01-04T00:00:00 TDB", "body": "Moon"} | aim],
        },
        solver={"max_starts": 1},
    )
    plan, model = guidance.solve(scenario, proof="local"), scenario.dynamics
    before, time = sky.fly(model, state, 0, 21_600).y[:, -1], plan.goals[0].time
    arrival = sky.fly(model, kicked(before, plan.dv), 21_600, time).y[:, -1]
    found = quantities(arrival - model.states_of("moon", time), sky.MU["moon"])
    assert {key: found[key] for key in aim} == pytest.approx(aim, abs=0.01)
    assert found["flight_path_angle"] == pytest.approx(0, abs=1e-5)


def test_drag_and_a_gravity_field_shape_the_plan():
    dynamics = {"model": "ephemeris", "center": "earth", "frame": "ICRF", "gravity": 4}
    scenario, plan = solved(
        [{"at": 3000, "altitude": 410}],
        CIRCLE,
        {"mass": 10, "drag_area": 4},
        {"dynamics": dynamics | {"epoch": "2024-01-01T00:00:00 UTC"}},
        starts=1,
    )
    model, start = scenario.dynamics, kicked(CIRCLE, plan.dv)
    heights = [
        norm(guidance.propagate(each, start, 3000)[:3]) - scenario.body_radius - 410
        for each in (
            model,
            *(dataclasses.replace(model, **k) for k in ({"drag": 0}, {"gravity": ()})),
        )
    ]
    assert abs(heights[0]) < 1e-5 < 1e-2 < min(np.abs(heights[1:]))


def test_a_tolerance_is_kept_for_flight_and_left_out_on_the_ground():
    goal = tables("rendezvous")["problem"]["goals"][0] | {"tolerance": {"position": "100 m"}}
    scenario = varied("rendezvous", problem={"goals": [goal]})
    found = [(each.tolerance, each.flight_tolerance) for each in describe(scenario).goals]
    assert found == [(0, 0.1)] * 3 + [(0, 0)] * 3
    assert guidance.solve(scenario).cost == guidance.solve(guidance.load("rendezvous")).cost


def test_the_solver_gives_states_the_primer_and_a_check():
    solver = Solver(describe(scenario := guidance.load("rendezvous")))
    plan = solver.solve()
    for count in (0, 2, 4):
        expected = flown(scenario, plan.burns[:count], 6000)[0]
        assert solver.states([6000], count)[0] == pytest.approx(expected, abs=1e-6)
    # Lawden's conditions: the primer is each burn's direction, and nowhere longer.
    burns = plan.burns[:-1]
    ways = [burn.dv / norm(burn.dv) for burn in burns]
    assert solver.primer([burn.time for burn in burns]) == pytest.approx(np.array(ways), abs=1e-3)
    assert norm(solver.primer(np.linspace(0, 5999, 200)), axis=1).max() < 1.001
    given = as_given(solver.problem, plan)
    assert solver.check(given).status == "feasible"
    assert "goals[0].velocity" in solver.check(given[:-1]).reason


def test_solve_many_is_each_solve():
    scenario = guidance.load("rendezvous")
    deviations = np.subtract(scenario.state, scenario.reference) * [[1.0], [0.9]]
    for plan, each in zip(guidance.solve_many(scenario, deviations), deviations, strict=True):
        assert plan.cost == guidance.solve(scenario.with_deviation(each), proof="local").cost
