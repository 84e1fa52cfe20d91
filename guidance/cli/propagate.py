"""guidance propagate."""

import argparse
from typing import Any

from guidance import ccsds
from guidance.astronomy import epochs
from guidance.astronomy.bodies import title
from guidance.base import records
from guidance.base.errors import InputError, located
from guidance.base.text import check_writable
from guidance.cli import forces as force_flags
from guidance.cli import output
from guidance.studies.propagation import propagate_message

EXAMPLE = (
    "guidance new ephemeris -o a.toml && guidance reference a.toml -o a.oem &&\n"
    "  guidance propagate a.oem --from 2027-01-01T03:00:00 --to 2027-01-01T21:00:00"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    add = parser.add_argument
    add("file", metavar="FILE", help="an OEM, OPM, OMM, TLE, or vector table of JPL Horizons")
    dates = "in the file's time system, unless one follows it"
    add("--from", dest="start", metavar="EPOCH", help=f"{dates} (default: the file's first)")
    add("--to", dest="end", metavar="EPOCH", help="likewise (default: the file's last)")
    add("--satellite", metavar="NAME", help="the name or number of one in a catalogue of TLEs")
    add(
        "--frame",
        metavar="AXES",
        help=f"of the result: {', '.join(ccsds.AXES)} (default: the file's)",
    )
    add("--eop", metavar="FILE", help="the Earth's orientation (default: packaged IERS tables)")
    add("--kernel", metavar="FILE.bsp", help="an SPK kernel (default: DE421)")
    add("--bodies", metavar="LIST", help='such as "moon,sun,jupiter" (default: by the path)')
    add("--no-j2", action="store_true", help="take every body as a point mass")
    add("--area-to-mass", type=float, metavar="M2_KG", help="for solar pressure, with reflectivity")
    add("--out", metavar="FILE", help="write the path as an OEM; XML if the name ends in .xml")
    output.add_json(parser)
    force_flags.add_arguments(parser)


def _epochs(arguments: argparse.Namespace, message: Any) -> list[float]:
    if isinstance(message, ccsds.Trajectory):
        defaults = [message.start, message.stop]
        systems = {part.frame.time_system for part in message.segments}
    elif arguments.end is None:
        raise InputError("--to: an OPM, OMM or TLE has no last epoch, so this is needed")
    else:
        defaults, systems = [message.start] * 2, {message.frame.time_system}
    system = systems.pop() if len(systems) == 1 else None
    for k, (flag, text) in enumerate((("--from", arguments.start), ("--to", arguments.end))):
        with located(flag):
            defaults[k] = defaults[k] if text is None else epochs.parse(text, system)
    return defaults


def run(arguments: argparse.Namespace) -> bool:
    """Propagate, and compare with the file."""
    if arguments.out:
        check_writable(arguments.out)
    message = ccsds.read(arguments.file, arguments.eop, arguments.satellite)
    forces = {"kernel": arguments.kernel, "j2": not arguments.no_j2, "eop": arguments.eop}
    forces |= force_flags.keywords(arguments, message)
    if arguments.bodies is not None:
        forces["bodies"] = tuple(arguments.bodies.replace(",", " ").split())
    if arguments.area_to_mass is not None:
        forces["area_to_mass"] = arguments.area_to_mass
    start, end = _epochs(arguments, message)
    with located(arguments.file):
        found = propagate_message(message, start, end, arguments.frame, **forces)
    if arguments.out and found.trajectory is None:
        raise InputError("--out: the two epochs are the same, so there is no path to write")
    if arguments.out and found.trajectory:
        ccsds.write(arguments.out, found.trajectory)
    system = found.frame.time_system
    fields = {
        "from": epochs.write(start, system),
        "to": epochs.write(end, system),
        "time_system": system,
        "center": found.frame.center,
        "frame": found.frame.axes,
        "bodies": found.model.bodies,
    } | {key: getattr(found, key) for key in ("state_km", "miss_km", "miss_m_s", "note")}
    central = found.model.center
    fields |= {"central_body": central, "central_state_km": found.central_state_km}
    fields |= {"forces": found.forces, "warnings": found.warnings}
    if arguments.json:
        print(records.to_json(fields))
        return True
    output.facts(
        [
            ("from", f"{fields['from']} {system}"),
            ("to", f"{fields['to']} {system}"),
            ("frame", f"{found.frame.axes}, about the {found.frame.center.title()}"),
            ("third bodies", ", ".join(found.model.bodies or ["none"])),
            *force_flags.rows("forces", found.forces),
            ("position, km", found.state_km[:3]),
            ("velocity, km/s", found.state_km[3:]),
            (f"about {title(central)}, km and km/s", arguments.center and found.central_state_km),
            ("miss of the file, km", found.miss_km),
            ("miss of the file, m/s", found.miss_m_s),
            ("no comparison", found.note),
            *(("warning", line) for line in found.warnings),
        ]
    )
    return True
