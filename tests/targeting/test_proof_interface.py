"""Asking for a proof, giving a guess, and reading what was proven."""

import dataclasses
import math
import os
import signal
import threading
import time

import numpy as np
import pytest

import guidance
from guidance import InputError, Proof, _native
from guidance._native import lib
from guidance.targeting import reasons
from guidance.targeting.problem import describe
from guidance.targeting.solver import Solver
from tests.support.builds import ROOT
from tests.support.scenarios import relative_error, varied

KEPLER, HALO, LOW = map(guidance.load, ["kepler", "nrho-impulsive", "nrho-low-thrust"])
CAPPED = varied("kepler", problem={"max_dv": 1e-5})


@pytest.fixture
def attempts(monkeypatch):
    """List the proof that each solve asks of C."""
    asked, options = [], Solver.options

    def record(solver, method):
        found = options(solver, method)
        asked.append("global" if found.proof == lib.GDN_SCOPE_GLOBAL else "local")
        return found

    monkeypatch.setattr(Solver, "options", record)
    return asked


@pytest.mark.parametrize(
    ("written", "method", "argument", "of_one", "of_many"),
    [
        (None, "auto", None, "global", "local"),
        (None, "auto", "Global", "global", "global"),
        (None, "auto", "local", "local", "local"),
        ("local", "auto", None, "local", "local"),
        ("global", "auto", None, "global", "global"),
        ("global", "auto", "local", "local", "local"),
        ("global", "moment", None, "local", "local"),
    ],
)
def test_the_argument_goes_before_the_scenario_and_that_before_the_default(
    attempts, written, method, argument, of_one, of_many
):
    scenario = KEPLER.with_solver(proof=written)
    guidance.solve(scenario, method, proof=argument)
    guidance.solve_many(scenario, np.zeros((1, 6)), method, proof=argument)
    assert attempts == [of_one, of_many]


@pytest.mark.parametrize(
    ("method", "proof", "words"),
    [
        ("auto", "rigorous", "not available yet"),
        ("auto", "total", "must be local or global"),
        ("moment", "global", "needs the method auto"),
        ("nlp", "global", "needs the method auto"),
    ],
)
def test_a_proof_that_cannot_be_given_is_refused(command, method, proof, words):
    with pytest.raises(InputError, match=words):
        guidance.solve_many(KEPLER, np.zeros((1, 6)), method, proof)
    status, out, error = command("solve", "kepler", "--method", method, "--proof", proof)
    assert (status, out, words in error) == (2, "", True)


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"solver": {"proof": "rigorous"}}, "solver.proof: a rigorous proof is not available yet"),
        ({"solver": {"proof": True}}, "solver.proof: must be local or global"),
        ({"solver": {"gap": 0}}, "solver.gap"),
        ({"solver": {"gap": 1}}, "solver.gap"),
        ({"solver": {"max_maps": -1}}, "solver.max_maps"),
        ({"problem": {"guess": [0, 1, 0]}}, "problem.guess: expected a list of burns"),
        ({"problem": {"guess": [[0, 1]]}}, r"problem.guess\[0\]: expected a list of 3"),
        ({"problem": {"guess": [[0, "1 km", 0]]}}, r"problem.guess\[0\]"),
        ({"problem": {"guess": [[0, math.nan, 0]]}}, r"problem.guess\[0\]"),
        ({"problem": {"guess": []}}, "one vector for each burn: 1, not 0"),
        ({"problem": {"guess": [[0, 1, 0]] * 2}}, "one vector for each burn: 1, not 2"),
    ],
)
def test_bad_keys_are_named(sections, words):
    with pytest.raises(InputError, match=words):
        varied("nrho-impulsive", **sections)


def test_the_keys_reach_the_library():
    guess = [["1 m/s", 0, 0], [0, 0, "-2 m/s"]]
    keys = {"gap": "1 %", "max_maps": 50}
    solver = Solver(describe(varied("two-impulse", solver=keys, problem={"guess": guess})))
    options = solver.options("auto")
    assert (options.gap, options.max_maps) == (0.01, 50)
    assert [*options.guess.dv, *options.guess.later[0]] == [1e-3, 0, 0, 0, 0, -2e-3]


def test_a_quantity_is_found_by_its_name():
    problem = describe(HALO)

    def tag(name):
        targets = (dataclasses.replace(problem.targets[0], quantity=name),)
        changed = dataclasses.replace(problem, targets=targets)
        return changed.native(HALO.state).targets[0].quantity

    assert (tag("state"), tag("radius")) == (lib.GDN_QUANTITY_STATE, lib.GDN_QUANTITY_RADIUS)
    with pytest.raises(InputError, match="unknown quantity 'colour'"):
        tag("colour")


