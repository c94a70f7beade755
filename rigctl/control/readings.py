"""What goes into a step of the supervisor, and what comes out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from rigctl.spec.records import Event, Point, Sample

SILENT = "no reply"


@dataclass(frozen=True)
class Readings:
    raw: Mapping[str, float]
    """SI by "instrument.terminal", NaN where it failed. A supply's own terminals are among them."""
    failures: Mapping[str, str] = field(default_factory=dict)
    """Why each failed: `SILENT` where nothing came, anything else for a bad reading."""
    alarm: str | None = None
    """A reason to trip that only the runtime can know."""


class Commands(NamedTuple):
    voltage: float
    """The heater's; zero turns the supply's output off."""
    outputs: Mapping[str, float]
    safe: bool
    """Tripped: cut the heat first, and keep at it until every output is safe."""


class Tick(NamedTuple):
    sample: Sample
    commands: Commands
    events: tuple[Event, ...]
    points: tuple[Point, ...]
