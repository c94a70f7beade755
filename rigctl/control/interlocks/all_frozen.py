"""Trips when every wall sensor loses its noise at once, as when an instrument repeats old data."""

from collections import deque
from itertools import pairwise
from math import isnan

from rigctl.control.interlocks.interlock import Interlock, Moment
from rigctl.records.alarms import NO_RESPONSE, Trip
from rigctl.spec.rig.model import Rig

_MEMORY, _LATELY = 100, 30
# A run has millions of readings, and none of them may trip it by chance.
_CHANCE = 1e-11
# Noise turns back at two readings in three. A coarse converter also does, but between two levels.
_FEWEST_TURNS, _FEWEST_LEVELS = 12, 4
_LOOK_AT = "Check that their instrument is still measuring, and is not repeating its last scan"


class AllFrozenCheck(Interlock):
    def __init__(self, rig: Rig) -> None:
        self._names, self._patience = rig.section.hot_channels, rig.stale_after
        self._sums: deque[float] = deque(maxlen=_MEMORY)
        """Of the readings, up to their last change."""
        self._last: list[float] = []
        self._changed_at, self._repeats = 0.0, 0
        self._was_noisy: bool | None = None

    def check(self, now: Moment) -> Trip | None:
        if now.repeated and any(name in now.repeated for name in self._names):
            return None
        readings = [x for name in self._names if not isnan(x := now.values[name])]
        if readings != self._last or not readings:
            self._sums.extend([sum(self._last)] * min(self._repeats, _MEMORY) + [sum(readings)])
            self._last, self._changed_at = readings, now.time
            self._repeats, self._was_noisy = 0, None
            return None
        self._repeats += 1
        lasted = now.time - self._changed_at
        if not now.power > 0 or lasted < self._patience:
            return None
        if self._was_noisy is None:
            self._was_noisy = _is_noisy(list(self._sums)[-_LATELY:])
        if not self._was_noisy or self._chance() > _CHANCE:
            return None
        text = (
            f"{self._names[0]} does not respond: the section's sensors have lost their noise, and "
            f"for {lasted:.0f} s every reading has been exactly the same"
        )
        return Trip(NO_RESPONSE, text, _LOOK_AT, self._names[0])

    def _chance(self) -> float:
        """Of so many repeats in a row, by Laplace's rule of succession."""
        same, chance = sum(a == b for a, b in pairwise(self._sums)), 1.0
        for further in range(min(self._repeats, _MEMORY)):
            chance *= (same + 1 + further) / (len(self._sums) + 1 + further)
        return chance


def _is_noisy(sums: list[float]) -> bool:
    turns = [b for a, b, c in zip(sums, sums[1:], sums[2:], strict=False) if (b - a) * (c - b) < 0]
    return len(turns) >= _FEWEST_TURNS and len(set(turns)) >= _FEWEST_LEVELS
