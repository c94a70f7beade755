"""A run through the emulators, the drivers and the controller, with no file and no thread."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from math import inf
from typing import cast

from rigctl.api.rehearsal import instruments_for
from rigctl.control.supervisor import Supervisor
from rigctl.records.events import Event
from rigctl.records.points import Point
from rigctl.records.samples import Sample
from rigctl.runtime.clocks import VirtualClock
from rigctl.runtime.controller import Controller, Outcome, Procedure, RunOptions
from rigctl.runtime.link.mailbox import Mailbox
from rigctl.runtime.notify import Notifier
from rigctl.runtime.preflight.safeguards import require_safe
from rigctl.runtime.recorder import Recorder
from rigctl.spec.plan.model import Plan
from rigctl.spec.rig.model import Rig
from rigctl_sim.plant import Plant
from rigctl_sim.plant.history import Truth
from rigctl_sim.simulator import Simulator


@dataclass(frozen=True)
class Trial:
    outcome: Outcome
    points: list[Point]
    truths: list[Truth]
    """The plant's own state over each point."""
    events: list[Event]
    supervisor: Supervisor
    simulator: Simulator

    @property
    def plant(self) -> Plant:
        return self.simulator.plant


class _NoRecorder:
    """Takes whatever a recorder is given, and keeps none of it."""

    failure = None

    def __getattr__(self, name: str) -> object:
        return lambda *_, **__: None


def rehearse(
    rig: Rig,
    plan: Plan,
    seed: int = 0,
    faults: Sequence[str] = (),
    *,
    watch: Procedure | None = None,
    until: float = inf,
    is_over: Callable[[Plant, Supervisor], bool] | None = None,
    coast: float = 0.0,
) -> Trial:
    """`watch` is called on each tick. The run is stopped at the time `until`, or once `is_over`.

    After the run the plant goes on alone for `coast` seconds, so that stored heat shows.
    """
    require_safe(rig)
    simulator, mailbox = Simulator(rig, seed, faults, plan), Mailbox()

    def each_tick(supervisor: Supervisor, sample: Sample) -> None:
        if watch:
            watch(supervisor, sample)
        if sample.time >= until or (is_over and is_over(simulator.plant, supervisor)):
            mailbox.stop("The trial's time is up.")

    with closing(instruments_for(rig, simulator)) as instruments:
        instruments.require(instruments.connect(heater_off=True))
        supervisor = Supervisor(rig, plan, instruments.standing, None)
        controller = Controller(
            supervisor,
            instruments,
            clock=VirtualClock(rig, 0.0, simulator, None),
            recorder=cast(Recorder, _NoRecorder()),
            mailbox=mailbox,
            notifier=Notifier((), {}),
            guardian=None,
            run_options=RunOptions(yes=True, director=each_tick),
        )
        instruments.start(mailbox.wake)
        outcome = controller.run()
    if outcome.error:
        raise outcome.error
    simulator.advance(simulator.time + coast)
    news = [controller.news.get() for _ in range(controller.news.qsize())]
    points = list(supervisor.sequence.queue.points.values())
    truths = [simulator.plant.truth(point.start, point.end) for point in points]
    events = [item for item in news if isinstance(item, Event)]
    return Trial(outcome, points, truths, events, supervisor, simulator)