def two_valleys(guess):
    """Meet a point a revolution and a quarter ahead: on the circle itself, or on another orbit."""
    problem = {"kind": "ellipsoid", "time": 2.5 * math.pi, "target": [0, 1, 0, 0, 0, 0]}
    problem |= {"sigma": [1e-4] * 3 + [1e3] * 3, "distance": 1, "guess": [guess]}
    return guidance.load(
        {
            "dynamics": {"model": "two-body", "mu": 1},
            "spacecraft": {"state": [1, 0, 0, 0, 1.01, 0]},
            "problem": problem,
        }
    )


@pytest.mark.parametrize("method", ["auto", "nlp"])
def test_a_local_solve_ends_in_the_valley_of_its_guess(method):
    near, far = (
        guidance.solve(two_valleys(guess), method, "local")
        for guess in ([0, -0.011, 0], [0.902, -0.364, 0])
    )
    assert (near.usable, far.usable) == (True, True)
    np.testing.assert_allclose(near.dv, [0, -0.01, 0], atol=2e-4)
    assert far.total_dv > 0.9


@pytest.mark.parametrize("name", ["nrho-impulsive", "nrho-low-thrust", "two-impulse"])
def test_the_nlp_stays_at_a_guess_that_is_the_optimum(name):
    best = guidance.solve(guidance.load(name), proof="local")
    guess = [burn.dv.tolist() for burn in best.burns]
    plan = guidance.solve(varied(name, problem={"guess": guess}), "nlp")
    assert relative_error([burn.dv for burn in plan.burns], guess) < 1e-3


@pytest.mark.parametrize("method", ["moment", "sos", "convex", "pop-nlp"])
def test_a_method_that_takes_no_guess_says_so(method):
    with pytest.raises(InputError, match=f"problem.guess: the method {method} takes none"):
        guidance.solve(varied("kepler", problem={"guess": [[0, 1e-4, 0]]}), method)


def test_the_total_is_the_sum_of_the_burns_sizes(command):
    _, out, _ = command("solve", "two-impulse", "--proof", "local", "--json")
    sizes = [math.hypot(*burn["dv_m_s"]) for burn in out["burns"]]
    assert min(sizes) > 0
    assert [out["total_dv_m_s"], 1e3 * out["total_dv"]] == pytest.approx([sum(sizes)] * 2)
    assert list(out["proof"]) == ["scope", "basis", "lower_bound", "gap", "maps"]
    assert "total_dv_m_s" not in command("solve", "kepler", "--json")[1]


@pytest.mark.parametrize("method", ["sos", "convex", "convex-qr"])
def test_one_map_proves_no_more_than_a_local_optimum(method):
    plan = guidance.solve(KEPLER, method)
    assert (plan.status, plan.proof) == ("certified", Proof("local", "polynomial", None, None, 1))


@pytest.mark.parametrize("method", ["sos", "convex", "convex-qr", "pop-nlp", "nlp"])
def test_a_method_without_a_global_proof_never_says_infeasible(method):
    for scenario in (CAPPED, varied("kepler", problem={"sigma": [1e-7] * 6})):
        plan = guidance.solve(scenario, method)
        assert plan.status in ("failed", "rejected")
        assert (plan.proof.scope, plan.total_dv) == ("none", 0)
        assert plan.reason.count("the method auto") == 1


@pytest.mark.parametrize(
    ("scope", "gap", "has_burn", "words"),
    [
        ("global", 1e-5, True, "globally optimal"),
        ("global", None, False, "no allowed burn exists"),
        ("local", 0.12, True, "locally optimal; a plan up to 12% cheaper is not ruled out"),
        ("local", 0.1201, True, "locally optimal; a plan up to 13% cheaper is not ruled out"),
        ("local", 2e-4, True, "locally optimal; a plan up to 0.02% cheaper is not ruled out"),
        ("local", None, True, "locally optimal; a cheaper plan is not ruled out"),
        ("none", 0.5, True, "not proven optimal; a plan up to 50% cheaper is not ruled out"),
        ("none", None, False, "no burn was found, but one is not ruled out"),
    ],
)
def test_the_scope_in_words(scope, gap, has_burn, words):
    assert Proof(scope, "estimated", None, gap, 1).in_words(has_burn) == words


def test_a_bound_that_is_not_finite_is_none():
    native = _native.new("gdn_proof", [lib.GDN_SCOPE_GLOBAL, 2, math.inf, math.nan, 9])
    assert Proof.from_native(native) == Proof("global", "estimated", None, None, 9)


