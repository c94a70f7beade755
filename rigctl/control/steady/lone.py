"""Watches the sensors that have no twin on the wall to vouch for them."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from rigctl.control.steady.at_rest import Columns
from rigctl.control.steady.breaks import Break, Surroundings, find_breaks
from rigctl.control.steady.onset import is_boiling
from rigctl.physics.numerics.interpolation import Floats
from rigctl.physics.results import State
from rigctl.reduction import Reduction

BY_RESISTANCE = "the wall"
"""Stands for the channel of a wall that is read by its resistance."""
_DRY = 15.0
"""K above the superheat of a point."""
_STILL_HOT = 0.4
"""Of the last point's superheat. A wall that has been cooler may have stopped boiling."""


class Fault(NamedTuple):
    name: str
    start: float
    end: float
    size: float
    hottest: float
    """The greatest superheat in its stretch of the record."""

    def is_crisis(self, *points: State) -> bool:
        """The wall was dry between these points, which explains any change."""
        return self.hottest > max(point.superheat for point in points) + _DRY


class LoneSensors:
    """The onset of boiling and its end also move a wall suddenly. So it must boil throughout."""

    def __init__(self, reduction: Reduction) -> None:
        section = self._section = reduction.section
        self._reduction = reduction
        has_twins = section.sensors_alike and len(section.wall_channels) > 1
        self.names = [BY_RESISTANCE] if section.wall_resistance else []
        self.names += [] if has_twins else section.hot_channels
        others = set(section.channels) - {*section.hot_channels, *section.liquid}
        self._flows = sorted(others)

    def faults(
        self,
        times: Floats,
        columns: Columns,
        states: Columns,
        least: Callable[[str], Floats | float],
        last: State | None,
    ) -> Iterator[Fault]:
        """`least` gives each one's smallest fault. `last` is the last point, if it was boiling."""
        series = {**columns, BY_RESISTANCE: states["t_wall"]} if self.names else {}
        names = [name for name in self.names if name in series]
        for name in names:
            around = self._around(name, {it: series[it] for it in names}, columns, states)
            for found in find_breaks(times, series[name], around, least(name)):
                if around.bath or self._boils(states, found, last):
                    first, final = times[found.rows][[0, -1]]
                    hottest = float(np.fmax.reduce(states["superheat"]))
                    yield Fault(name, float(first), float(final), found.size, hottest)

    def _around(self, name: str, lone: Columns, columns: Columns, states: Columns) -> Surroundings:
        liquid, others = states["t_liquid"], [it for key, it in lone.items() if key != name]
        pool = liquid if np.isfinite(liquid).any() else states["t_sat"]
        if self._section.electric:
            return Surroundings(pool, states["power"], others)
        flows = [columns[flow] for flow in self._flows if flow in columns]
        # The water comes in at the first of them.
        if name == self.names[0]:
            return Surroundings(pool, None, others, flows, bath=True)
        return Surroundings(pool, None, [], flows, lone.get(self.names[0], np.nan * pool))

    def may_be_onset(self, name: str, states: Columns, row: int) -> bool:
        """About a fall of the water that leaves a tube, which cools further once the tube boils."""
        is_outlet = not self._section.electric and name in self.names[1:]
        return is_outlet and not self._boils_at(states, row)

    def _boils(self, states: Columns, found: Break, last: State | None) -> bool:
        """On the break's hotter side: before a fall, or after a rise."""
        section, start, stop = self._section, found.rows.start, found.rows.stop
        lags = section.electric and not section.self_heated
        # Behind a heater that lags, only a settled point shows the heat flux at the wall.
        if lags and (not last or (states["superheat"][:start] < _STILL_HOT * last.superheat).any()):
            return False
        if found.size > 0:
            # A water sensor that reads high may take all of the heat flux away.
            return not section.electric or self._boils_at(states, stop - 1)
        # An onset may be well under way where it first stands out.
        earlier = max(0, start - 2 * (stop - start))
        return lags or (self._boils_at(states, earlier) and self._boils_at(states, start))

    def _boils_at(self, states: Columns, row: int) -> bool:
        return is_boiling(self._reduction, State(*(states[name][row] for name in State._fields)))
