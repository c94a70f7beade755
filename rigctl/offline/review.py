"""Puts a record through the live run's checks of a point's past: its transient, its sensors."""

from collections.abc import Iterator, Mapping

import numpy as np

from rigctl.control.steady.criteria import unsettled
from rigctl.control.steady.sensor_history import SensorHistory
from rigctl.control.steady.transient import allowed_share, estimate, not_settled, response_of
from rigctl.offline.judge import Interval
from rigctl.physics.doubts import Doubt
from rigctl.physics.numerics.interpolation import Floats
from rigctl.reduction import Reduction

_OVERLAP = 24
_LEAD = 5
"""Rows from before a step, which show where it started."""
_NO_HEAT = 0.01
"""Of the record's greatest."""


class Review:
    """One record, whose points are reviewed in order."""

    def __init__(
        self,
        reduction: Reduction,
        times: Floats,
        values: Mapping[str, Floats],
        states: Mapping[str, Floats],
        interval: float,
        *,
        sealed: bool = False,
    ) -> None:
        """`sealed`: the vessel is known not to have been vented."""
        self._times, self._values, self._states = times, values, states
        self._sensors, self._seen = SensorHistory(reduction, interval, sealed=sealed), 0
        rest = self._sensors.rest_time
        rows = slice(0, int(np.searchsorted(times, times[0] + rest)) + 1 if len(times) else 0)
        heat = states["power" if np.isfinite(states["power"]).any() else "heat_flux"]
        if np.isfinite(heat).any() and not (heat[rows] > _NO_HEAT * np.nanmax(heat)).any():
            self._sensors.rest(times[rows], self._part(rows))
        else:
            self._sensors.begin(self._part(rows))

    def section_handled(self, time: float) -> None:
        self._sensors.section_handled(opened=True)
        self._seen = int(np.searchsorted(self._times, time)) + _OVERLAP

    def doubts(self, reduction: Reduction, rows: slice) -> Iterator[Doubt]:
        """Of the point made of these rows. Points must come in order."""
        new = slice(max(0, self._seen - _OVERLAP), rows.stop)
        self._sensors.watch(self._times[new], self._part(new), self._states_of(new))
        self._seen = rows.stop
        return self._sensors.doubts(reduction, self._part(rows))

    def with_rounding(self, reduction: Reduction, rows: slice) -> Reduction:
        """For the point made of these rows, once its doubts have been asked for."""
        return self._sensors.with_rounding(reduction, self._part(rows))

    def of_log(
        self, reduction: Reduction, interval: Interval, step_start: int, waits: bool
    ) -> Interval:
        """The same, with its transient and its doubts. If it `waits`, it must have settled."""
        rows = interval.rows
        past = slice(max(0, step_start - _LEAD), rows.stop)
        states = self._states_of(past)
        response = response_of(reduction, self._times[past], self._part(past), states)
        share = estimate(response, self._times[rows.start]).share
        allowed = allowed_share(reduction, self._part(rows))
        if waits and share > allowed and not interval.reason:
            interval = interval._replace(reason=unsettled(share, allowed))
        doubts = (*not_settled(share, allowed, interval.status), *self.doubts(reduction, rows))
        return interval._replace(still_to_come=share, doubts=doubts)

    def _states_of(self, rows: slice) -> dict[str, Floats]:
        return {name: column[rows] for name, column in self._states.items()}

    def _part(self, rows: slice) -> dict[str, Floats]:
        return {name: column[rows] for name, column in self._values.items()}
