import ctypes

import numpy as np
import pytest

import guidance
from benchmarks.peers import SDP_PEERS, address
from guidance import pop, sdp
from guidance.propagation import truth
from guidance.studies import sweep
from guidance.targeting import problem, sos
from guidance.targeting.solver import Solver
from tests.support.scenarios import relative_error
from tests.targeting.test_target_point import OPTIMAL

HALO, LOW = guidance.load("nrho-impulsive"), guidance.load("nrho-low-thrust")
CONTENDERS = ["guidance", *SDP_PEERS]
pytestmark = pytest.mark.filterwarnings("ignore")


def relaxation(scenario, order):
    """The relaxation that the method moment solves, with its cost brought near 1."""
    relaxed = pop.relax(
        sos.as_problem(Solver(problem.describe(scenario)).pose(np.array(scenario.state), "sos")),
        order,
    )
    kept = (
        relaxed.indices[:, 1] < len(relaxed.block_sizes) - 1
    )  # The last block only carries a constant.
    cost = relaxed.cost[:-1] / np.abs(relaxed.cost[:-1]).max()
    return sdp.Problem(cost, relaxed.block_sizes[:-1], relaxed.indices[kept], relaxed.values[kept])


def solve_sdp(race, row, floor, who, given, rounds):
    if who == "guidance":
        return race(row, floor, who, lambda: sdp.solve(given), rounds=10 * rounds).objective
    return race(row, floor, who, SDP_PEERS[who](given), rounds=rounds, own=lambda found: found[1])[
        0
    ]


@pytest.mark.parametrize("who", CONTENDERS)
def test_target_point_relaxation(race, data, who):
    given = sdp.read_sdpa(data / "target-point-moment.dat-s")
    assert solve_sdp(race, "the target-point relaxation", 8, who, given, 40) == pytest.approx(
        -0.05777613, abs=1e-7
    )


@pytest.mark.parametrize("who", CONTENDERS)
@pytest.mark.parametrize("order", [2, 3, 4])
def test_low_thrust_relaxations(race, order, who):
    given = relaxation(LOW, order)
    found = solve_sdp(
        race,
        f"low-thrust relaxation, order {order}",
        3,
        who,
        given,
        1 if who == "SCS" else {2: 10, 3: 3, 4: 1}[order],
    )
    assert found == pytest.approx(
        sdp.solve(relaxation(LOW, 2)).objective, abs=1e-4 if who == "SCS" else 1e-6
    )


@pytest.mark.parametrize("who", ["guidance", "no shortcut", *SDP_PEERS])
def test_deviation_to_certified_burn(race, loops, who):
    row, axis = "deviation to certified burn", np.linspace(-5e-3, 5e-3, 6)
    deviations = np.array([(a, b) for a in axis for b in axis]) @ sweep.directions(HALO)
    if who in SDP_PEERS:
        problems = [relaxation(HALO.with_deviation(deviation), 2) for deviation in deviations]
        solvers = list(map(SDP_PEERS[who], problems))
        found = race(
            row,
            100,
            who,
            lambda: np.array([solve() for solve in solvers]),
            rounds=3,
            own=lambda found: found[:, 1].mean(),
        )
        np.testing.assert_allclose(
            found[:, 0], [sdp.solve(each).objective for each in problems], atol=1e-6
        )
        return
    solver = Solver(problem.describe(HALO.with_solver(shortcut=who == "guidance")))
    states, burns, options = (
        HALO.nominal + deviations,
        np.empty((len(deviations), 3)),
        solver.options("moment"),
    )
    arguments = (
        *map(address, (solver.handle, solver.native, options, states)),
        len(states),
        address(burns),
    )
    label = row if who == "guidance" else f"{row}, through the interior point"
    race(
        label,
        100 if who == "guidance" else None,
        "guidance",
        lambda: loops.solve_phase(*arguments),
        own=float,
    )
    np.testing.assert_allclose(burns, guidance.solve_many(HALO, deviations, "moment").dv, atol=1e-9)


