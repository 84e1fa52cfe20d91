"""What a run of station keeping came to, as it is returned and stored."""

from dataclasses import dataclass, field

# A burn is at its limit within this share of it.
SATURATED = 0.999


@dataclass(frozen=True)
class Fault:
    """A burn that guidance could not give. `reason` and `cause` are words of its telemetry."""

    day: float
    reason: str
    cause: str | None = None


@dataclass(frozen=True)
class Run:
    """What one run came to. Altitudes are at perilune.

    Deviations are at apolune, and at each burn where the cadence is over one a revolution.
    `fuel_kg` is None where the scenario gives no mass or specific impulse. The histories have one
    row for each perilune (day, km), each revolution (day, m/s so far, kg so far), each deviation
    (day, km) and each burn that was flown (day, m/s).
    """

    seed: int
    lost: bool
    fuel_kg: float | None
    dv_m_s: float
    min_altitude_km: float | None
    mean_altitude_km: float | None
    max_deviation_km: float
    solves: int
    certified: int
    burns: int
    faults: int
    revolutions: int
    altitude_history: tuple[tuple[float, float], ...] = field(repr=False)
    fuel_history: tuple[tuple[float, float, float | None], ...] = field(repr=False)
    # The most by which a perilune was early or late. A circular orbit has none to go by.
    max_phase_drift_s: float | None = None
    # The rest is empty in a run that was stored in format 1.
    # "impact", "strayed" or "integrator-failed".
    lost_reason: str | None = None
    lost_day: float | None = None
    fault_log: tuple[Fault, ...] = ()
    # The burns that were as large as they may be.
    saturated: int | None = None
    deviation_history: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    burn_history: tuple[tuple[float, float], ...] = field(default=(), repr=False)
