"""The `guidance` command. Each command's module is imported only when it is used."""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence

from guidance.base.errors import GuidanceError, InputError

COMMANDS = {
    "new": "write a commented scenario to edit",
    "solve": "find a burn and check it on the true dynamics",
    "avoid": "assess a conjunction message, and find the least burn that avoids it",
    "compare": "solve an ellipsoid problem in the paper's four formulations",
    "sweep": "run the target-point methods over a grid of deviations",
    "simulate": "fly station keeping or a transfer in closed loop",
    "propagate": "fly a state of a CCSDS file, and compare with the file",
    "reference": "write a scenario's reference as a CCSDS OEM",
    "reproduce": "regenerate the paper's tables and figures beside the published values",
    "table": "build or show a flight table",
    "hil": "time the flight code on a target",
    "pop": "minimise a polynomial problem globally",
    "sdp": "solve a semidefinite program from an SDPA file",
}
_EXIT_STATUS = "exit status: 0 a usable answer, 1 none, 2 bad input or usage"


def _parser(wanted: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "guidance",
        description="Spacecraft guidance with Taylor maps and moment-SOS relaxations.",
        epilog=f"example:\n  guidance solve kepler\n\n{_EXIT_STATUS}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "--version", action="store_true", help="show the version and the kernels in use"
    )
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name,
            help=summary,
            description=summary,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        if name == wanted:
            module = importlib.import_module(f"guidance.cli.{name}")
            command.epilog = f"example:\n  {module.EXAMPLE}\n\n{_EXIT_STATUS}"
            command.set_defaults(run=module.run)
            module.add_arguments(command)
    return parser


def _run(words: Sequence[str]) -> int:
    parser = _parser(next((word for word in words if not word.startswith("-")), None))
    arguments = parser.parse_args(words)
    if arguments.version:
        from guidance import _native

        print(f"guidance {_native.version()} (kernels: {_native.kernel_path()})")
        return 0
    if not arguments.command:
        parser.print_help(sys.stderr)
        return 2
    usable = arguments.run(arguments)
    sys.stdout.flush()
    return 0 if usable else 1


def main(words: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    try:
        return _run(sys.argv[1:] if words is None else words)
    except GuidanceError as error:
        print(f"guidance: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("guidance: interrupted", file=sys.stderr)
        return 130
    except OSError as error:
        # Python flushes stdout once more on its way out, and would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            print(f"guidance: {error}", file=sys.stderr)
        return 1
