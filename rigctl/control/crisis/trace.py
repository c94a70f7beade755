"""Samples in a row, as the transient reduction takes them."""

from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from itertools import takewhile
from math import exp, isnan, nan
from typing import NamedTuple, TypeVar

import numpy as np

from rigctl.control.readings import time_key
from rigctl.physics.measured import Measured
from rigctl.physics.numerics.interpolation import Floats
from rigctl.reduction import Reduction
from rigctl.reduction.transient import Moving, Timing, reduce_moving
from rigctl.spec.rig.model import Channel, Rig

T = TypeVar("T")
UNSTATED_HEATER_LAG = 30.0
_OF_HEATER_LAG = 0.25
HEATER_LAG = "heater_lag_s"
"""The column of points.csv that says which lag a point was corrected for."""


class HeaterStore:
    """Follows the heat flux that a heater has taken in, and not yet passed on to the wall."""

    def __init__(self, rig: Rig, recorded: float | None = None) -> None:
        """`recorded` is the lag that a run used before. The rig file's lag comes first."""
        self._applies = rig.section.needs_power and not rig.section.self_heated
        stated = rig.heater.lag if rig.heater else None
        self.lag = (recorded if stated is None else stated) if self._applies else None
        self._last: tuple[float, float] | None = None
        self._held = 0.0

    def add(self, time: float, heat_flux: float) -> float:
        lag = UNSTATED_HEATER_LAG if self.lag is None else self.lag
        if self._applies and lag and not isnan(heat_flux):
            before, flux = self._last or (time, heat_flux)
            half = exp((before - time) / lag / 2)
            self._held = (self._held * half + heat_flux - flux) * half
            self._last = time, heat_flux
        return self._held


class Trace(NamedTuple):
    times: Floats
    columns: Mapping[str, Floats]
    in_heater: Floats
    """What `HeaterStore` gave for each sample."""
    heater_lag: float | None

    @classmethod
    def of(
        cls, store: HeaterStore, times: Floats, columns: Mapping[str, Floats], flux: Floats
    ) -> "Trace":
        held = np.fromiter(map(store.add, times.tolist(), flux.tolist()), float, len(times))
        return cls(times, columns, held, store.lag)

    def between(self, start: float, end: float) -> "Trace":
        rows = slice(np.searchsorted(self.times, start), np.searchsorted(self.times, end, "right"))
        columns = {name: column[rows] for name, column in self.columns.items()}
        return Trace(self.times[rows], columns, self.in_heater[rows], self.heater_lag)

    def reduced(self, rig: Rig, reduction: Reduction, subcooling: float = 0.0) -> Moving:
        timing = {
            name: Timing(it.lag, it.delay - self._age(rig, it)) for name, it in rig.channels.items()
        }
        held = float(self.in_heater.mean())
        # With no lag known, nothing is corrected and all of it is uncertain.
        in_heater = Measured(0.0, abs(held))
        if self.heater_lag is not None:
            in_heater = Measured(held, _OF_HEATER_LAG * abs(held))
        moving = reduce_moving(reduction, self.times, self.columns, timing, in_heater, subcooling)
        if self.heater_lag is None:
            return moving
        extras = {**moving.result.extras, HEATER_LAG: self.heater_lag}
        return moving._replace(result=replace(moving.result, extras=extras))

    def _age(self, rig: Rig, channel: Channel) -> float:
        """How old a slow instrument's readings are, on average."""
        source = rig.sources.get(channel.source)
        taken = self.columns.get(time_key(source.instrument)) if source else None
        ages = self.times - taken if taken is not None else np.empty(0)
        return float(ages[np.isfinite(ages)].mean()) if np.isfinite(ages).any() else 0.0


def scan_times(rig: Rig, raw: Mapping[str, T]) -> dict[str, T]:
    """When the slow instruments took their readings. A trace has these beside its channels."""
    return {key: raw[key] for key in map(time_key, rig.instruments) if key in raw}


class RecentSamples:
    """A live run's last `span` seconds."""

    def __init__(self, rig: Rig, span: float) -> None:
        self._span, self.store = span, HeaterStore(rig)
        self._samples: deque[tuple[float, Mapping[str, float], float]] = deque()

    def add(self, time: float, values: Mapping[str, float], heat_flux: float) -> None:
        samples = self._samples
        samples.append((time, values, self.store.add(time, heat_flux)))
        while samples[0][0] < time - self._span:
            samples.popleft()

    def since(self, start: float) -> Trace:
        wanted = list(takewhile(lambda sample: sample[0] >= start, reversed(self._samples)))
        times, rows, held = zip(*reversed(wanted), strict=True)
        columns = {name: np.array([row.get(name, nan) for row in rows]) for name in rows[-1]}
        return Trace(np.array(times), columns, np.array(held), self.store.lag)
