"""What a step's generator is given, what it yields and what it returns.

A step runs as one or more parts in turn, each a generator. A part yields what is to be held, and is
sent the next sample. It changes nothing in the sequence itself. The sample on which one part ends
is also the first that the next part is sent.
"""

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol, TypeVar

from rigctl.control.heat.source import Heat, HeatSource
from rigctl.control.steady.samples import SteadyInterval
from rigctl.control.steps.waiting import Wait
from rigctl.physics.results import State
from rigctl.records.alarms import Alarm
from rigctl.records.points import PointStatus
from rigctl.reduction import Reduction
from rigctl.spec.plan.model import Drive, Plan, Step
from rigctl.spec.rig.model import Rig

Stage = Literal["next", "prompt", "saturating", "degassing", "settling", "idle"]


class Now(NamedTuple):
    """One sample, as a step sees it."""

    time: float
    dt: float
    values: Mapping[str, float]
    state: State
    held_pressure: float | None
    doubt: Alarm | None
    """A fault that is suspected but not yet proven. No point is steady meanwhile."""
    onset: float
    """When boiling was last seen to begin."""


class Log(Protocol):
    def __call__(self, kind: str, text: str, code: str = "", /) -> None: ...


class Clock:
    """The run's time, and its deadlines, which a pause puts off."""

    def __init__(self) -> None:
        self.time = self.paused_for = 0.0

    def countdown(self, span: float) -> Callable[[], float]:
        """A function that gives the time left, which falls below zero once it is overdue."""
        end, paused_before = self.time + span, self.paused_for
        return lambda: end + (self.paused_for - paused_before) - self.time


@dataclass(frozen=True, kw_only=True)
class Context:
    rig: Rig
    plan: Plan
    step: Step
    reduction: Reduction
    source: HeatSource
    window: SteadyInterval
    clock: Clock
    log: Callable[[str, str], None]
    may_take: Callable[[], bool]
    """False while the run is paused, or the operator takes the points."""
    patience: float
    """How long the pool may take to become ready."""
    fresh: bool
    """No point has been begun in this charge."""
    power: float
    """The heat as this part begins."""

    def watts(self, heat: Heat) -> float:
        return heat.watts(self.reduction, self.source.resistance)

    def heat_of(self, drive: Drive, power: float) -> Heat:
        return Heat.of_power(drive, power, self.reduction, self.source.resistance)


class Hold(NamedTuple):
    stage: Stage
    heat: Heat
    wait: Wait
    overdrive: float = 0.0
    """Watts on top of `heat`, for this one period."""
    point_since: float | None = None
    """The samples from then until now make a transient point, and the step goes on."""


class Ready(NamedTuple):
    """The next part may begin, from this power."""

    power: float


class Take(NamedTuple):
    """The step ends with a point, made of the window's samples from `since` on."""

    status: PointStatus
    remark: str = ""
    since: float = 0.0


class GiveUp(NamedTuple):
    """The plan cannot go on."""

    reason: str


T = TypeVar("T")
Script = Generator[Hold, Now, T]
Part = Callable[[Context], Script[Ready | Take | GiveUp]]
