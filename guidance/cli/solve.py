"""guidance solve."""

import argparse
import math
import sys
from collections.abc import Iterator
from typing import Any

from guidance.base import records
from guidance.base.text import check_writable
from guidance.cli import forces, output, transfer
from guidance.scenario import Scenario, load, schema
from guidance.solving import solve
from guidance.targeting.methods import METHODS, proof_for
from guidance.targeting.plan import Plan
from guidance.targeting.proof import percent
from guidance.transfer.plan import TransferPlan
from guidance.transfer.solver import Solver, solver_for

EXAMPLE = "guidance solve nrho-impulsive --method moment --json"
_ONLY_WHERE_KNOWN = (
    "dv_m_s",
    "total_dv_m_s",
    "direction_rtn",
    "burn_seconds",
    "rank_defect",
    "clearance",
    "fuel_kg",
)
_BASES = {
    "estimated": "estimated: the maps' errors are estimated, and taken off the bound",
    "polynomial": "polynomial: the map's errors are left out",
    None: None,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    output.add_scenario(parser, "the path, and what shapes it")
    parser.add_argument(
        "--method", default="auto", metavar="M", help=f"{', '.join(METHODS)} (default: auto)"
    )
    parser.add_argument(
        "--proof",
        metavar="P",
        help="local, or global to cover every allowed burn (default with auto: global)",
    )
    parser.add_argument("--oem", metavar="FILE", help="write the path as CCSDS; XML for .xml")
    parser.add_argument("--opm", metavar="FILE", help="write the burns as CCSDS manoeuvres")


def _burns(plan: Plan, unit: str, scale: float) -> Iterator[tuple[str, Any]]:
    for k, burn in enumerate(plan.burns, 1):
        name = f"Δv {k}" if len(plan.burns) > 1 else "Δv"
        yield f"{name}, {unit}", burn.dv * scale
        yield f"|{name}|, {unit}", math.hypot(*burn.dv) * scale
    if len(plan.burns) > 1:
        yield f"total Δv, {unit}", plan.total_dv * scale


def _proof(plan: Plan, attempt: schema.Reach) -> Iterator[tuple[str, Any]]:
    proof = plan.proof
    yield "basis of the proof", _BASES[proof.basis]
    yield "lower bound on every plan", proof.lower_bound
    yield "gap", None if proof.gap is None else percent(proof.gap)
    yield "maps of the proof", proof.maps or None
    if plan.usable and proof.scope != "global":
        if attempt == "local":
            yield "to prove more", "use the method auto with --proof global"
        elif proof.maps:
            yield "to prove more", "raise solver.max_maps"


def _export(arguments: argparse.Namespace, scenario: Scenario, plan: Plan) -> None:
    from guidance import ccsds, export

    if not plan.usable:
        print("guidance: there is no burn, so no CCSDS file was written", file=sys.stderr)
        return
    for path, build in (
        (arguments.oem, export.planned_path),
        (arguments.opm, export.planned_burns),
    ):
        if path:
            ccsds.write(path, build(scenario, plan))


def _show(
    scenario: Scenario, plan: Plan, attempt: schema.Reach, told: dict[str, list[str]]
) -> None:
    speed, metres, region = scenario.units.speed, scenario.units.metres, plan.region
    unit, scale = ("m/s", speed) if speed else ("scenario units", 1.0)
    altitude = plan.min_altitude and plan.min_altitude * (metres / 1e3 if metres else 1.0)
    covers = None
    if region and region.complete:
        covers = "every burn that could be better"
    elif region and region.burn_seconds:
        covers = "burns of {:.6g} to {:.6g} s".format(*region.burn_seconds)
    elif region:
        covers = (
            f"the {'first ' * (len(plan.burns) > 1)}burns within {region.radius * scale:.3g} "
            f"{unit} of {output.number(region.center * scale)}"
        )
    output.facts(
        [
            ("proof", plan.proof.in_words(plan.usable)),
            ("scenario", f"{scenario.name} ({scenario.kind})"),
            ("method", plan.method),
            ("status", plan.status + (f" ({plan.certificate})" if plan.certificate else "")),
            ("reason", plan.reason),
            *(_burns(plan, unit, scale) if plan.usable else [(f"Δv, {unit}", "no burn")]),
            ("direction, RTN", plan.direction_rtn if plan.burn_seconds else None),
            ("burn time, s", plan.burn_seconds if plan.usable else None),
            ("cost on the true dynamics", plan.cost),
            ("cost without a burn", plan.cost_without_burn),
            ("Mahalanobis distance", plan.mahalanobis_distance),
            (f"least altitude, {'km' if metres else 'scenario units'}", altitude),
            ("least clearance, of that required", plan.clearance),
            *_proof(plan, attempt),
            ("polynomial's cost", plan.predicted_cost),
            ("polynomial's lower bound", plan.lower_bound),
            ("certificate covers", covers if plan.status == "certified" else None),
            ("relaxation order", plan.relaxation_order or None),
            ("iterations", plan.iterations),
            ("expansions", plan.expansions or None),
            *forces.rows("forces", told["forces"]),
            *(("warning", line) for line in told["warnings"]),
        ]
    )


def _report(arguments: argparse.Namespace, scenario: Scenario, plan: Plan) -> None:
    end = plan.end if isinstance(plan, TransferPlan) and plan.usable else None
    told = scenario.account(((burn.time, burn.dv) for burn in plan.burns), end)
    told["warnings"][:0] = plan.warnings
    if arguments.json:
        fields = records.plain(plan) | told
        print(
            records.to_json(
                {k: v for k, v in fields.items() if v is not None or k not in _ONLY_WHERE_KNOWN}
            )
        )
        return
    attempt = proof_for(scenario, plan.method, arguments.proof, "global")
    if isinstance(plan, TransferPlan):
        transfer.show(scenario, plan, attempt, told)
    else:
        _show(scenario, plan, attempt, told)
    transfer.show_approaches(scenario, plan)


def _plot(path: str, scenario: Scenario, plan: Plan, solver: Solver | None) -> None:
    from guidance import plots

    if not (solver and isinstance(plan, TransferPlan)):
        from guidance.plots.targeting import burn

        plots.save(burn(scenario, plan), path)
    elif plan.usable:
        from guidance.plots.transfer import figure

        plots.save(figure(solver, plan), path)
    else:
        print("guidance: there is no plan, so no figure was drawn", file=sys.stderr)


def run(arguments: argparse.Namespace) -> bool:
    """Solve, and return whether there is a burn."""
    output.check_plot(arguments)
    scenario = load(arguments.scenario)
    files = [path for path in (arguments.oem, arguments.opm) if path]
    for path in files:
        from guidance.export import model_of

        model_of(scenario)
        check_writable(path)
    solver = None
    if scenario.kind == "transfer":  # Its figure needs the solver too.
        solver = solver_for(scenario, arguments.method, arguments.proof)
    plan = solver.solve() if solver else solve(scenario, arguments.method, arguments.proof)
    _report(arguments, scenario, plan)
    if files:
        _export(arguments, scenario, plan)
    if arguments.plot:
        _plot(arguments.plot, scenario, plan, solver)
    return plan.usable
