"""The point in hand: its samples, whether they are steady and settled, and what to doubt."""

from collections.abc import Iterable, Mapping
from math import isnan, nan
from typing import Any

from rigctl.control.steady.criteria import SteadyTest, Verdict
from rigctl.control.steady.history import History
from rigctl.control.steady.points import make_point
from rigctl.control.steady.sensor_history import SensorHistory
from rigctl.control.steady.settling import Settling
from rigctl.control.steady.transient import not_settled
from rigctl.physics.doubts import Doubt
from rigctl.physics.results import State
from rigctl.records.points import Point
from rigctl.reduction import Reduction
from rigctl.spec.rig.model import Rig

# Enough samples from before a step to show where it started, and a jump at its edge.
_LEAD = 24


class SteadyInterval:
    """Its samples, and the history that led up to it."""

    def __init__(self, rig: Rig, reduction: Reduction, *, sealed: bool = False) -> None:
        """`sealed`: nobody will vent the vessel during the run."""
        self.test = SteadyTest(rig.steady, rig.period)
        self._waits = rig.steady.settled
        # A relay or a hand holds the power only roughly, and a block may have no meter.
        self._judges_power = not rig.heater or bool(rig.heater.supply and rig.measures_power)
        self._power_for = None if rig.heater else rig.section.power_for
        """Where a loop holds the heat flux, that is what must be on target."""
        self._history = History()
        self.settling = Settling(self._history, rig.steady.window)
        self._sensors = SensorHistory(reduction, rig.steady.window, sealed=sealed)
        self._walls = reduction.wall_channels
        self._resting_since: float | None = nan

    def __len__(self) -> int:
        return self._history.count(self.test.start) if self.test.started else 0

    @property
    def without_bubbles(self) -> State | None:
        return self._sensors.without_bubbles

    def restart(self, time: float) -> None:
        self.test.restart(time)
        self.settling.restart()

    def add(self, time: float, values: Mapping[str, float], state: State, missing: float) -> None:
        judged = (
            state._replace(power=self._power_for(state.heat_flux)) if self._power_for else state
        )
        self.test.add(time, judged, missing)
        self._history.add(time, values, state, self.test.start)
        if self._walls and not (capacity := self.settling.capacity).is_known:
            capacity.add(time, sum(values[name] for name in self._walls) / len(self._walls), state)

    def has_rested(self, time: float) -> bool:
        """Compares the sensors before any heat. Only sensors that disagree need a wait."""
        since = self._resting_since
        if since is None or not self._history.count(time):
            return True
        history, since = self._history, time if isnan(since) else since
        judged = self._sensors.rest(history.times(since), history.columns(None, since))
        self._resting_since = None if judged else since
        return judged

    def end_rest(self) -> None:
        self._resting_since = None

    def begin_step(self, power: float, target: float) -> None:
        self._watch_sensors()
        self._history.keep_last(_LEAD)
        self.settling.begin(power, target)

    def section_handled(self, *, opened: bool = False) -> None:
        """`opened`: so was the vessel."""
        self._history.keep_last(1)
        self._sensors.section_handled(opened=opened)

    def is_steady(
        self, time: float, reduction: Reduction, pressure: float | None, power: float | None
    ) -> bool:
        if not self.test.is_steady(pressure, power if self._judges_power else None):
            return False
        return not self._waits or self.settling.is_settled(time, self.test.start, reduction)

    def verdict(self, pressure: float | None, power: float | None) -> Verdict:
        verdict = self.test.verdict(pressure, power if self._judges_power else None)
        transient = self.settling.latest
        if not (self._waits and transient and verdict.steady):
            return verdict
        return verdict.with_transient(transient.share, self.settling.allowed)

    def point(
        self, reduction: Reduction, since: float = 0.0, doubts: Iterable[Doubt] = (), **labels: Any
    ) -> Point:
        since, settling = max(since, self.test.start), self.settling
        columns = self._history.columns(None, since)
        transient = settling.latest
        if labels["status"] != "steady" or transient is None:
            transient = settling.judge(since, reduction)
        self._watch_sensors()
        doubts = (
            *doubts,
            *not_settled(transient.share, settling.allowed, labels["status"]),
            *self._sensors.doubts(reduction, columns),
        )
        point = make_point(
            self._sensors.with_rounding(reduction, columns),
            self._history.times(since),
            columns,
            still_to_come=transient.share,
            doubts=doubts,
            **labels,
        )
        settling.point_taken(transient)
        self._history.keep_last(_LEAD)
        return point

    def _watch_sensors(self) -> None:
        history = self._history
        if len(times := history.times()) > _LEAD:
            self._sensors.watch(times, history.columns(), history.states())
