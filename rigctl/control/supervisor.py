"""The supervisor's step: readings and the time go in; commands, events and points come out."""

from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from math import inf, isnan, nan
from typing import NamedTuple

from rigctl.control.ages import Ages
from rigctl.control.channels import Converter
from rigctl.control.cooling_down import CoolingDown
from rigctl.control.heat.kinds import heat_source_for
from rigctl.control.heat.source import Heat
from rigctl.control.interlocks.alarm_board import AlarmBoard
from rigctl.control.interlocks.chain import Interlocks
from rigctl.control.interlocks.interlock import Moment
from rigctl.control.loops.regulator import Regulator
from rigctl.control.readings import Commands, Readings, Tick
from rigctl.control.steady.onset import OnsetWatch
from rigctl.control.steps.queue import Entry, StepQueue, entries_of
from rigctl.control.steps.script import Now
from rigctl.control.steps.sequence import Sequence
from rigctl.control.trigger import Trigger
from rigctl.physics.results import State
from rigctl.records.alarms import NO_RESPONSE, Alarm, Trip
from rigctl.records.crises import Crisis
from rigctl.records.events import Event
from rigctl.records.points import Point
from rigctl.records.samples import Sample
from rigctl.reduction import Reduction
from rigctl.spec.plan.model import Plan, Step
from rigctl.spec.rig.model import Rig

_TURN_IT_OFF = "TURN THE HEATER OFF BY HAND: rigctl cannot cut it"


class Past(NamedTuple):
    """What a resumed run starts from."""

    entries: list[Entry]
    points: tuple[Point, ...]
    resumed_at: float
    searches: tuple[Crisis, ...] = ()


