"""Trips when every wall sensor sinks to the pool's temperature while the heat stays on.

No sensor then watches the wall, so this cannot wait for `response_time` as one loose sensor can.
"""

from collections import deque
from math import inf, isnan, nan
from typing import NamedTuple

from rigctl.control.heat.pulses import ripple
from rigctl.control.interlocks.interlock import BAD_IN_A_ROW, STRONG_FLUX, Interlock, Moment
from rigctl.records.alarms import NO_RESPONSE, Trip
from rigctl.spec.rig.model import Rig

_BETWEEN_MARKS, _MARKS = 10.0, 12
# Seconds. Just after the power has fallen, a slow wall stands still only because it is slow.
_AFTER_A_FALL = 60.0
_SAME = 0.95
_CLEAR_EXCESS = 2.0
_LOOK_AT = "Check whether the sensors have come out of the section"


class _Mark(NamedTuple):
    time: float
    reading: float
    excess: float


class AllDetachedCheck(Interlock):
    def __init__(self, rig: Rig) -> None:
        self._rig, self._names = rig, rig.section.hot_channels
        self._strong = rig.section.power_for(STRONG_FLUX)
        self._offset = nan
        """How far below an unheated pool the hottest sensor reads."""
        self._power, self._last = 0.0, _Mark(-inf, nan, nan)
        self._stood: deque[_Mark | None] = deque(maxlen=_MARKS)
        """For each of the last marks: itself, if the wall was clearly warm and not falling."""
        self._in_a_row = 0

    def check(self, now: Moment) -> Trip | None:
        hottest = max((x for name in self._names if not isnan(x := now.values[name])), default=nan)
        time, excess = now.time, hottest - now.state.t_pool
        if isnan(excess):
            return None
        if isnan(self._offset):
            self._offset = min(excess, 0.0)
        if not now.power >= max(_SAME * self._power, self._strong):
            fell = now.power < self._power
            self._stood.clear()
            self._power = now.power
            self._last = _Mark(max(self._last.time, time + _AFTER_A_FALL * fell), nan, nan)
            return None
        self._power = max(self._power, now.power)
        if time - self._last.time >= _BETWEEN_MARKS:
            before, self._last = self._last, _Mark(time, hottest, excess)
            clear = _CLEAR_EXCESS + 2 * ripple(self._rig, now.power)
            stands = excess >= _SAME * before.excess > clear
            self._stood.append(before if stands else None)
        if excess - self._offset > self._rig.safety.response_rise:
            self._in_a_row = 0
            return None
        self._in_a_row += not any(name in now.repeated for name in self._names)
        # A pool that warms takes the excess away too, but then the reading does not fall.
        fallen = [it for it in self._stood if it and it.reading - hottest > it.excess / 2]
        if self._in_a_row < BAD_IN_A_ROW or not fallen:
            return None
        text = (
            f"{self._names[0]} does not respond to the heater: at {now.power:.4g} W no sensor on "
            f"the section is warmer than the pool, though one was {fallen[-1].excess:.1f} K above "
            f"it {time - fallen[-1].time:.0f} s ago"
        )
        return Trip(NO_RESPONSE, text, _LOOK_AT, self._names[0])
