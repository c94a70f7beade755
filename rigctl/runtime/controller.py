"""The control loop: keeps time, steps the supervisor, and leaves the rig safe whatever happens.

It has a thread to itself, so neither a terminal nor a user's code can hold up an interlock.
"""

import logging
import queue
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple

from rigctl.control.clients.actions import obey
from rigctl.control.clients.commands import Command
from rigctl.control.clients.status import HeaterState, Status
from rigctl.control.clients.status_builder import Describer
from rigctl.control.supervisor import Supervisor
from rigctl.physics.errors import InputError
from rigctl.records.alarms import OPERATOR_STOP, STOPPED, Alarm, Trip
from rigctl.records.events import Ending, Event
from rigctl.records.points import Point
from rigctl.records.reviews import REVIEWED, Review
from rigctl.records.samples import Sample
from rigctl.runtime.clocks import RealClock, VirtualClock
from rigctl.runtime.guardian.handle import BEAT_EVERY, GuardianHandle
from rigctl.runtime.instruments.instrument_set import InstrumentSet
from rigctl.runtime.instruments.workers import READING_SHARE
from rigctl.runtime.link.mailbox import Mailbox
from rigctl.runtime.notify import Notifier
from rigctl.runtime.recorder import Recorder
from rigctl.runtime.sender import CommandSender

# Seconds of trying at the end, before the guardian is left to go on alone.
_PERSISTENCE = 15.0
_BETWEEN_TRIES = 0.1
_STATUS_AGE = 0.05
_log = logging.getLogger(__name__)

Procedure = Callable[[Supervisor, Sample], None]


@dataclass(frozen=True)
class RunOptions:
    """How a run treats the operator and the script that started it."""

    attended: bool = False
    """Stay alive after a trip or the plan's end, until told to stop."""
    yes: bool = False
    """Pass every prompt."""
    wait_at_points: bool = False
    """After a point, hold its conditions until the command "release"."""
    director: Procedure | None = None
    """A procedure, called on every tick in the loop's own thread."""


class Outcome(NamedTuple):
    ending: Ending
    reason: str
    heater: HeaterState
    safe: bool
    error: BaseException | None = None
    code: str = ""
    """Of the trip that ended the run."""


