"""Interlocks on single channels: their limits, and readings that stay failed."""

from collections.abc import Collection, Mapping
from math import isnan

from rigctl.control.readings import SILENT
from rigctl.control.trailing import TIME_SLACK
from rigctl.spec.quantities import show
from rigctl.spec.rig import Rig

BAD_IN_A_ROW = 3
# Between close readings one step of a coarse converter looks like a steep rate. So a rate is
# judged over a second, or sooner once a temperature has moved by several such steps.
_RATE_SPAN = 1.0
_CLEAR_CHANGE = 1.0


class Limits:
    def __init__(self, rig: Rig) -> None:
        self._limits = [(name, rig.channels[name].kind, it) for name, it in rig.limits.items()]
        self._anchors: dict[str, tuple[float, float]] = {}

    def passed(self, values: Mapping[str, float]) -> str | None:
        for name, kind, limit in self._limits:
            value = values[name]
            if limit.max is not None and value > limit.max:
                side, bound = "above its max", limit.max
            elif limit.min is not None and value < limit.min:
                side, bound = "below its min", limit.min
            else:
                continue
            return f"{name} reads {show(value, kind)}, {side} of {show(bound, kind)} [limits]"
        return None

    def too_fast(self, time: float, values: Mapping[str, float]) -> str | None:
        cause = None
        for name, kind, limit in self._limits:
            value = values[name]
            if limit.max_rate is None or isnan(value):
                continue
            then, before = self._anchors.setdefault(name, (time, value))
            span, change = time - then, abs(value - before)
            if span <= 0:
                continue
            if span < 0.95 * _RATE_SPAN and kind == "temperature" and change <= _CLEAR_CHANGE:
                continue
            self._anchors[name] = (time, value)
            if change > limit.max_rate * span:
                of = "temperature difference" if kind == "temperature" else kind
                cause = (
                    f"{name} changes by {show(change / span, of)} a second, above its max_rate "
                    f"of {show(limit.max_rate, of)} a second [limits]"
                )
        return cause


class Health:
    """Tells a passing glitch from a reading that stays bad or silent."""

    def __init__(self, stale_after: float) -> None:
        self._stale_after = stale_after
        self._failing: dict[str, tuple[float, int]] = {}
        self._previous: float | None = None

    def lost(self, time: float, failures: Mapping[str, str]) -> dict[str, str]:
        """Of the readings that failed on this tick, those that count as lost, and why."""
        last_good = time if self._previous is None else self._previous
        self._previous = time
        before, self._failing, lost = self._failing, {}, {}
        for name, reason in failures.items():
            since, bad = before.get(name, (last_good, 0))
            bad += reason != SILENT
            self._failing[name] = (since, bad)
            if bad >= BAD_IN_A_ROW:
                lost[name] = f"{name} gave {bad} bad readings in a row: {reason}"
            elif time - since >= self._stale_after - TIME_SLACK:
                lost[name] = f"{name} is stale: no reading for {time - since:.1f} s [stale_after]"
        return lost


def critical_channels(rig: Rig, reduced: Collection[str]) -> frozenset[str]:
    """The channels whose loss trips. A loop cannot do without its own, redundant or not."""
    needed = {name for name in (*reduced, *rig.limits) if not rig.channels[name].redundant}
    needed |= {loop.measure for loop in rig.loops.values()} | {"voltage", "current"}
    return frozenset(needed & rig.channels.keys())
