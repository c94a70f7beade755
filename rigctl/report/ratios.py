"""One curve against another at the same heat flux: enhancement and hysteresis."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import hypot, isclose
from statistics import fmean
from typing import NamedTuple

import numpy as np

from rigctl.report.subjects import Subject, settled
from rigctl.spec.curves import Series
from rigctl.spec.records import Point

_REACH = 1.03
"""Two runs of one plan never end on exactly the same heat flux."""


class Ratio(NamedTuple):
    point: Point
    reference_h: float
    value: float
    u95: float

    @property
    def reference_superheat(self) -> float:
        return self.point.result.state.heat_flux / self.reference_h


@dataclass(frozen=True)
class Comparison:
    series: Series
    reference: Series
    ratios: Sequence[Ratio]

    @property
    def label(self) -> str:
        """Such as "Ra 1.4 µm ÷ Ra 0.5 µm": only what differs."""
        ours, theirs = (re.split("[,:] ", each.label) for each in (self.series, self.reference))
        return " ÷ ".join(
            ", ".join([part for part in parts if part not in other] or parts)
            for parts, other in ((ours, theirs), (theirs, ours))
        )

    @property
    def mean(self) -> float:
        return fmean(ratio.value for ratio in self.ratios)


def compare(series: Series, reference: Series) -> Comparison:
    """The reference is interpolated on log-log axes. The two errors are taken as independent."""
    known = [point.result for point in settled(reference)]
    fluxes = [result.state.heat_flux for result in known]
    logs, log_h = np.log(fluxes), np.log([result.state.h for result in known])
    shares = [result.u95_h / result.state.h for result in known]
    ratios = []
    for point in settled(series) if known else ():
        heat_flux, h = point.result.state.heat_flux, point.result.state.h
        if fluxes[0] / _REACH <= heat_flux <= fluxes[-1] * _REACH:
            at = np.log(heat_flux)
            reference_h = float(np.exp(_along(at, logs.tolist(), log_h.tolist())))
            share = hypot(point.result.u95_h / h, float(np.interp(at, logs, shares)))
            ratios.append(Ratio(point, reference_h, h / reference_h, share * h / reference_h))
    return Comparison(series, reference, ratios)


def _along(x: float, xs: Sequence[float], ys: Sequence[float]) -> float:
    """Interpolates, and just past an end keeps the slope from the nearest distinct point."""
    if not xs[0] <= x <= xs[-1]:
        inward = list(zip(xs, ys, strict=True))[:: 1 if x < xs[0] else -1]
        x0, y0 = inward[0]
        for x1, y1 in inward:
            if abs(x1 - x0) > np.log(_REACH):
                return y0 + (y1 - y0) / (x1 - x0) * (x - x0)
    return float(np.interp(x, xs, ys))


def enhancements(subjects: Sequence[Subject]) -> Iterator[Comparison]:
    """Each series against the first one before it of the same fluid, pressure and direction.

    One of the same surface is preferred. In a later run, a series that has no such match goes
    against the first run's nearest.
    """
    earlier: list[Series] = []
    for subject in subjects:
        for series in subject.series:
            alike = [
                other
                for other in earlier
                if _same_pool(series, other) and other.direction == series.direction
            ]
            surface = (series.specimen, series.roughness)
            alike.sort(key=lambda other: (other.specimen, other.roughness) != surface)
            if not alike and subject is not subjects[0]:
                alike = sorted(subjects[0].series, key=lambda other: not _same_pool(series, other))
            if alike:
                yield compare(series, alike[0])
            earlier.append(series)


def _same_pool(a: Series, b: Series) -> bool:
    return a.fluid == b.fluid and isclose(a.pressure, b.pressure, rel_tol=0.05)


def hystereses(subject: Subject) -> Iterator[Comparison]:
    """Each falling series against the rising one of its curve that is nearest in time."""
    for series in subject.series:
        rising = [s for s in subject.series if (s.curve, s.direction) == (series.curve, "rising")]
        if series.direction == "falling" and rising:
            turn = series.points[-1].start
            nearest = min(rising, key=lambda other: abs(other.points[-1].start - turn))
            if (comparison := compare(series, nearest)).ratios:
                yield comparison
