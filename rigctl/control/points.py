"""Turns a window of samples into a point."""

from collections.abc import Mapping
from math import nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rigctl.physics.reduction import Reduction
from rigctl.spec.records import Point, PointStatus


def make_point(
    reduction: Reduction,
    times: NDArray[np.float64],
    columns: Mapping[str, NDArray[np.float64]],
    *,
    number: int,
    status: PointStatus,
    fluid: str,
    remark: str = "",
    **labels: Any,
) -> Point:
    """`remark` comes first in the note, before the reduction's; `labels` are fields of `Point`."""
    result = reduction.window(times, columns)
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
        note="; ".join(part for part in (remark, *result.notes) if part),
        **labels,
    )
