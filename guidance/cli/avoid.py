"""guidance avoid."""

import argparse
import math
import shlex
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from guidance.avoidance import batch, planner
from guidance.avoidance.request import Request
from guidance.avoidance.result import Avoidance, Passage
from guidance.base import records
from guidance.base.errors import InputError
from guidance.base.text import check_writable, write_file
from guidance.cli import output
from guidance.scenario import load

# Installed with the package, so that the example runs in any folder.
_SAMPLE = shlex.quote(str(Path(__file__).with_name("conjunction.cdm")))
EXAMPLE = f'guidance avoid {_SAMPLE} --burn-before "1.5 orbits"'
_FILES = ("plot", "opm", "oem", "uplink")
# A folder's table shows this many messages. The CSV has all.
_SHOWN = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    parser.add_argument(
        "messages",
        nargs="+",
        metavar="FILE.cdm",
        help="a CDM; several, to avoid them with one plan; or a folder, to plan for each by itself",
    )
    add = parser.add_argument
    add("--assess", action="store_true", help="give the probability alone")
    add("--radius", metavar="R", help="the combined hard-body radius (default: the message's)")
    output.add_json(parser)

    limits = "A bare number is in m, m/s, s, kg or N. T is a time, or a count such as '2.5 orbits'."
    add = parser.add_argument_group("the plan", limits).add_argument
    add("--max-probability", metavar="P", help="default: 1e-6, unless --miss-distance is given")
    add("--miss-distance", metavar="D", help="the least distance at the closest approach")
    add("--burn-before", nargs="+", action="extend", metavar="T", help="default: 2.5 orbits")
    add("--burn-window", nargs="+", metavar="T", help="when it opens, and perhaps when it closes")
    add("--max-burns", metavar="N", help="in a window (default: 6)")
    add("--along-track", action="store_true", default=None, help="burn only along T or against it")
    add("--return-by", metavar="T", help="be back on the original path this long afterwards")
    add("--min-dv", metavar="V", help="each burn is zero, or at least this")
    add("--max-dv", metavar="V", help="of each burn")
    add("--thrust", metavar="F", help="fly each burn as an arc; it needs --isp")
    add("--isp", metavar="S", help="the specific impulse, for the fuel")
    add("--mass", metavar="M", help="default: the message's")
    add(
        "--model", metavar="M", help="two-body or ephemeris (default: ephemeris if a file needs it)"
    )
    add("--proof", metavar="P", help="local or global (default: global)")

    add = parser.add_argument_group("files").add_argument
    add("--plot", metavar="FILE", help="draw the encounter plane, and Δv against the burn's time")
    add("--opm", metavar="FILE", help="write the burns as CCSDS manoeuvres; XML for .xml")
    add("--oem", metavar="FILE", help="write the path as CCSDS, for screening")
    add("--uplink", metavar="FILE", help="write an alert, for the spacecraft to plan on board")
    add("--scenario", help="with --uplink: the scenario whose table the spacecraft flies")
    add("--csv", metavar="FILE", help="of a folder: write a row for each message")
    add("--workers", type=int, metavar="N", help="for a folder (default: one for each core)")


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _refuse(arguments: argparse.Namespace, keys: Any, why: str) -> None:
    for key in keys:
        if getattr(arguments, key) is not None:
            raise InputError(f"{_flag(key)}: {why}")


def _request(arguments: argparse.Namespace) -> Request | None:
    if arguments.assess:
        unused = (*Request.model_fields, "opm", "oem", "uplink", "scenario")
        _refuse(arguments, unused, "it is for a plan, and --assess makes none")
        return None
    given = {key: getattr(arguments, key) for key in Request.model_fields}
    if arguments.opm or arguments.oem:
        given["model"] = given["model"] or "ephemeris"
    request = Request.of(**given)
    if (arguments.opm or arguments.oem) and request.model != "ephemeris":
        raise InputError(
            "--opm and --oem need --model ephemeris: a two-body path is kilometres off"
        )
    if (arguments.uplink is None) != (arguments.scenario is None):
        raise InputError("--uplink and --scenario go together")
    return request


# One plan.


def _before_and_after(passage: Passage) -> Iterator[list[Any]]:
    yield ["probability", passage.probability_before, passage.probability_after]
    if passage.probability_3d_before is not None or passage.probability_3d_after is not None:
        yield ["probability, 3-D", passage.probability_3d_before, passage.probability_3d_after]
    after = None if passage.miss_km is None else 1e3 * passage.miss_km
    yield ["miss distance, m", 1e3 * passage.miss_before_km, after]


def _show_passage(passage: Passage) -> None:
    title = (
        f"{' and '.join(passage.objects)}{f' at {passage.epoch} UTC' if passage.epoch else ''}: "
        f"{passage.relative_speed_m_s:,.5g} m/s, with a radius of {passage.radius_m:g} m"
    )
    width = 2 if passage.probability_after is None else 3
    rows = (row[:width] for row in _before_and_after(passage))
    output.table(title, ["", "with no burn", "with the plan"][:width], rows)


