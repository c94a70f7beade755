"""Walks the plan: asks the operator what it must, runs each step's parts, and takes the points."""

from dataclasses import replace
from math import inf, nan
from typing import Literal

from rigctl.control.crisis.watch import CrisisWatch
from rigctl.control.heat.source import NO_HEAT, Heat, HeatSource
from rigctl.control.steady.samples import SteadyInterval
from rigctl.control.steps.hand import Hand
from rigctl.control.steps.kinds import parts_of
from rigctl.control.steps.overdrive import felt_by_pool
from rigctl.control.steps.point_maker import PointMaker
from rigctl.control.steps.pool_by_hand import HandWork, hand_work
from rigctl.control.steps.prompts import Charge, charge_for, questions_before
from rigctl.control.steps.queue import StepQueue
from rigctl.control.steps.script import (
    Clock,
    Context,
    GiveUp,
    Log,
    Now,
    Part,
    Ready,
    Script,
    Stage,
    Take,
)
from rigctl.control.steps.searching import Search, wet_again
from rigctl.control.steps.waiting import Wait, WaitCode
from rigctl.control.steps.zero_check import ZeroCheck
from rigctl.physics.results import State
from rigctl.records.crises import Crisis
from rigctl.records.events import Ending
from rigctl.records.points import Point
from rigctl.spec.plan.model import Plan, Step
from rigctl.spec.rig.model import Rig
from rigctl.spec.rig.reducing import reduction_for

# The stages in which a step's own heat is applied.
_AT_POINT = ("settling", "next")
# Periods of the first rest that pass unannounced: noise alone can cause a short one.
_QUIET_REST = 8


