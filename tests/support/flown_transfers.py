"""Transfers for tables, the simulation and the targets."""

import functools
import json

import guidance
from guidance.flight import Navigation, transfers
from guidance.flight.schedule import schedule
from tests.support.scenarios import tables

_ARRIVAL = {"at": "140 min", "frame": "rtn", "position": [0, "-300 m", 0], "velocity": [0, 0, 0]}
# From 50 km behind a station in a 400 km orbit, to rest 300 m behind it.
_FOUR_BURNS = {
    "dynamics": {
        "model": "two-body",
        "mu": "398600.4418 km^3/s^2",
        "length_unit": "1 km",
        "time_unit": "1 s",
        "body_radius": "6378.137 km",
    },
    "reference": {"state": [6778.137, 0, 0, 0, 4.763307888589182, 6.00979886918909]},
    "spacecraft": {
        "frame": "curvilinear",
        "deviation": ["-10 km", "-50 km", "5 km", 0, "12 m/s", "3 m/s"],
        "mass": "8000 kg",
        "isp": "300 s",
    },
    "problem": {
        "kind": "transfer",
        "burn_times": [0, "30 min", "110 min", "140 min"],
        "goals": [_ARRIVAL],
    },
}
_KEEP_OUT = {"object": "reference", "radius": "200 m", "margin": "50 m", "passive": "3 h"}
_CHANGES = {
    "four-burns": {},
    "keep-out": {"problem": {"keep_out": [_KEEP_OUT]}},
    "finite": {"spacecraft": {"thrust": "400 N"}},
    "finite-rtn": {"spacecraft": {"thrust": "400 N"}, "problem": {"burn_frame": "rtn"}},
    # The first start finds it, and the rest take seconds.
    "leo-to-geo": {"solver": {"max_starts": 1}},
}


def content_of(name, **sections):
    """A built-in transfer or a rendezvous from above, with keys replaced. None removes one."""
    built_in = name in ("rendezvous", "leo-to-geo", "translunar")
    content = tables(name) if built_in else dict(_FOUR_BURNS)
    for changes in (_CHANGES.get(name, {}), sections):
        for section, keys in changes.items():
            merged = content.get(section, {}) | keys
            content[section] = {key: value for key, value in merged.items() if value is not None}
    return content


def transfer(name, **sections):
    return guidance.load(content_of(name, **sections))


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + "}"
    return f"[{', '.join(map(_toml, value))}]" if isinstance(value, list) else json.dumps(value)


def transfer_file(folder, name, **sections):
    path, content = folder / f"{name}.toml", content_of(name, **sections)
    path.write_text("".join(f"{key} = {_toml(value)}\n" for key, value in content.items()))
    return path


def arrival(**keys):
    """The goals of the rendezvous, with more keys."""
    return [_ARRIVAL | keys]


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
