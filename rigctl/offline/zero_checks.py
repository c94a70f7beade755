"""Judges a run's zero checks again, from its samples."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from math import inf

from rigctl.control.steady.points import with_doubt
from rigctl.control.steady.zero import CLOSING, JUDGED, OPENING, measure_zero, zero_doubt
from rigctl.physics.numerics.interpolation import Floats
from rigctl.records.events import Event
from rigctl.records.points import Point
from rigctl.reduction import Reduction


def with_zero_doubts(
    points: Sequence[Point],
    events: Sequence[Event],
    reductions: Mapping[str, Reduction],
    times: Floats,
    values: Mapping[str, Floats],
) -> list[Point]:
    """A check speaks for the points up to the next. A closing one also does for those before."""
    judged, checks = list(points), list(_checks(events))
    edges = [-inf, *(start for start, _, _ in checks), inf]
    for (start, end, closing), before, after in zip(checks, edges, edges[2:], strict=False):
        earlier = [point for point in points if before <= point.end <= start] * closing
        later = [point for point in points if start < point.end <= after]
        if not (nearest := earlier[-1:] or later[:1]):
            continue
        (point,), rows = nearest, (start <= times) & (times <= end)
        reduction, columns = reductions[point.fluid], {n: it[rows] for n, it in values.items()}
        zero = measure_zero(reduction, times[rows], columns)
        subcooled = point.subcooling_setpoint > 0
        if doubt := zero_doubt(reduction, zero, closing=closing, subcooled=subcooled):
            charge = point.fluid, point.roughness
            numbers = {it.number for it in earlier + later if (it.fluid, it.roughness) == charge}
            judged = [with_doubt(it, doubt) if it.number in numbers else it for it in judged]
    return judged


def _checks(events: Sequence[Event]) -> Iterator[tuple[float, float, bool]]:
    """The start and the end of each that was finished, and whether it was a closing one."""
    marks = (event for event in events if event.code in (OPENING, CLOSING, JUDGED))
    for first, second in pairwise(marks):
        if second.code == JUDGED:
            yield first.time, second.time, first.code == CLOSING
