"""The transfer solver of the C library."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from guidance import _native
from guidance._native import Array, lib
from guidance.base.errors import InputError
from guidance.propagation.dynamics import Dynamics
from guidance.scenario import Scenario, horizon, schema
from guidance.targeting.methods import method_for, proof_for
from guidance.transfer import conflicts, plan
from guidance.transfer.parts import GivenBurn
from guidance.transfer.plan import TransferPlan
from guidance.transfer.problem import Problem, describe

# Times at which the primer vector is sampled: the fewest, and what a proof wants a revolution.
GROUND_SAMPLES, _SAMPLES_PER_REVOLUTION = 4096, 128
# The check of a plan assumes that the integrator is at least this accurate.
LOOSEST_TOLERANCE = 1e-13
# Between these, Python gets to see Ctrl-C.
_PIECES = 200


class Solver:
    """One workspace for one problem. Use one for each thread.

    `proof` is what a solve attempts: by default the scenario's, or else a local one.
    """

    def __init__(
        self, problem: Problem, proof: schema.Reach | None = None, samples: int = GROUND_SAMPLES
    ) -> None:
        scenario = problem.scenario
        if (scenario.solver.tolerance or 0.0) > LOOSEST_TOLERANCE:
            raise InputError(
                f"{scenario.name}: solver.tolerance: a transfer needs {LOOSEST_TOLERANCE} or less"
            )
        self.problem = problem
        self.proof: schema.Reach = proof or scenario.solver.proof or "local"
        self._native = problem.native()
        _native.check(lib.gdn_transfer_validate(self._native), scenario.name)
        limits = _native.new("gdn_transfer_limits", [samples, self.proof != "global"])
        size = lib.gdn_transfer_workspace_size(self._native, limits)
        self._workspace = _native.Workspace(
            "gdn_transfer", size, lib.gdn_transfer_create, self._native, limits
        )
        self.handle = self._workspace.handle

    def _run(self, start: Any, burns: Sequence[GivenBurn], state: ArrayLike | None) -> TransferPlan:
        problem, settings = self.problem, self.problem.scenario.solver
        if state is not None:
            scenario = problem.scenario.with_state(state)
            problem = dataclasses.replace(problem, scenario=scenario, state=scenario.state)
        self._native.state = problem.state
        options = _native.new("gdn_transfer_options", lib.gdn_transfer_default_options())
        options.flow.tolerance = settings.tolerance or options.flow.tolerance
        options.flow.max_steps, options.gap = settings.max_steps, settings.gap
        options.max_starts = settings.max_starts or options.max_starts
        options.proof = _native.enumerator("scope", self.proof)
        guess = _native.new_array("gdn_transfer_burn", [burn.fields() for burn in burns])
        options.guess, options.guess_count = guess, len(burns)
        checked = self.problem.binding.checked
        self._workspace.run(
            lambda handle: checked(lib.gdn_transfer_run(handle, _PIECES)),
            checked(start(self.handle, self._native, options)),
        )
        return plan.from_native(lib.gdn_transfer_result(self.handle), problem)

    def solve(self, state: ArrayLike | None = None) -> TransferPlan:
        """Find the cheapest plan from the problem's state, or from another."""
        return self._run(lib.gdn_transfer_start, self.problem.guess, state)

    def check(self, burns: Sequence[GivenBurn], state: ArrayLike | None = None) -> TransferPlan:
        """Fly given burns on the true dynamics. They are "feasible" or "rejected"."""
        return self._run(lib.gdn_transfer_start_check, burns, state)

    def _along(self, function: Any, width: int, times: ArrayLike, *first: int) -> Array:
        at = _native.numbers(times, (np.size(times),), "times")
        if (np.diff(at, prepend=self.problem.time) < 0).any():
            raise InputError("times must be in rising order, from the problem's own on")
        found = np.empty((len(at), width))
        status = function(self.handle, *first, len(at), *map(_native.pointer, (at, found)))
        if self.problem.binding.checked(status) == lib.GDN_INVALID_ARGUMENT:
            raise InputError("there is no plan, or it has fewer burns than that")
        return found

    def states(self, times: ArrayLike, burns: int | None = None) -> Array:
        """Return the last plan's states at rising times, with all its burns or only the first few.

        At an impulse's own time, that is the state after it. Past the end of a path, as where it
        meets a body, the rows are NaN.
        """
        count = lib.gdn_transfer_result(self.handle).burn_count if burns is None else burns
        count = _native.whole(count, 0, lib.GDN_TRANSFER_MAX_BURNS, "burns")
        return self._along(lib.gdn_transfer_states, 6, times, count)

    def primer(self, times: ArrayLike) -> Array:
        """Return the last plan's primer vector at rising times, in the axes of the dynamics."""
        return self._along(lib.gdn_transfer_primer, 3, times)


def as_given(problem: Problem, solved: TransferPlan) -> list[GivenBurn]:
    """Return a plan's burns as a problem's check or its guess takes them."""
    in_rtn = problem.burns.axes == "rtn"
    vectors = (b.dv_rtn if in_rtn and b.dv_rtn is not None else b.dv for b in solved.burns)
    return [GivenBurn(b.time, tuple(dv)) for b, dv in zip(solved.burns, vectors, strict=True)]


def solver_for(
    scenario: Scenario,
    method: str = "auto",
    proof: str | None = None,
    default: schema.Reach = "global",
) -> Solver:
    """Return a solver for a scenario, with the method and the proof as a user names them."""
    problem = describe(scenario)
    conflicts.require_none(problem)
    attempt = proof_for(scenario, method_for(scenario, method), proof, default)
    if isinstance(scenario.dynamics, Dynamics):
        # The integrator takes an ArithmeticError for a step too long. Here it can only be a fault.
        scenario.dynamics.rate(0.0, np.array(scenario.state))
    body = horizon.body_of(scenario.dynamics, scenario.body_radius)
    first, last = problem.burns.window
    turns = (last - first) / horizon.revolution(scenario.dynamics, body, scenario.state)
    samples = np.clip(_SAMPLES_PER_REVOLUTION * turns, GROUND_SAMPLES, lib.GDN_TRANSFER_MAX_SAMPLES)
    return Solver(problem, attempt, int(samples))
