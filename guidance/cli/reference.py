"""guidance reference."""

import argparse

from guidance import ccsds, export
from guidance.astronomy import epochs
from guidance.base import records
from guidance.base.text import check_writable
from guidance.cli import output
from guidance.scenario import load

EXAMPLE = "guidance new ephemeris -o a.toml &&\n  guidance reference a.toml -o a.oem"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    output.add_scenario(parser)
    parser.add_argument(
        "-o", "--output", required=True, metavar="FILE", help="XML if the name ends in .xml"
    )


def run(arguments: argparse.Namespace) -> bool:
    """Write the reference, and say what the file holds."""
    check_writable(arguments.output)
    trajectory = export.reference_path(load(arguments.scenario))
    ccsds.write(arguments.output, trajectory)
    frame = trajectory.segments[0].frame
    fields = {
        "from": epochs.write(trajectory.start, frame.time_system),
        "to": epochs.write(trajectory.stop, frame.time_system),
        "time_system": frame.time_system,
        "center": frame.center,
        "frame": frame.axes,
        "states": sum(len(part.epochs) for part in trajectory.segments),
    }
    if arguments.json:
        print(records.to_json(fields))
    else:
        output.facts((key.replace("_", " "), value) for key, value in fields.items())
    return True