@pytest.mark.parametrize("who", ["guidance", "IPOPT"])
def test_auto(race, who):
    row = "auto on the target-point case"
    if who == "guidance":
        plan = race(row, 5, who, lambda: guidance.solve(HALO, proof="local"))
        assert relative_error(plan.dv, OPTIMAL) < 1e-6
        return
    casadi = pytest.importorskip("casadi")
    symbols = casadi.SX.sym("x", 6)
    components = np.empty(6, object)
    for i in range(6):
        components[i] = symbols[i]
    rate = casadi.vertcat(*truth.coasting(HALO.dynamics)(0, components))
    # Adams' method suits a problem that is not stiff.
    settings = {
        "abstol": 1e-13,
        "reltol": 1e-13,
        "max_num_steps": 100_000,
        "linear_multistep_method": "adams",
        "nonlinear_solver_iteration": "functional",
    }
    burn, now = casadi.MX.sym("burn", 3), HALO.problem.burn_time
    state = guidance.propagate(HALO.dynamics, HALO.state, now) + casadi.vertcat(
        0, 0, 0, 1e-2 * burn
    )
    residuals = [burn]
    for target in problem.describe(HALO).targets:
        state = casadi.integrator(
            "leg", "cvodes", {"x": symbols, "ode": rate}, now, target.time, settings
        )(x0=state)["xf"]
        residuals.append(1e2 * casadi.mtimes(target.weight, state - target.state))
        now = target.time
    residual, factor = casadi.vertcat(*residuals), casadi.MX.sym("factor")
    jacobian, none = casadi.jacobian(residual, burn), casadi.MX.sym("none", 0)
    # Gauss-Newton and forward sensitivities are its fastest settings here.
    inputs = [burn, none, factor, casadi.MX.sym("multipliers", 0)]
    hessian = casadi.Function("hessian", inputs, [casadi.triu(2 * factor * jacobian.T @ jacobian)])
    gradient = casadi.Function(
        "gradient", [burn, none], [casadi.sumsqr(residual), 2 * jacobian.T @ residual]
    )
    options = {
        "hess_lag": hessian,
        "grad_f": gradient,
        "print_time": False,
        "calc_lam_p": False,
        "no_nlp_grad": True,
    }
    options["ipopt"] = {"print_level": 0, "sb": "yes", "tol": 1e-6}
    solver = casadi.nlpsol("nlp", "ipopt", {"x": burn, "f": casadi.sumsqr(residual)}, options)
    warm = 1e2 * guidance.solve(HALO, "linear").dv
    found = race(row, 5, who, lambda: solver(x0=warm), rounds=3)
    assert relative_error(1e-2 * np.ravel(found["x"]), OPTIMAL) < 1e-6


@pytest.mark.parametrize("size", [35, 70, 210, 495])
def test_cholesky(race, loops, note, size):
    stride, row = (size + 3) // 4 * 4, f"Cholesky, {size} rows"
    root = np.random.default_rng(0).normal(size=(size, 2 * size))
    matrix = np.pad(root @ root.T, ((0, 0), (0, stride - size)))
    spare = np.empty(matrix.size + 4)
    work = spare[-spare.ctypes.data // 8 % 4 :][: matrix.size].reshape(
        matrix.shape
    )  # aligned, as in a workspace
    arguments = ctypes.c_size_t(size), address(matrix), address(work), 1 + 30_000_000 // size**3
    seconds = race(row, None, "guidance", lambda: loops.cholesky(*arguments), own=float, rounds=5)
    np.testing.assert_allclose(
        np.triu(work[:, :size], 1), np.triu(np.linalg.cholesky(matrix[:, :size]).T, 1), atol=1e-10
    )
    peak = max(loops.fma_peak(ctypes.c_double(0.5)) for _ in range(5))
    note(f"{row}: share of the FMA peak", f"{size**3 / 6 / seconds / peak:.1%}")