class Controller:
    """Gives the supervisor, which has no clock and no I/O, its ticks and its instruments."""

    def __init__(
        self,
        supervisor: Supervisor,
        instruments: InstrumentSet,
        *,
        clock: RealClock | VirtualClock,
        recorder: Recorder,
        mailbox: Mailbox,
        notifier: Notifier,
        guardian: GuardianHandle | None,
        run_options: RunOptions,
    ) -> None:
        self.news: queue.SimpleQueue[Event | Point | Outcome] = queue.SimpleQueue()
        """For the thread that started the run. The outcome comes last."""
        self.outcome: Future[Outcome] = Future()
        self._supervisor, self._instruments, self._recorder = supervisor, instruments, recorder
        self._clock, self._mailbox, self._options = clock, mailbox, run_options
        self._guardian, self._virtual = guardian, isinstance(clock, VirtualClock)
        self._sender = CommandSender(supervisor, instruments, notifier, guardian)
        self._describer = Describer(supervisor)
        self._status = (-inf, self._describer.status("off"))
        self._revision = supervisor.sequence.queue.revision
        self._held = self._leaving = False

    def status(self) -> Status:
        """For any thread."""
        made, status = self._status
        if time.monotonic() - made < _STATUS_AGE or self._mailbox.closed:
            return status
        with suppress(InputError):
            self._mailbox.ask(self._refresh_status)
        return self._status[1]

    def run(self) -> Outcome:
        failure = None
        try:
            self._publish(*self._supervisor.drain())
            while not self._over():
                self._tick()
        except BaseException as error:
            failure = error
        try:
            outcome = self._leave(failure)
        except BaseException as error:
            outcome = Outcome(
                "failed", f"The controller failed: {error!r}", "unknown", False, error
            )
        self._mailbox.closed = True
        self.outcome.set_result(outcome)
        self.news.put(outcome)
        return outcome

    def _over(self) -> bool:
        supervisor = self._supervisor
        if self._mailbox.stop_order:
            return True
        ended = supervisor.trip_cause or supervisor.sequence.outcome
        return bool(ended) and not (self._options.attended or supervisor.trigger.busy)

    def _tick(self) -> None:
        supervisor, instruments = self._supervisor, self._instruments
        sequence = supervisor.sequence
        if isinstance(self._clock, VirtualClock):
            # So that a simulated run is the same however long a user's code takes.
            self._wait(inf, lambda: not self._held or self._over())
            self._clock.fill(sequence.charge)
            self._clock.attend(supervisor.source.knob, sequence.hand_work)
        due = self._clock.due(self._waits_for_operator())
        self._wait(due, self._over)
        if self._over():
            return
        now = self._read()
        trip = self._recorder.failure or (self._guardian.trip() if self._guardian else None)
        sequence.hold(self._held)
        was_finished = sequence.outcome is not None
        tick = supervisor.step(now, instruments.collect(now, trip))
        self._sender.act(tick.commands)
        self._recorder.sample(tick.sample)
        self._publish(tick.events, tick.points)
        if self._options.attended and sequence.outcome and not was_finished:
            self._sender.tell_of_finished_plan(sequence.outcome[1])
        if self._options.yes:
            while sequence.stage == "prompt":
                obey(supervisor, Command.ANSWER, {})
        if self._options.director and not supervisor.trip_cause:
            self._options.director(supervisor, tick.sample)
        for item in instruments.news():
            if isinstance(item, Alarm):
                supervisor.warn(item)
            else:
                supervisor.log("instrument", item)
        self._publish(*supervisor.drain())
        if not self._virtual and (took := time.monotonic() - due) > supervisor.rig.period:
            _log.warning("The tick at %.1f s ended %.2f s after it was due", now, took)

    def _read(self) -> float:
        now = self._clock.tick()
        self._instruments.ask()
        if not self._virtual:
            period = self._supervisor.rig.period
            patience = time.monotonic() + READING_SHARE * period
            self._wait(patience, lambda: self._instruments.answered() or self._over())
        return now

    def _waits_for_operator(self) -> bool:
        sequence = self._supervisor.sequence
        by_hand = sequence.manual and not self._options.director
        stopped = sequence.paused or sequence.stage in ("prompt", "idle")
        return by_hand or stopped or self._supervisor.trip_cause is not None

    def _publish(self, events: Sequence[Event], points: Sequence[Point]) -> None:
        for point in points:
            self._recorder.point(point)
            if isinstance(self._clock, VirtualClock):
                self._recorder.true_h(point, self._clock.true_h(point.start, point.end))
            self._held = self._options.wait_at_points
        steps = self._supervisor.sequence.queue
        while steps.revised:
            self._recorder.point(steps.revised.pop(0))
        for event in events:
            if event.kind in ("crisis", "no-crisis"):
                self._recorder.searches(tuple(self._supervisor.sequence.search.results))
            self._recorder.event(event)
            self.news.put(event)
            self._sender.tell(event, waits=not self._options.yes)
        for point in points:
            self.news.put(point)
        if steps.revision != self._revision:
            self._revision = steps.revision
            sweeps = [entry.step.sweep for entry in steps.entries]
            self._recorder.put("queue", list(zip(self._describer.steps(), sweeps, strict=True)))

    def _wait(self, until: float, done: Callable[[], bool]) -> None:
        while True:
            if self._guardian:
                self._guardian.beat()
            finished = done()
            soon = 0.0 if finished else min(until, time.monotonic() + BEAT_EVERY)
            self._mailbox.serve(soon)
            if finished or time.monotonic() >= until:
                return

    def _refresh_status(self) -> None:
        if time.monotonic() - self._status[0] >= _STATUS_AGE:
            self._status = (time.monotonic(), self._describer.status(self._sender.heater))

    def release(self) -> None:
        """This, `reset` and `obey` are jobs for the mailbox."""
        self._held = False

    def reset(self, arguments: dict[str, Any]) -> None:
        if self._supervisor.trip_cause and not self._leaving:
            if trouble := self._instruments.trouble:
                raise InputError(trouble)
            if self._guardian:
                self._guardian.rearm()
        self.obey(Command.RESET, arguments)

    def review(self, arguments: dict[str, Any]) -> None:
        if self._leaving:
            raise InputError("The run is ending. Try again in a moment.")
        given = map(arguments.get, ("excluded", "comment"))
        review, taken = Review(arguments.get("points", ()), *given), self._supervisor.sequence.queue
        for point in review.revised(taken.points.values()):
            taken.revise(point)
        self._supervisor.log("operator", str(review), REVIEWED)
        self._publish(*self._supervisor.drain())

    def obey(self, command: Command, arguments: dict[str, Any]) -> None:
        supervisor = self._supervisor
        if self._leaving:
            raise InputError("The run is ending.")
        obey(supervisor, command, arguments)
        if supervisor.trip_cause and self._sender.in_use:
            self._sender.act(supervisor.commands())
        self._publish(*supervisor.drain())
        self._status = (-inf, self._status[1])

    def _leave(self, error: BaseException | None) -> Outcome:
        supervisor, instruments = self._supervisor, self._instruments
        self._leaving = True
        if self._sender.in_use or supervisor.trigger.busy:
            self._sender.cut()
        ending, reason = self._ending(error)
        well = ending in ("completed", "unsteady")
        outputs = {name: output.idle for name, output in supervisor.rig.outputs.items()}
        if not well:
            supervisor.trip(Trip(OPERATOR_STOP if ending == "stopped" else "run-failed", reason))
            outputs = supervisor.regulator.values
        self._publish(*supervisor.drain())
        self._persist(outputs)
        code = supervisor.trip_cause.code if supervisor.trip_cause else ""
        if instruments.unsafe:
            if ending != "tripped":
                code = "not-yet-safe"
            reason = f"{reason} {instruments.trouble or 'AN INSTRUMENT HAS STOPPED ANSWERING.'}"
            ending = "tripped" if instruments.hot or instruments.heater_unknown else ending
        supervisor.log("end", reason, code)
        self._publish(*supervisor.drain())
        status = self._describer.status(self._sender.heater)
        self._status = (inf, {**status, "phase": "ended", "message": reason})
        return Outcome(ending, reason, self._sender.heater, not instruments.unsafe, error, code)

    def _ending(self, error: BaseException | None) -> tuple[Ending, str]:
        supervisor = self._supervisor
        cause, outcome = supervisor.trip_cause, supervisor.sequence.outcome
        if error:
            return "failed", f"The controller failed: {error!r}."
        if cause and not cause.by_operator:
            return "tripped", f"Tripped: {cause}."
        if self._mailbox.stop_order and self._mailbox.stop_order[0] == "failed":
            return self._mailbox.stop_order
        if outcome and not cause:
            return outcome
        return self._mailbox.stop_order or ("stopped", f"{STOPPED}.")

    def _persist(self, outputs: dict[str, float]) -> None:
        instruments, period = self._instruments, self._supervisor.rig.period
        started, tries = time.monotonic(), 0
        while True:
            instruments.secure(outputs)
            self._wait(started + _PERSISTENCE, lambda: not instruments.unsafe or instruments.idle())
            tries += 1
            if self._virtual:
                spent = tries >= 3 and tries * period >= _PERSISTENCE
            else:
                spent = time.monotonic() - started >= _PERSISTENCE
            if spent or not instruments.unsafe:
                return
            self._sender.warn_of_trouble()
            self._publish(*self._supervisor.drain())
            if self._virtual:
                self._clock.tick()
            else:
                self._wait(time.monotonic() + _BETWEEN_TRIES, lambda: False)
