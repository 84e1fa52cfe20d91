"""Makes a conjunction of a CDM: in inertial axes, checked, and with each repair stated."""

import os
from dataclasses import replace

import numpy as np

from guidance._native import Array
from guidance.base.errors import InputError, located
from guidance.base.text import read_text
from guidance.ccsds import Frame, cdm
from guidance.conjunction.covariance import (
    ROUNDED_DIGITS,
    indefiniteness,
    lacks_velocity,
    square_root,
)
from guidance.conjunction.encounter import ROUNDING, Conjunction, Party

# No orbit about the Earth is within its polar radius, or beyond its Hill sphere.
_NEAREST, _FARTHEST = 6356.0, 1.5e6  # km
_FASTEST = 100.0  # km/s: far above escape, and far below a speed in m/s
# Space-Track writes a deviation of ten Earth radii for an object whose covariance is not known.
_PLACEHOLDER_DEVIATION = 6e4  # km
_LARGEST_DEVIATION = 1e9  # km, or km/s. Products of larger ones could overflow.
# MISS_DISTANCE is rounded to the metre, and some writers refine it after the states.
_MISS_ROUNDING, _MISS_FRACTION = 2e-3, 0.02  # km, and of the distance


def _transformation(frame: Frame, inertial: Frame, epoch: float) -> Array:
    """Give the 6×6 matrix that takes a state from one frame about the Earth to an inertial one."""
    if frame == inertial:
        return np.eye(6)
    return inertial.from_icrf(frame.to_icrf(np.eye(6), epoch, "earth"), epoch, "earth").T


def _check_state(state: Array) -> None:
    distance, speed = np.hypot.reduce(state.reshape(2, 3), axis=1)
    if not (_NEAREST < distance < _FARTHEST and speed < _FASTEST):
        raise InputError(
            f"at {distance:.6g} km from the Earth's centre and {speed:.6g} km/s, "
            "it is in no orbit; the state must be in km and km/s"
        )


def _mended(data: cdm.ObjectData) -> tuple[Array, list[str]]:
    """Give an object's covariance fit for use, and what is to be said of it."""
    covariance, notes = data.covariance.copy(), []
    position = covariance[:3, :3]
    if np.abs(covariance).max() > _LARGEST_DEVIATION**2:
        raise InputError("the covariance is too large to be that of an orbit")
    if not position.any():
        return np.zeros((6, 6)), [
            "its covariance is missing or zero, so its position is taken as exact. "
            "The true probability may be higher or lower"
        ]
    if data.has_default_covariance or np.diag(position).min() > _PLACEHOLDER_DEVIATION**2:
        notes.append("its covariance is a default, not a measured one: the probability says little")
    least, _, largest = np.linalg.eigvalsh(position)
    if least < -ROUNDING * largest:
        cause = (
            "its covariance of position is not positive definite, "
            f"with an eigenvalue of {1e6 * least:.3g} m²"
        )
        if indefiniteness(position) > ROUNDED_DIGITS:
            raise InputError(f"{cause}, which is more than rounding explains")
        root = square_root(position)
        position[:] = root @ root.T
        notes.append(f"{cause}. Rounding can explain that, and it is clipped to zero")
    if not covariance[3:].any():
        notes.append("its covariance has no terms of velocity")
    elif lacks_velocity(covariance):
        covariance[3:], covariance[:, 3:] = 0, 0
        notes.append(
            "its 6×6 covariance is not positive definite, so only the terms of position are used"
        )
    return covariance, notes


def _party(data: cdm.ObjectData, covariance: Array, inertial: Frame, epoch: float) -> Party:
    state = _transformation(data.frame, inertial, epoch) @ data.state
    party = Party.from_rtn(
        state,
        covariance,
        data.name,
        data.designator,
        mass=data.mass,
        drag_area_to_mass=data.drag_area_to_mass,
        solar_area_to_mass=data.solar_area_to_mass,
        maneuverable=data.maneuverable,
    )
    if data.covariance_frame is None:
        return party
    turn = _transformation(data.covariance_frame, inertial, epoch)
    turned = turn @ covariance @ turn.T
    if not covariance[3:].any():  # Turning axes must not make terms of velocity out of none.
        turned = turned[:3, :3]
    return replace(party, covariance=turned)


def _conjunction(message: cdm.ConjunctionData) -> Conjunction:
    inertial = Frame("earth", message.objects[0].frame.inertial_axes, "UTC")
    parties, warnings = [], list(message.warnings)
    for number, data in enumerate(message.objects, 1):
        label = f"object {number} ({data.name})"
        with located(label):
            _check_state(data.state)
            covariance, notes = _mended(data)
            parties.append(_party(data, covariance, inertial, message.epoch))
        warnings += [f"{label}: {note}" for note in notes]
        if (caveat := data.frame.caveat(message.epoch)) and caveat not in warnings:
            warnings.append(caveat)
    first, second = parties
    if not (first.covariance.any() or second.covariance.any()):
        raise InputError("neither object has a covariance, so there is no probability to compute")
    miss, stated = np.linalg.norm((second.state - first.state)[:3]), message.miss_distance
    if stated is not None and abs(miss - stated) > _MISS_ROUNDING + _MISS_FRACTION * stated:
        warnings.append(
            f"the states are {1e3 * miss:,.1f} m apart, "
            f"but MISS_DISTANCE is {1e3 * stated:,.1f} m. The states are used"
        )
    return Conjunction(
        first,
        second,
        message.radius,
        epoch=message.epoch,
        frame=inertial.axes,
        name=message.message_id,
        warnings=tuple(warnings),
    )


def read_cdm(path: str | os.PathLike[str], radius: float | None = None) -> Conjunction:
    """Read a conjunction data message (CCSDS 508.0), in KVN or XML.

    `radius` is the combined hard-body radius in km, and replaces the message's own. States keep
    object 1's axes if those are inertial, and are otherwise given in GCRF.
    """
    text = read_text(path, cdm.MAX_FILE_BYTES)
    with located(path):
        return _conjunction(cdm.parse(text, radius))
