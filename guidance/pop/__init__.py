"""Global polynomial optimisation by the moment-SOS hierarchy."""

from guidance.pop.certificate import Multiplier, SosCertificate
from guidance.pop.checker import check
from guidance.pop.encoding import Size
from guidance.pop.hierarchy import FORMS, export_sdpa, relax, size, solve
from guidance.pop.polynomial import Polynomial, variables
from guidance.pop.problem import Problem, load
from guidance.pop.result import Region, Result

__all__ = [
    "FORMS",
    "Multiplier",
    "Polynomial",
    "Problem",
    "Region",
    "Result",
    "Size",
    "SosCertificate",
    "check",
    "export_sdpa",
    "load",
    "relax",
    "size",
    "solve",
    "variables",
]
