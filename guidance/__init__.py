"""Spacecraft guidance with Taylor maps and moment-SOS relaxations.

Names are imported when they are first used, so that a program loads only what it needs.
"""

import importlib
from typing import TYPE_CHECKING, Any

from guidance import _aliases

if TYPE_CHECKING:
    from guidance import avoidance as avoidance
    from guidance import ccsds as ccsds
    from guidance import flight as flight
    from guidance import hil as hil
    from guidance import pop as pop
    from guidance import sdp as sdp
    from guidance import simulation as simulation
    from guidance._native import get_include as get_include
    from guidance._native import get_library as get_library
    from guidance._native import get_prefix as get_prefix
    from guidance._native import kernel_path as kernel_path
    from guidance.astronomy import epochs as epochs
    from guidance.avoidance.planner import assess as assess
    from guidance.avoidance.planner import avoid as avoid
    from guidance.base.errors import DomainError as DomainError
    from guidance.base.errors import GuidanceError as GuidanceError
    from guidance.base.errors import InputError as InputError
    from guidance.base.errors import NumericalError as NumericalError
    from guidance.propagation.dynamics import CR3BP as CR3BP
    from guidance.propagation.dynamics import Dynamics as Dynamics
    from guidance.propagation.dynamics import Perturbed as Perturbed
    from guidance.propagation.dynamics import ThrustArc as ThrustArc
    from guidance.propagation.dynamics import TwoBody as TwoBody
    from guidance.propagation.ephemeris import Ephemeris as Ephemeris
    from guidance.propagation.flow import TaylorMap as TaylorMap
    from guidance.propagation.flow import expand_in_time as expand_in_time
    from guidance.propagation.flow import propagate as propagate
    from guidance.propagation.flow import taylor_map as taylor_map
    from guidance.propagation.forces import Force as Force
    from guidance.scenario import Scenario as Scenario
    from guidance.scenario import load as load
    from guidance.solving import solve as solve
    from guidance.solving import solve_many as solve_many
    from guidance.targeting.cost_map import cost_map as cost_map
    from guidance.targeting.plan import Plan as Plan
    from guidance.targeting.proof import Proof as Proof
    from guidance.taylor.series import Algebra as Algebra
    from guidance.taylor.series import Series as Series
    from guidance.trajectories.orbits import periodic_orbit as periodic_orbit
    from guidance.transfer.plan import TransferPlan as TransferPlan

_SUBPACKAGES = ("avoidance", "ccsds", "epochs", "flight", "hil", "pop", "sdp", "simulation")
_MODULES = {
    "_native": ("get_include", "get_library", "get_prefix", "kernel_path"),
    "avoidance.planner": ("assess", "avoid"),
    "propagation.dynamics": ("CR3BP", "Dynamics", "Perturbed", "ThrustArc", "TwoBody"),
    "propagation.ephemeris": ("Ephemeris",),
    "propagation.forces": ("Force",),
    "base.errors": ("DomainError", "GuidanceError", "InputError", "NumericalError"),
    "propagation.flow": ("TaylorMap", "expand_in_time", "propagate", "taylor_map"),
    "trajectories.orbits": ("periodic_orbit",),
    "scenario": ("Scenario", "load"),
    "taylor.series": ("Algebra", "Series"),
    "targeting.cost_map": ("cost_map",),
    "solving": ("solve", "solve_many"),
    "targeting.plan": ("Plan",),
    "targeting.proof": ("Proof",),
    "transfer.plan": ("TransferPlan",),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
__all__ = [*_SUBPACKAGES, *_HOMES]

_aliases.install()


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("guidance._native").version()
    if name in _SUBPACKAGES or name in _aliases.PACKAGE_OF:
        return importlib.import_module(f"guidance.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'guidance' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"guidance.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
