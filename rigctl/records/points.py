"""A point of a boiling curve."""

from dataclasses import dataclass
from math import nan
from typing import Literal

from rigctl.physics.measured import Roughness
from rigctl.physics.results import Result

PointStatus = Literal["steady", "unsteady", "forced", "dwell", "transient"]
Regime = Literal["", "convection", "nucleate", "transition", "film"]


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
    subcooling_setpoint: float = 0.0
    drift: float = nan
    """The wall's trend over the window, in K/s."""
    spread: float = nan
    """The unaveraged wall's range over the window."""
    specimen: str = ""
    roughness: Roughness | None = None
    regime: Regime = ""
    """Known only of transient points."""
    note: str = ""
    """Everything to be said of it, the result's notes and doubts included."""
    excluded: str = ""
    """The operator's reason for keeping it out of fits and figures; empty if it counts."""
    comment: str = ""
    """The operator's own words on it."""

    @property
    def revisable(self) -> tuple[str, str, str]:
        """All that can change after it has been taken. A late doubt changes the note."""
        return self.excluded, self.comment, self.note

    @property
    def is_wetted(self) -> bool:
        """False past the crisis, where no correlation or fit of nucleate boiling applies."""
        return self.regime not in ("transition", "film")

    @property
    def doubts(self) -> tuple[str, ...]:
        """The code of each reason not to publish it. `note` explains them."""
        return tuple(dict.fromkeys(doubt.code for doubt in self.result.doubts))
