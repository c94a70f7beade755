"""Finds sudden, lasting changes of one sensor that no neighbour shares."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rigctl.physics.numerics.interpolation import Floats

AROUND = 8
"""Samples on each side of a jump, which show that it lasts."""
_FEWEST_AROUND = 3
_MOST_JUMPS = 50
_MOST_REPEATS = 60


class Jump(NamedTuple):
    time: float
    size: float
    span: float
    """Seconds on each side of it that were compared."""
    shared: float
    """The largest share of it that a neighbour made too."""


def find_jumps(
    times: Floats, column: Floats, others: Sequence[Floats], least: float, after: float
) -> list[Jump]:
    """Each that is over `least`, and later than the time `after`."""
    good = np.isfinite(column)
    stride = repeats_of(column[good])
    own_times, own = times[good][::stride], column[good][::stride]
    around = max(_FEWEST_AROUND, AROUND // stride)
    if len(own) < 2 * around + 4:
        return []
    changes = own[3:] - own[:-3]
    # Over three slow readings, a change is mostly the trend and not the noise.
    noise = np.diff(own) if stride >= AROUND else changes
    least = max(least, 6 * float(np.median(np.abs(noise))) / 0.67, _flicker(own))
    places = np.flatnonzero(np.abs(changes) > least)
    places = places[(places >= around) & (places < len(own) - around - 3)]
    places = places[own_times[places] > after]
    runs, found = np.split(places, np.flatnonzero(np.diff(places) > around) + 1), []
    for run in [run for run in runs if run.size][:_MOST_JUMPS]:
        place = int(run[np.abs(changes[run]).argmax()])
        early, late = slice(place - around, place + 1), slice(place + 3, place + 3 + around)
        size = float(np.median(own[late]) - np.median(own[early]))
        if abs(size) < least or changes[place] / size < 0.7:
            continue
        spans = [(own_times[rows][0], own_times[rows][-1]) for rows in (early, late)]
        shared = 0.0
        for other in others:
            share = (level(times, other, *spans[1]) - level(times, other, *spans[0])) / size
            # A loop that answers a false reading moves the others the opposite way, but slowly.
            if share > 1 / 2 or share < -1:
                break
            shared = max(shared, share)
        else:
            span = float(spans[0][1] - spans[0][0])
            found.append(Jump(float(own_times[place]), size, span, shared))
    return found


def repeats_of(readings: Floats) -> int:
    """A slow instrument's reading is repeated until the next. That makes stairs of any slope."""
    repeats = np.diff(np.flatnonzero(np.diff(readings)))
    return min(int(np.median(repeats)), _MOST_REPEATS) if repeats.size > 2 else 1


def _flicker(readings: Floats) -> float:
    """The least jump that stands out of a coarse converter's steps, whose median change is zero."""
    bends = np.sort(np.abs(np.diff(readings, 2)))
    rare = max(len(bends) // 20, 2 * AROUND)
    return 1.7 * float(bends[-rare]) if len(bends) > 2 * rare else 0.0


def level(times: Floats, column: Floats, start: float, end: float) -> float:
    part = column[np.searchsorted(times, start) : np.searchsorted(times, end, "right")]
    part = part[np.isfinite(part)]
    return float(np.median(part)) if part.size else np.nan
