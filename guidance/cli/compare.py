"""guidance compare."""

import argparse
import math
from typing import Any

from guidance.base import records
from guidance.cli import output
from guidance.scenario import load
from guidance.studies import published
from guidance.studies.compare import compare

EXAMPLE = "guidance compare kepler"
_KEYS = ("dv", "dv_norm", "epsilon_1", "epsilon_2")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    output.add_scenario(parser, "the differences between the burns")


def _show(methods: dict[str, Any]) -> None:
    lines = []
    for name, entry in methods.items():
        lines.append((f"{entry['label']}: {name}", entry["status"], entry))
        if entry["published"]:
            lines.append(("   paper", " ", entry["published"]))
    burns = [(name, status, *v["dv"], f"{v['dv_norm']:.9e}") for name, status, v in lines]
    output.table(
        "Optimal manoeuvres, in the scenario's units",
        ["", "status", "Δvx", "Δvy", "Δvz", "|Δv|"],
        burns,
        ".6e",
    )
    violations = [(name, v["epsilon_1"], v["epsilon_2"]) for name, _, v in lines]
    output.table("Constraint violations", ["", "ε₁", "ε₂"], violations, ".6e")
    print("\nε₁: squared Mahalanobis distance on the true dynamics, less its limit.")
    print("ε₂: distance of the moment matrix from rank one.")
    for name, entry in methods.items():
        if entry["status"] not in ("certified", "feasible"):
            print(f"{name}: {entry['reason']}")


def run(arguments: argparse.Namespace) -> bool:
    """Compare, and return whether every formulation has a burn."""
    output.check_plot(arguments)
    scenario = load(arguments.scenario)
    rows = compare(scenario)
    in_paper = published.applies(scenario, "kepler") and scenario.state == load("kepler").state
    methods = {
        row.plan.method: {"label": row.label, "status": row.plan.status, "reason": row.plan.reason}
        | dict(
            zip(
                _KEYS,
                (row.plan.dv, math.hypot(*row.plan.dv), row.epsilon_1, row.epsilon_2),
                strict=True,
            )
        )
        | {
            "published": dict(zip(_KEYS, published.KEPLER[row.plan.method], strict=True))
            if in_paper
            else None
        }
        for row in rows
    }
    if arguments.json:
        print(records.to_json({"methods": methods}))
    else:
        _show(methods)
    if arguments.plot:
        from guidance.plots import save, targeting

        save(targeting.formulations(rows), arguments.plot)
    return all(row.plan.usable for row in rows)