class Supervisor:
    def __init__(
        self,
        rig: Rig,
        plan: Plan,
        standing: Mapping[str, float] | None = None,
        past: Past | None = None,
    ) -> None:
        """`standing`: the outputs as they were found."""
        self.rig = rig
        self.time = past.resumed_at - rig.period if past else nan
        self.trip_cause: Trip | None = None
        self.values: Mapping[str, float] = dict.fromkeys(rig.channels, nan)
        self.recent: deque[tuple[float, Mapping[str, float]]] = deque()
        """The samples of the last `averaging`, which clients are shown the mean of."""
        self.overrides: dict[str, float] = {}
        """Loop -> the operator's set point, until the next step."""
        self._events: list[Event] = []
        self._taken: list[Point] = []
        self._converter = Converter(rig)
        self._ages = Ages(rig)
        self.source = heat_source_for(rig)
        self.trigger = Trigger(rig, self.log)
        self.regulator = Regulator(rig, standing or {})
        entries, earlier = (past.entries, past.points) if past else (entries_of(plan), ())
        queue, searches = StepQueue(entries), past.searches if past else ()
        self.sequence = Sequence(rig, plan, queue, self.source, self.log, earlier, searches)
        reduction = self.sequence.reduction
        self.interlocks = Interlocks(rig, self.source, reduction, self.warn)
        self.alarms = AlarmBoard(self.log)
        self._cooling_down: CoolingDown | None = None
        self._adopt(reduction)
        self._onset = OnsetWatch()
        self._step: Step | None = None
        self._saturation = nan
        if past:
            self.log("operator", "Resumed")

    def step(self, time: float, readings: Readings) -> Tick:
        dt = time - self.time if time > self.time else self.rig.period
        self.time = time
        sequence, regulator = self.sequence, self.regulator
        self.values = values = self._converter.convert(readings.raw)
        if sequence.reduction is not self._reduction:
            self._adopt(sequence.reduction)
        state = sequence.reduction.instant(values)
        self._remember(time, values, state)
        self.source.read(time, readings, values, state)
        self._protect(readings, state)
        if self.trip_cause is None:
            if self.rig.heater:
                self._watch_for_onset(state)
            held, doubt = regulator.held_pressure, self.interlocks.doubt or sequence.watch.doubt
            now = Now(time, dt, values, state, held, doubt, self._onset.time)
            self.record(sequence.update(now))
            self._regulate(time, dt, {**values, "heat_flux": state.heat_flux}, state)
        self.trigger.update()
        commands = self.commands()
        sample = Sample(
            time,
            values,
            readings.recorded(),
            {**commands.outputs, "heater_voltage": commands.voltage},
            self._derived(state),
        )
        return Tick(sample, commands, *self.drain())

    def commands(self) -> Commands:
        source, outputs = self.source, self.regulator.values | self.trigger.outputs
        return Commands(
            source.voltage, outputs, self.trip_cause is not None, source.closes_contactor
        )

    def trip(self, cause: Trip) -> None:
        """Latches. Only the first cause is kept, since the later ones follow from it."""
        if self.trip_cause is not None:
            return
        self.source.cut()
        if self.source.may_be_on:
            cause = replace(cause, look_at=f"{_TURN_IT_OFF}. {cause.look_at}".rstrip(". "))
        self.trip_cause = cause
        self._cooling_down = CoolingDown(self.rig, self._reduction.fluid, self.time)
        self.regulator.park(self.time, self.values, safe=True)
        self.sequence.abandon("waiting", release=True)
        if cause.code == NO_RESPONSE:
            self.sequence.sensor_failed(cause.subject)
        self.log("operator" if cause.by_operator else "trip", str(cause), cause.code)

    def reset(self) -> None:
        """Clears a trip. The heater stays off, and a plan waits to be continued."""
        self.trip_cause = self._cooling_down = None
        self.interlocks.rearm()
        self.overrides.clear()
        self.sequence.after_trip()

    def log(self, kind: str, text: str, code: str = "") -> None:
        self._events.append(Event(0.0 if isnan(self.time) else self.time, kind, text, code))
        if kind == "crisis":
            self.trigger.fire("crisis", "the boiling crisis")

    def warn(self, what: Alarm) -> None:
        """Records something that happened once. What lasts is an interlock's alarm."""
        self.log("warning", f"{what}.", what.code)

    def record(self, point: Point | None) -> None:
        if point:
            self._taken.append(point)
            self.log("point", describe_point(point))
            self.trigger.fire("point", f"point {point.number}")

    def drain(self) -> tuple[tuple[Event, ...], tuple[Point, ...]]:
        """The events and points since the last call."""
        drained = tuple(self._events), tuple(self._taken)
        self._events.clear()
        self._taken.clear()
        return drained

    def _adopt(self, reduction: Reduction) -> None:
        self._reduction = reduction
        self._needed = [name for name in reduction.needs if not self.rig.channels[name].redundant]
        self.interlocks.protect(reduction)

    def _protect(self, readings: Readings, state: State) -> None:
        sequence, regulator = self.sequence, self.regulator
        now = Moment(
            self.time,
            readings,
            self.values,
            state,
            self.source.power,
            regulator.cooling_at_full,
            loops=regulator.loops,
            step=sequence.step,
            asked=sequence.power,
            lag=self._lag(),
            vessel_open=sequence.vessel_open,
            ages=self._ages,
        )
        dry_out = self._dry_out(now)
        if cause := self.interlocks.check(now) or dry_out:
            if not self.trip_cause and (crisis := sequence.watch.cut_short(now, cause)):
                sequence.crisis_came(crisis)
            self.trip(cause)
        self.alarms.update(self.time, self.interlocks.alarms)
        if self._cooling_down and (news := self._cooling_down.update(now, self.interlocks)):
            regulator.park(self.time, self.values, safe=not self._cooling_down.cooled, cold=True)
            self.log("phase", *news)

    def _lag(self) -> float:
        if not (self.rig.heater and self.regulator.cooling_at_full):
            return 0.0  # Only the check on the cooling needs it.
        return max(self.rig.heater.lag or 0.0, self.sequence.window.settling.lag)

    def _dry_out(self, now: Moment) -> Trip | None:
        """A crisis that no sweep was looking for, or heat on a wall that is still dry."""
        sequence, watch = self.sequence, self.sequence.watch
        # An overdrive stays in the heater, so the wall is never meant to get it.
        power = now.power if self.source.knob is not None else min(now.power, now.asked)
        if crisis := watch.check(now, power):
            return None if sequence.crisis_came(crisis) else watch.trip()
        if watch.dry:
            return watch.trip() if now.asked > 0 else None
        return watch.heading

    def _remember(self, time: float, values: Mapping[str, float], state: State) -> None:
        missing = sum(map(isnan, map(values.__getitem__, self._needed)))
        if self._reduction.pulsed:
            state = state._replace(power=self.source.power)
        self.sequence.window.add(time, values, state, missing / max(1, len(self._needed)))
        self.recent.append((time, values))
        while self.recent[0][0] <= time - self.rig.steady.averaging and len(self.recent) > 1:
            self.recent.popleft()

    def _watch_for_onset(self, state: State) -> None:
        power = self.source.power - self.sequence.overdrive
        sensors = map(self.values.__getitem__, self._reduction.wall_channels)
        heat_flux = self._reduction.heat_flux_for(power)
        if onset := self._onset.check(self.time, state, sensors, power, heat_flux):
            self.log("onset", onset)

    def _regulate(
        self, time: float, dt: float, readings: Mapping[str, float], state: State
    ) -> None:
        sequence, step = self.sequence, self.sequence.step
        if step is not self._step:
            self._change_step(step)
        heat, most = sequence.applied, self.interlocks.most_power
        if most < inf and sequence.power + sequence.overdrive > most:
            heat = Heat("power", most)
        self.source.hold(heat, sequence.reduction)
        setpoints = self._setpoints(step, state) if step else {}
        # A preheat is meant to warm the pool, so the condenser must not answer it.
        load = 0.0 if sequence.stage == "saturating" else min(sequence.load, most)
        settings = {**step.outputs, **self.source.outputs} if step else self.source.outputs
        self.regulator.update(time, dt, readings, setpoints | self.overrides, settings, load)

    def _change_step(self, step: Step | None) -> None:
        if step is None or self._step is None or step.outputs != self._step.outputs:
            self.interlocks.conditions_changed()
        self._step = step
        self.overrides.clear()
        if step is None and not self.sequence.manual:
            self.regulator.park(self.time, self.values, safe=False)

    def _setpoints(self, step: Step, state: State) -> dict[str, float]:
        setpoints = dict(self.source.setpoints)
        saturation = self.sequence.saturation(state)
        if not isnan(saturation):
            self._saturation = saturation
        for name, loop in self.rig.loops.items():
            if name in step.setpoints:
                setpoints[name] = step.setpoints[name]
            elif loop.setpoint is not None:
                setpoints[name] = loop.setpoint
            elif loop.follow:
                setpoints[name] = self._saturation + loop.above_at(step.subcooling)
            elif loop.measure == "pressure" and step.pressure is not None:
                setpoints[name] = step.pressure
        return setpoints

    def _derived(self, state: State) -> dict[str, float]:
        derived = dict(zip(State._fields, state, strict=True))
        derived["power_setpoint"] = self.sequence.power
        derived["pressure_setpoint"] = self.regulator.held_pressure or nan
        for name, loop in self.regulator.loops.items():
            derived[f"{name}_setpoint"] = loop.setpoint
            derived[f"{name}_effort"] = loop.effort
        return derived


def describe_point(point: Point) -> str:
    result, state = point.result, point.result.state
    text = (
        f"Point {point.number} {point.status}: q″ {state.heat_flux / 1e3:.4g} kW/m², "
        f"superheat {state.superheat:.3f} ± {result.u95_superheat:.3f} K"
    )
    if not isnan(state.h):
        text += f", h {state.h:.0f} ± {result.u95_h:.0f} W/m²K"
    return f"{text} ({point.note})" if point.note else text