class Sequence:
    """Others read its fields. Only its own methods change them."""

    def __init__(
        self,
        rig: Rig,
        plan: Plan,
        queue: StepQueue,
        source: HeatSource,
        log: Log,
        earlier: tuple[Point, ...] = (),
        searches: tuple[Crisis, ...] = (),
    ) -> None:
        self.rig, self.plan, self.queue, self._source, self._log = rig, plan, queue, source, log
        self.charge = Charge(rig.fluid, rig.section.roughness)
        if earlier:
            self.charge = Charge(earlier[-1].fluid, earlier[-1].roughness)
        self.reduction = reduction_for(rig, self.charge.fluid)
        self.window = SteadyInterval(rig, self.reduction, sealed=not plan.may_vent)
        self.watch, self.search = CrisisWatch(rig, self.reduction), Search(queue, log, searches)
        self.stage: Stage = "next"
        self.heat = NO_HEAT
        self.overdrive = 0.0
        """Watts on top of `heat`, for this one period."""
        self._wait: Wait | None = None
        self.step: Step | None = None
        """The step whose conditions are held."""
        self.hand_work = HandWork(None, None)
        self.manual = not queue.entries
        self.paused = False
        """Holds the conditions, but takes no point and begins no step."""
        self.outcome: tuple[Ending, str] | None = None
        self._questions = list(plan.checklist)
        self._zero = ZeroCheck(rig, queue, log)
        self._points = PointMaker(queue, self.watch, self.search, self._zero, earlier)
        self._clock = Clock()
        self._periods_resting = 0
        self._script: Script[Ready | Take | GiveUp] | None = None
        self._parts: list[Part] = []
        """Those of the step in hand that are still to come."""
        self._state: State | None = None
        self._held, self._hand = False, Hand(source, log)
        self._fresh = True
        self._next_step: Step | None = None

    @property
    def power(self) -> float:
        return self.heat.watts(self.reduction, self._source.resistance)

    @property
    def applied(self) -> Heat:
        """What the heat source is to give now."""
        return Heat("power", self.power + self.overdrive) if self.overdrive else self.heat

    @property
    def load(self) -> float:
        """The power that the pool's loops must expect."""
        if not self.overdrive:
            return self.power
        return self.power + felt_by_pool(self.overdrive, self.window.settling.lag)

    @property
    def vessel_open(self) -> bool:
        """The operator is being asked to change the fluid or the specimen."""
        step = self._next_step if self.stage == "prompt" else None
        return step is not None and charge_for(step, self.rig, self.charge) != self.charge

    @property
    def wait(self) -> Wait | None:
        """Why the step in hand is not over."""
        return self._wait if self.stage == "prompt" else self._hand.before(self._wait)

    def saturation(self, state: State) -> float:
        """The temperature that the room or the bath follows."""
        if self.step is None:
            return nan
        # Not `state.t_sat`, which is that at the surface's depth: a pool boils at its level first.
        pressure = state.pressure if self.step.pressure is None else self.step.pressure
        return self.reduction.fluid.t_sat(pressure) - self.step.subcooling

    def update(self, now: Now) -> Point | None:
        self._clock.time, self.overdrive, self._state = now.time, 0.0, now.state
        rested = self.window.has_rested(now.time)
        self._periods_resting += not rested
        if not rested and self._periods_resting == _QUIET_REST:
            self._log("phase", "The sensors disagree: comparing them before any heat")
        self._hand.update()
        if self._hand.is_due and self.stage == "settling":
            self.window.restart(now.time)
        if self.paused or self._hand.is_due:
            self._clock.paused_for += now.dt
        if self.stage == "next" and rested and not (self.paused or self._held or self.manual):
            self._begin_next()
        while self._script:
            try:
                hold = self._script.send(now)
            except StopIteration as stop:
                end = stop.value
            else:
                self.stage, self.heat, self._wait, self.overdrive, since = hold
                if since is None:
                    return None
                return self._point(Take("transient", since=since), now.held_pressure, None)
            if isinstance(end, Take):
                return self.take(end, now.held_pressure)
            if isinstance(end, GiveUp):
                self.finish("unsteady", end.reason)
            elif self._parts:
                self._begin_part(end.power)
            else:
                self.stage, self._script = "next", None
        return None

    def take(self, how: Take, held_pressure: float | None) -> Point | None:
        """The point that ends the step."""
        entry = self.queue.current
        if not (point := self._point(how, held_pressure, entry.id if entry else None)):
            return None
        self.window.restart(point.end)
        if not self.manual:
            self.queue.leave("done")
            self.stage, self._script = "next", None
        return point

    def _point(self, how: Take, held_pressure: float | None, ends: int | None) -> Point | None:
        if self.step is None:
            return None
        return self._points.make(self._context(self.power), how, self.charge, held_pressure, ends)

    def crisis_came(self, crisis: Crisis) -> bool:
        """Records it. If the step was looking for it, cuts the heat and goes on: then True."""
        step = self.step if self.stage in _AT_POINT else None
        crisis = replace(
            crisis,
            sweep=self.step.sweep if self.step else 1,
            fluid=self.charge.fluid,
            specimen=(self.step and self.step.specimen) or self.plan.specimen,
        )
        self._zero.crisis_came()
        self.search.record(crisis, step, self.reduction, self.heat, self.power)
        if not (step and step.until) or self.manual:
            return False
        self._source.cut()
        self.search.go_on(step)
        self.window.section_handled()
        self._parts, self._script = [], wet_again(self._context(0.0), crisis.superheat)
        self.stage, self.heat, self._wait, self.overdrive, _ = next(self._script)
        return True

    def answer(self) -> None:
        self._log("operator", f"Confirmed: {self._questions.pop(0)}")
        step = self._next_step
        if self._questions:
            self._ask()
        elif step:
            self._source.confirm()
            if self.queue.current:
                self.queue.current.confirmed = True
            if (charge := charge_for(step, self.rig, self.charge)) != self.charge:
                self.window.section_handled(opened=True)
                self.charge, self._fresh = charge, True
                self.reduction = reduction_for(self.rig, charge.fluid)
                self.watch.rearm(self.reduction)
            self._start(step)

    def set_point_changed(self, loop: str, value: str) -> None:
        self.window.restart(self._clock.time)
        if not self.manual:
            self._points.set_point_changed(loop, value)

    def sensor_failed(self, name: str) -> None:
        if not self._fresh:
            self._points.sensor_failed(name)

    def hold(self, held: bool) -> None:
        """Keeps the last point's conditions while a script decides on the next."""
        self._held = held

    def pause(self) -> None:
        self.paused = True

    def go_on(self) -> None:
        """With the plan, after a pause, after manual mode or after its end."""
        if self.manual or self.stage == "idle":
            self.abandon("waiting")
        self.paused = self.manual = False

    def go_manual(self, step: Step) -> None:
        self.abandon("waiting")
        self.manual, self.paused = True, False
        self._begin(step)

    def apply(self, heat: Heat) -> None:
        """For a procedure that runs no step, and leaves the pool as it is."""
        self.heat = heat

    def set_preheat(self, power: float) -> None:
        self.plan = replace(self.plan, preheat=power)

    def end_early(self) -> None:
        self.abandon("skipped")
        while self.queue.advance():
            self.queue.leave("skipped")
        self.paused = self.manual = False

    def after_trip(self) -> None:
        """The heater stays off, and a plan waits to be continued."""
        self.watch.rearm(self.reduction)
        self.paused = not self.manual and self.outcome is None
        if self.outcome:
            self.stage = "idle"

    def abandon(self, state: Literal["skipped", "waiting"], *, release: bool = False) -> None:
        """Leaves the step in hand. With `release`, its conditions are no longer held."""
        self.queue.leave(state)
        if self.stage not in _AT_POINT or release:
            self.heat, self.step, self._wait = NO_HEAT, None, None
        self._questions = [text for text in self._questions if text in self.plan.checklist]
        self.stage, self._script, self.overdrive = "next", None, 0.0

    def finish(self, ending: Ending, reason: str) -> None:
        self.abandon("waiting", release=True)
        self._source.cut()
        self.stage, self.outcome = "idle", (ending, reason)
        self._log("phase", reason)

    def _begin_next(self) -> None:
        if self._ends_charge() and not self.watch.dry and (closing := self._zero.closing()):
            self._parts = closing
            self._begin_part(self.power)
            return
        if entry := self.queue.advance():
            self._begin(entry.step)
            return
        heater = self.rig.heater
        if heater and not heater.can_be_cut and (self.power or self._source.may_be_on):
            # The loops go on cooling until the operator has turned the heater off.
            self.heat = NO_HEAT
            return
        self.finish(*self._points.outcome())

    def _ends_charge(self) -> bool:
        """Whether the pool is still held as for the last point, and no more are to come in it."""
        following = (charge_for(it.step, self.rig, self.charge) for it in self.queue.waiting)
        return self.step is not None and next(following, None) != self.charge

    def _begin(self, step: Step) -> None:
        charge = charge_for(step, self.rig, self.charge)
        self.outcome = None
        self.window.end_rest()
        self._questions += questions_before(step, self.charge, charge, self.rig, self._state)
        if self._questions:
            self._source.cut()
        if question := self._source.question:
            self._questions.insert(0, question)
        if not self._questions:
            self._start(step)
            return
        if charge != self.charge:
            self.step = None
        self.stage, self.heat, self._next_step = "prompt", NO_HEAT, step
        self._ask()

    def _ask(self) -> None:
        step = self._next_step
        least = (step and step.dwell) or self.rig.steady.window
        self._wait = Wait(WaitCode.OPERATOR, self._questions[0], lambda: least)
        self._log("prompt", self._questions[0])

    def _start(self, step: Step) -> None:
        opening = self._zero.opening() if self._fresh else []
        before = self.step if self.stage in _AT_POINT else None
        self._parts = parts_of(step, before, [] if self.manual else opening)
        self.step, self.hand_work = step, hand_work(self.rig, self.plan, step)
        self._points.begin_step()
        self._begin_part(self.power)

    def _context(self, power: float) -> Context:
        assert self.step
        return Context(
            rig=self.rig,
            plan=self.plan,
            step=self.step,
            reduction=self.reduction,
            source=self._source,
            window=self.window,
            clock=self._clock,
            log=self._log,
            may_take=lambda: not (self.paused or self.manual or self._hand.is_due),
            patience=inf if self.manual else self.plan.saturation_timeout,
            fresh=self._fresh,
            power=power,
        )

    def _begin_part(self, power: float) -> None:
        step, part, context = self.step, self._parts.pop(0), self._context(power)
        assert step
        if not self._parts:
            self._fresh = False
            self._points.begin_heating(power, context.watts(Heat(step.drive, step.target)))
        self._script = part(context)
        try:
            self.stage, self.heat, self._wait, self.overdrive, _ = next(self._script)
        except StopIteration as stop:
            # A part that has nothing to do on this rig returns `Ready` at once.
            self._begin_part(stop.value.power)
