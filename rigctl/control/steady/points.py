"""Turns a window of samples into a point."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from math import nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rigctl.control.steady.transient import with_transient
from rigctl.physics.doubts import Doubt
from rigctl.records.points import Point, PointStatus
from rigctl.reduction import Reduction


def make_point(
    reduction: Reduction,
    times: NDArray[np.float64],
    columns: Mapping[str, NDArray[np.float64]],
    *,
    number: int,
    status: PointStatus,
    fluid: str,
    remark: str = "",
    still_to_come: float | None = None,
    doubts: Iterable[Doubt] = (),
    **labels: Any,
) -> Point:
    """`remark` comes first in the note, and `doubts` join those of the reduction.

    `still_to_come` is what is left of the transient. `labels` are fields of `Point`.
    """
    result = reduction.window(times, columns, labels.get("subcooling_setpoint", 0.0))
    result = replace(result, doubts=(*doubts, *result.doubts))
    if still_to_come is not None:
        result = with_transient(result, still_to_come, reduction.section.needs_power)
    wall = reduction.series(columns)["t_wall"]
    known = np.isfinite(wall)
    drift = spread = nan
    if known.any():
        spread = float(np.ptp(wall[known]))
        offsets = times[known] - times[known].mean()
        if offsets.any():
            drift = float((offsets * (wall[known] - wall[known].mean())).sum() / (offsets**2).sum())
    return Point(
        number=number,
        status=status,
        start=float(times[0]),
        end=float(times[-1]),
        result=result,
        fluid=fluid,
        drift=drift,
        spread=spread,
        note="; ".join(part for part in (remark, result.note) if part),
        **labels,
    )


def with_doubt(point: Point, doubt: Doubt) -> Point:
    """For a doubt that arose after the point was taken."""
    if doubt.code in point.doubts:
        return point
    result = replace(point.result, doubts=(*point.result.doubts, doubt))
    note = "; ".join(part for part in (remark_of(point), result.note) if part)
    return replace(point, result=result, note=note)


def remark_of(point: Point) -> str:
    """Its note, less what the reduction said."""
    notes = point.result.note
    return point.note.removesuffix(notes).removesuffix("; ") if notes else point.note
