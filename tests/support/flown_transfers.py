"""Transfers for tables, the simulation and the targets."""

import functools

import guidance
from guidance.flight import Navigation, transfers
from guidance.flight.schedule import schedule
from tests.support.scenarios import tables

_FAR = {"deviation": ["-10 km", "-50 km", "5 km", 0, "12 m/s", "3 m/s"]}
_AT_FOUR_TIMES = {
    "burn_window": None,
    "max_burns": None,
    "burn_times": [0, "30 min", "110 min", "140 min"],
    "keep_out": None,
}
_SPHERE = {"object": "reference", "radius": "200 m"}
# Each is the built-in rendezvous with keys added, replaced or, as None, removed.
CHANGES = {
    "four-burns": {"spacecraft": _FAR, "problem": _AT_FOUR_TIMES},
    "keep-out": {
        "spacecraft": _FAR,
        "problem": _AT_FOUR_TIMES | {"keep_out": [_SPHERE | {"margin": "50 m", "passive": "3 h"}]},
    },
    "finite": {"spacecraft": _FAR | {"thrust": "400 N"}, "problem": _AT_FOUR_TIMES},
    "finite-rtn": {
        "spacecraft": _FAR | {"thrust": "400 N"},
        "problem": _AT_FOUR_TIMES | {"burn_frame": "rtn"},
    },
}


def transfer(name, **sections):
    """Load one of CHANGES or a built-in transfer, with further changes."""
    content = tables("rendezvous" if name in CHANGES else name)
    for changes in (CHANGES.get(name, {}), sections):
        for section, keys in changes.items():
            merged = content.get(section, {}) | keys
            content[section] = {key: value for key, value in merged.items() if value is not None}
    return guidance.load(content)


def arrival(**keys):
    """The goals of the rendezvous, with more keys."""
    return [tables("rendezvous")["problem"]["goals"][0] | keys]


@functools.cache
def planned(name):
    """The schedule and the table of a transfer as it stands."""
    found = schedule(transfer(name))
    return found, transfers.encode(found)


def on_the_plan(found, burn, error=0.0):
    """The time and the navigation at a burn of a schedule, plus an error of the state."""
    time = found.times[burn]
    mass = found.plan.burns[burn - 1].mass if burn else found.problem.mass
    return time, Navigation(time, tuple(found.states[burn] + error), mass=mass or 0.0)
