"""What a run records. Times are seconds from its start."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import nan
from typing import Literal, NamedTuple

from rigctl.physics.results import Result
from rigctl.physics.sections import Roughness

PointStatus = Literal["steady", "unsteady", "forced", "dwell"]
Ending = Literal["completed", "unsteady", "tripped", "stopped", "failed", "died"]


class Sample(NamedTuple):
    """One tick, in SI, with NaN for a failed reading."""

    time: float
    values: Mapping[str, float]
    """By channel."""
    raw: Mapping[str, float]
    """By "instrument.terminal"."""
    outputs: Mapping[str, float]
    """By output, and "heater_voltage"."""
    derived: Mapping[str, float]
    """The fields of `State`, "power_setpoint", and "<loop>_setpoint" and "<loop>_effort"."""


@dataclass(frozen=True)
class Event:
    time: float
    kind: str
    """"phase", "point", "operator", "note", "warning", "onset", "instrument", "trip" or "end"."""
    text: str


@dataclass(frozen=True, kw_only=True)
class Point:
    """The mean over the samples with start <= time <= end."""

    number: int
    """Counts from 1."""
    status: PointStatus
    start: float
    end: float
    result: Result
    fluid: str
    sweep: int = 1
    step: int | None = None
    """Which step of the run's queue it answers; None for a point taken by hand or from a log."""
    direction: Literal["rising", "falling"] = "rising"
    pressure_setpoint: float = nan
    power_setpoint: float = nan
    drift: float = nan
    """The wall's trend over the window, in K/s."""
    spread: float = nan
    """The unaveraged wall's range over the window."""
    specimen: str = ""
    roughness: Roughness | None = None
    note: str = ""
    """Everything to be said of it, the result's notes included."""


@dataclass(frozen=True, kw_only=True)
class Header:
    """What is needed to repeat a run."""

    started: str
    """ISO 8601, with the zone; empty if a log does not say."""
    rig_name: str
    rig_text: str
    rig_files: Mapping[str, str] = field(default_factory=dict)
    plan_name: str = ""
    plan_text: str = ""
    operator: str = ""
    specimen: str = ""
    simulated: bool = False
    simulation: Mapping[str, str] = field(default_factory=dict)
    """The seed and the faults, where the simulator ran in the controller's process."""
    identities: Mapping[str, str] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)
    sources: tuple[str, ...] = ()
    """The logs or the run that it was reduced from."""
    units: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """"samples", "raw", "outputs" and "derived" -> each column, in order -> its SI unit."""