def _show_burns(found: Avoidance) -> None:
    period = found.solution.posed.period if found.solution else math.nan
    lasts = any(burn.duration_s for burn in found.burns)
    rows = (
        [burn.epoch, burn.time, round(burn.time / period, 3), math.hypot(*burn.dv_m_s)]
        + [round(part, 9) + 0.0 for part in burn.dv_rtn_m_s]
        + [burn.duration_s] * lasts
        for burn in found.burns
    )
    header = ["UTC", "time, s", "in orbits", "|Δv|", *"RTN", *["lasts, s"] * lasts]
    output.table("Burns, with Δv in m/s", header, rows)


def _limits(found: Avoidance) -> str:
    limits = [f"a probability of {found.max_probability:g}"] if found.max_probability else []
    limits += [f"a miss of {1e3 * found.miss_distance_km:g} m"] if found.miss_distance_km else []
    return " and ".join(limits)


def _show(found: Avoidance) -> None:
    planned = found.status != "assessed"
    has_plan = planned and found.usable
    output.facts(
        [
            ("proof", found.proof.in_words(found.usable) if planned else None),
            ("status", found.status),
            ("reason", found.reason),
            ("limits", _limits(found)),
            ("model", found.model),
            ("total Δv, m/s", (found.total_dv_m_s or "no burn is needed") if has_plan else None),
            ("no plan takes less than, m/s", found.proof.lower_bound or None),
            ("fuel, kg", found.fuel_kg),
            *(("warning", line) for line in found.warnings),
        ]
    )
    for passage in found.conjunctions:
        _show_passage(passage)
    if found.burns:
        _show_burns(found)


def _write(arguments: argparse.Namespace, found: Avoidance) -> None:
    if arguments.opm or arguments.oem:
        from guidance import ccsds
        from guidance.avoidance import products

        for path, build in (
            (arguments.opm, products.planned_burns),
            (arguments.oem, products.planned_path),
        ):
            if path:
                ccsds.write(path, build(found))


def _run_one(arguments: argparse.Namespace, request: Request | None) -> bool:
    from guidance.avoidance import uplink

    _refuse(arguments, ("csv", "workers"), "it is for a folder of messages")
    output.check_plot(arguments)
    for path in filter(None, (getattr(arguments, key) for key in _FILES)):
        check_writable(path)
    conjunctions = planner.read(arguments.messages, arguments.radius)
    scenario = load(arguments.scenario) if arguments.scenario else None
    if request and scenario:
        uplink.require_fit(request, scenario)
    found = planner.plan(conjunctions, request) if request else planner.assess(conjunctions)
    alert = uplink.alert_for(found, scenario) if scenario and found.usable else None
    if arguments.json:
        print(records.to_json(found.fields()))
    else:
        _show(found)
    if found.usable:
        _write(arguments, found)
    elif arguments.opm or arguments.oem or arguments.uplink:
        print("guidance: there is no plan, so no file of one was written", file=sys.stderr)
    if alert:
        write_file(arguments.uplink, alert.data)
    if arguments.plot:
        from guidance import plots
        from guidance.plots.avoidance import figure

        plots.save(figure(conjunctions, found), arguments.plot)
    return found.usable


# A folder.


def _show_folder(results: list[dict[str, Any]], planned: bool) -> None:
    counts = Counter(result["status"] for result in results)
    doubted = sum(not r["conjunctions"][0]["formula_holds"] for r in results if "conjunctions" in r)
    output.facts(
        [
            ("messages", len(results)),
            *sorted(counts.items()),
            ("where the 2-D formula fails", doubted or None),
        ]
    )
    keys = ["probability_before", "probability_3d_before", *["total_dv_m_s"] * planned]
    worst = sorted(results, key=batch.worst_first)[:_SHOWN]
    output.table(
        "Faults, and then the most probable" + f": the first {_SHOWN}" * (len(results) > _SHOWN),
        ["", "status", "probability", "3-D", *["Δv, m/s"] * planned],
        ([r["file"], r["status"], *(r.get(key) for key in keys)] for r in worst),
        ".3g",
    )
    for result in worst:
        if not result["usable"]:
            reason = result["reason"]
            whose = "" if result["file"] in reason else f"{result['file']}: "
            print(f"guidance: {whose}{reason}", file=sys.stderr)


def _run_folder(arguments: argparse.Namespace, request: Request | None) -> bool:
    _refuse(arguments, _FILES, "it is for one plan, and a folder has one for each message")
    if arguments.csv:
        check_writable(arguments.csv)
    paths = batch.messages_in(arguments.messages[0])
    with output.progress("messages", len(paths)) as advance:
        results = batch.run_folder(paths, arguments.radius, request, arguments.workers, advance)
    if arguments.csv:
        write_file(arguments.csv, records.to_csv([batch.row_of(result) for result in results]))
    if arguments.json:
        print(records.to_json({"messages": results}))
    else:
        _show_folder(results, request is not None)
    return all(result["usable"] for result in results)


def run(arguments: argparse.Namespace) -> bool:
    """Assess or plan, and return whether every answer is usable."""
    request = _request(arguments)
    folders = [name for name in arguments.messages if Path(name).is_dir()]
    if folders and len(arguments.messages) > 1:
        raise InputError(f"{folders[0]} is a folder, which must be given alone")
    return (_run_folder if folders else _run_one)(arguments, request)