@pytest.mark.parametrize(
    ("scenario", "status", "cause", "attempt", "said", "unsaid"),
    [
        (KEPLER, "FAILED", "EXPANSION_LIMIT", "local", "give a problem.guess", "max_maps"),
        (KEPLER, "FAILED", "OUT_OF_REACH", "local", "--proof global", "max_dv"),
        (KEPLER, "FAILED", "OUT_OF_REACH", "global", "set problem.max_dv", "--proof"),
        (CAPPED, "FAILED", "OUT_OF_REACH", "global", "raise solver.max_maps", "set problem"),
        (CAPPED, "FAILED", "BURN_TOO_LARGE", "local", "raise problem.max_dv", "max_maps"),
        (CAPPED, "INFEASIBLE", "OUT_OF_REACH", "global", "raise problem.max_dv", "guess"),
        (LOW, "INFEASIBLE", "CONSTRAINTS_UNMET", "global", "raise problem.max_burn", "max_dv"),
        (HALO, "REJECTED", "BELOW_SURFACE", "local", "problem.min_altitude", "max_dv"),
        (HALO, "FAILED", "STEP_LIMIT", "local", "raise solver.max_steps", "max_dv"),
        (HALO, "UNCERTIFIED", "UNCERTIFIED", "local", "not proven optimal", ";"),
    ],
)
def test_a_failure_says_what_to_try_next(scenario, status, cause, attempt, said, unsaid):
    fields = {"status": getattr(lib, f"GDN_{status}"), "cause": getattr(lib, f"GDN_{cause}")}
    solution = _native.new("gdn_targeting_solution", fields | {"proof": {"maps": 40}})
    reason = reasons.explain(solution, scenario, "auto", attempt)
    assert (said in reason, unsaid in reason) == (True, False)


def test_ctrl_c_ends_many_global_solves():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    deviations = np.tile(np.subtract(HALO.state, HALO.nominal), (100_000, 1))
    began = time.process_time()
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            guidance.solve_many(HALO, deviations, proof="global")
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, before)
    assert time.process_time() - began < 2


def test_people_read_the_scope_first(command):
    out = command("solve", "kepler")[1]
    assert out.splitlines()[0].split() == ["proof", "globally", "optimal"]
    assert all(row in out for row in ("basis of the proof", "gap", "maps of the proof"))
    out = command("solve", "kepler", "--proof", "local")[1]
    assert "locally optimal" in out.splitlines()[0]
    assert "--proof global" in out


@pytest.mark.parametrize("scenario", [KEPLER, HALO, LOW], ids=lambda scenario: scenario.name)
def test_the_default_proof_is_global(scenario):
    plan = guidance.solve(scenario)
    assert (plan.proof.scope, plan.proof.basis) == ("global", "estimated")
    assert plan.cost * (1 - 1e-4) <= plan.proof.lower_bound <= plan.cost
    assert plan.proof.gap == pytest.approx(1 - plan.proof.lower_bound / plan.cost, abs=1e-12)


@pytest.mark.parametrize("method", ["auto", "moment"])
def test_a_local_proof_is_not_called_global(method):
    assert guidance.solve(KEPLER, method, "local").proof.scope == "local"


def test_infeasible_needs_the_global_proof():
    proven = guidance.solve(CAPPED)
    assert (proven.status, proven.proof.scope) == ("infeasible", "global")
    for method in ("auto", "moment"):
        assert guidance.solve(CAPPED, method, "local").status in ("failed", "rejected")


def test_a_proof_that_is_cut_short_keeps_a_true_bound():
    scenario = guidance.load(ROOT / "tests/cases/solver/hohmann.toml")
    plan = guidance.solve(scenario.with_solver(max_maps=2))
    assert (plan.usable, plan.proof.scope) == (True, "local")
    assert plan.proof.gap > 1e-4
    assert plan.proof.lower_bound <= guidance.solve(scenario).cost


def test_the_global_proof_leaves_a_poor_guess_behind():
    plan = guidance.solve(two_valleys([0.902, -0.364, 0]))
    np.testing.assert_allclose(plan.dv, [0, -0.01, 0], atol=2e-4)


def test_dynamics_in_python_get_a_global_proof():
    def gravity(time, state):
        return [*state[3:], *(-state[:3] * (state[:3] @ state[:3]) ** -1.5)]

    plan = guidance.solve(KEPLER.with_dynamics(gravity))
    assert plan.proof.scope == "global"
    assert relative_error(plan.dv, guidance.solve(KEPLER).dv) < 1e-6
