"""Finds a lasting change that stands out of a sensor's trend, and that nothing on the rig explains.

A sensor that works loose takes some seconds to do it, and often does so while the wall is moving.
That is too slow and too hidden for `jumps`.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rigctl.control.steady.jumps import repeats_of
from rigctl.physics.numerics.interpolation import Floats

_BINS = (1.0, 3.0, 9.0)
"""Seconds. The readings are averaged over each in turn."""
_WIDTH = 4
"""Bins in each of three spans: before the change, during it, and after it."""
_OF_EXCESS, _OF_NOISE, _OF_SWING = 0.05, 6.0, 6.0
OF_A_STEP = 2.2
"""A reading that flickers between two steps of its converter can seem to move by both."""
_SHARED, _LED = 1 / 4, 0.8
_EVEN = 1.3
"""The longest of three spans over the shortest. Beyond it, the record has a gap."""
_MOST = 20


class Surroundings(NamedTuple):
    """What may really move a sensor, at each of its readings."""

    pool: Floats
    power: Floats | None
    """The heater's, if there is one."""
    neighbours: Sequence[Floats]
    """Temperatures that a real change would move too."""
    flows: Sequence[Floats] = ()
    upstream: Floats | None = None
    """A temperature that moves first and further, in any real change."""
    bath: bool = False
    """A bath may move the sensor smoothly at any time."""


class _Bins(NamedTuple):
    first: int
    """The row at which they start."""
    size: int
    """The rows in each."""

    def of(self, column: Floats) -> Floats:
        end = len(column) - (len(column) - self.first) % self.size
        return np.asarray(column[self.first : end].reshape(-1, self.size).mean(axis=1))

    def rows(self, start: int, stop: int) -> slice:
        return slice(self.first + start * self.size, self.first + stop * self.size)


class Break(NamedTuple):
    rows: slice
    """Those in which it happened."""
    size: float


def find_breaks(
    times: Floats, column: Floats, around: Surroundings, least: Floats | float
) -> list[Break]:
    """Each that is over `least`, which may differ from row to row."""
    good = column[np.isfinite(column)]
    if len(good) <= 3 * _WIDTH or not (period := float(np.median(np.diff(times)))) > 0:
        return []
    gaps = np.diff(np.unique(good))
    least = np.maximum(least + 0 * times, OF_A_STEP * gaps.min() if gaps.size > 1 else 0.0)
    stride, found = repeats_of(good), list[Break]()
    # The widest first, since it takes in the whole of a slow change.
    bins = _BINS[:1] if around.bath else _BINS
    for count in sorted({max(stride, round(it / period)) for it in bins}, reverse=True):
        # The same bins, wherever a stretch of the record starts.
        first = -round(times[0] / period) % count
        for new in _at_scale(times, column, around, least, _Bins(first, count)):
            if not any(_overlap(new.rows, old.rows) for old in found):
                found.append(new)
    return found[:_MOST]


def _at_scale(
    times: Floats, column: Floats, around: Surroundings, least: Floats, binned: _Bins
) -> Iterator[Break]:
    if len(times) < binned.rows(0, 3 * _WIDTH + 1).stop:
        return
    bins = binned.of(column)
    before, during, after = _changes(bins)
    sizes, trend = during - (before + after) / 2, np.maximum(np.abs(before), np.abs(after))
    if not (known := np.isfinite(sizes)).any():
        return
    at_start = slice(_WIDTH, -2 * _WIDTH)
    excess = np.abs(binned.of(column - around.pool)[at_start])
    least = binned.of(least)[at_start]
    if around.power is not None:
        least = np.maximum(least, _OF_EXCESS * excess)
    spans = np.array(_changes(binned.of(times)))
    clear = np.abs(sizes) > np.maximum(least, trend / 2)
    clear &= np.abs(sizes) > _OF_NOISE * _noise(bins)
    if known.sum() > 8 * _WIDTH:
        # A wall that boils by fits swings all the time.
        clear &= np.abs(sizes) > _OF_SWING * np.median(np.abs(sizes[known]))
    clear &= spans.max(0) < _EVEN * spans.min(0)
    if not around.bath:
        # A real response bends, and so has another trend on each side.
        clear &= np.abs(after - before) < np.abs(sizes) / 2
    if around.upstream is not None:
        earlier, then, _ = _changes(binned.of(around.upstream))
        clear &= (then - earlier) * np.sign(sizes) < _LED * np.abs(sizes)
    # The wall follows a swing of the pool, but late.
    clear &= np.ptp(_changes(binned.of(around.pool)), axis=0) < np.abs(sizes) / 2
    places = np.flatnonzero(clear & known)
    if not places.size:
        return
    beside = [_changes(binned.of(it)) for it in around.neighbours]
    for run in np.split(places, np.flatnonzero(np.diff(places) > _WIDTH) + 1)[:_MOST]:
        # The last place that shows all of it lies furthest from any earlier cause.
        place = int(run[np.abs(sizes[run]) > 0.8 * np.abs(sizes[run]).max()][-1])
        size, end = float(sizes[place]), place + 2 * _WIDTH + 1
        # A neighbour may be slower, so its answer may come after the change.
        shared = [(max(b[place] / size, c[place] / size) - a[place] / size) for a, b, c in beside]
        if any(not share < _SHARED for share in shared) or not _lasts(bins[place:], size):
            continue
        if around.bath and not _is_sharp(bins[place:], size):
            continue
        if not _was_driven(around, binned.rows(place, end), size, float(excess[place])):
            yield Break(binned.rows(place + _WIDTH, end), size)


def _lasts(bins: Floats, size: float) -> bool:
    """Judged again by medians, which a spike does not move."""
    early, late = bins[: _WIDTH + 1], bins[2 * _WIDTH : 3 * _WIDTH + 1]
    slope = np.median([np.diff(early), np.diff(late)])
    return bool((np.median(late) - np.median(early) - 2 * _WIDTH * slope) / size > 0.6)


def _is_sharp(bins: Floats, size: float) -> bool:
    """Whether most of it came between two bins."""
    moves = np.diff(bins[: 3 * _WIDTH + 1]) / size
    return bool((moves[1:-1] - np.maximum(moves[:-2], moves[2:])).max() > 0.6)


def _was_driven(around: Surroundings, rows: slice, size: float, excess: float) -> bool:
    """Whether the power or a flow changed enough to cause it. True if that is unknown."""
    moves = [(np.ptp(flow[rows]), flow[rows]) for flow in around.flows]
    if around.power is not None:
        towards = np.sign(size) * around.power[rows]
        moves.append(((towards - np.minimum.accumulate(towards)).max(), towards))
    shares = [moved / np.abs(cause).max() for moved, cause in moves if moved]
    # The excess over the pool goes at most in proportion to either. The factor is a margin.
    return any(not 3 * share * (excess + abs(size)) < abs(size) for share in shares)


def _changes(bins: Floats) -> tuple[Floats, Floats, Floats]:
    """Over three spans in a row, from each bin on."""
    changes = bins[_WIDTH:] - bins[:-_WIDTH]
    return changes[: -2 * _WIDTH], changes[_WIDTH:-_WIDTH], changes[2 * _WIDTH :]


def _noise(bins: Floats) -> float:
    """Of a change over one span, from the bends between bins, which a trend hardly enters."""
    bends = np.abs(np.diff(bins, 2))
    return float(np.median(bends[np.isfinite(bends)])) / 0.67 if np.isfinite(bends).any() else 0.0


def _overlap(one: slice, other: slice) -> bool:
    return bool(one.start < other.stop and other.start < one.stop)
