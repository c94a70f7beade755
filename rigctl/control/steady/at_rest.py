"""Compares the sensors before any heat, when all of them should read the pool's temperature."""

from collections.abc import Mapping, Sequence
from math import copysign, hypot, sqrt

import numpy as np

from rigctl.physics.doubts import Doubt
from rigctl.physics.numerics.interpolation import Floats
from rigctl.physics.numerics.scatter import sure_change
from rigctl.physics.numerics.trends import trend
from rigctl.physics.results import State
from rigctl.reduction import Reduction
from rigctl.reduction.pool import POOL_MARGIN, above_saturation
from rigctl.sections.base import ROOM

DISAGREE_AT_REST = "sensors-disagree-at-rest"
ASSUMED_BIAS = 0.3
"""K, for a sensor with no stated uncertainty."""
_FAR = 1.8
"""So many 95 % bounds are 3.5 standard deviations: chance is then unlikely even for 30 sensors."""
_STILL = 0.02
"""Of an offset. A difference that changes by more is heat that is still leaving."""
_TO_THE_ROOM = 0.02
"""An unheated wall loses heat at its back, and so lies this far from the pool towards the room."""
_AT_THE_POOL, _PAIR_NOISE = 0.3, 0.1
"""K. The second allows for the noise of a single reading."""
_NOT_FILLED = 15.0
"""K. Further from saturation than this, the vessel is open, empty or not yet warm."""

Columns = Mapping[str, Floats]


class RestingSensors:
    def __init__(self, reduction: Reduction, sealed: bool) -> None:
        """`sealed`: nobody will vent the vessel, so any air in it now will stay."""
        section = reduction.section
        self._reduction, self._sealed = reduction, sealed and reduction.closed
        self._walls = list(section.wall_channels)
        self._liquids = [name for name in section.liquid if name not in self._walls]
        self._pair: Doubt | None = None
        self._pair_judged = False
        self._offsets: dict[str, float] = {}
        self._off_saturation: tuple[float, float, float] | None = None
        """The wall's distance from saturation, in K and in Pa, and the K that are allowed."""

    def compare(self, times: Floats, columns: Columns, *, last: bool) -> bool:
        """False if they disagree, and a longer rest must show whether that lasts."""
        self.compare_pair(columns)
        names = [name for name in (*self._walls, *self._liquids) if name in columns]
        good = {name: columns[name][np.isfinite(columns[name])] for name in names}
        good = {name: column for name, column in good.items() if column.size}
        beyond = {} if (offsets := self._apart(good)) else self._beyond_all(good)
        offsets |= beyond
        off_saturation = None if offsets else self._against_saturation(columns)
        if (offsets or off_saturation) and not last:
            return False
        self._offsets, self._off_saturation = {}, None
        for name, offset in offsets.items():
            peers = [n for n in good if n != name and (n in self._walls or not beyond)]
            apart = columns[name] - np.median([_filled(times, columns[n]) for n in peers], axis=0)
            grows = beyond and (line := trend(times, apart)) and line.slope * offset > 0
            if grows or sure_change(times, apart) < _STILL * abs(offset):
                self._offsets[name] = offset
        if off_saturation:
            change = sure_change(times, self._reduction.series(columns)["superheat"])
            if change < _STILL * abs(off_saturation[0]):
                self._off_saturation = off_saturation
        return True

    def vessel_opened(self) -> None:
        self._off_saturation = None

    def doubt(self, used: Sequence[str], state: State) -> Doubt | None:
        """About a point that these sensors gave."""
        if off := [f"{n} read {self._offsets[n]:+.2f} K" for n in used if n in self._offsets]:
            return Doubt(
                DISAGREE_AT_REST,
                f"before any heat, {' and '.join(off)} from the other sensors, which is more "
                "than their uncertainties allow: calibrate them, and check the cold junction",
            )
        if not self._off_saturation:
            return self._pair
        kelvins, pascals, allowed = self._off_saturation
        # Air, or an error of the gauge, matters less at a higher pressure.
        t_sat = self._reduction.fluid.t_sat
        if abs(t_sat(state.pressure + pascals) - t_sat(state.pressure)) < allowed:
            return None
        causes = "the pressure, and for air" if kelvins < 0 else "the pressure, and `immersion`"
        return Doubt(
            DISAGREE_AT_REST,
            f"before any heat, the wall read {kelvins:+.2f} K from the saturation temperature, "
            f"which is more than the uncertainties allow: check its sensors, {causes}",
        )

    def compare_pair(self, columns: Columns) -> None:
        """Only at the first readings, since a run sets the bath moving at once."""
        reduction, means = self._reduction, _means({n: it[:1] for n, it in columns.items()})
        if self._pair_judged or not means.keys() >= set(reduction.section.channels):
            return
        self._pair_judged = True
        if not (pair := reduction.section.pair_at_rest(means)):
            return
        pool = reduction.instant(means).t_pool
        near, far = sorted(pair, key=lambda name: abs(means[name] - pool))
        off, apart = abs(means[near] - pool), means[far] - means[near]
        biases = (reduction.biases[name].at(means[name]) or ASSUMED_BIAS for name in pair)
        if off < _AT_THE_POOL and abs(apart) > _FAR * hypot(*biases) + _PAIR_NOISE + off:
            self._pair = Doubt(
                DISAGREE_AT_REST,
                f"before any heat, {near} was at the pool's temperature, but {far} read "
                f"{apart:+.2f} K from it: calibrate the two against each other",
            )

    def _against_saturation(self, columns: Columns) -> tuple[float, float, float] | None:
        """With no thermometer in the liquid, the unheated wall is the only one there is."""
        reduction = self._reduction
        if self._liquids or not self._walls:
            return None
        result = reduction.point(_means(columns))
        state = result.state
        kelvins = above_saturation(reduction.fluid, state, state.t_wall)
        allowed = _FAR * result.u95_superheat + POOL_MARGIN
        towards_room = max(0.0, (ROOM - state.t_sat) * copysign(_TO_THE_ROOM, kelvins))
        if not (allowed + towards_room < abs(kelvins) < _NOT_FILLED):
            return None
        if kelvins < 0 and not self._sealed:
            return None
        pascals = reduction.fluid.p_sat(state.t_sat + kelvins) - reduction.fluid.p_sat(state.t_sat)
        return kelvins, pascals, allowed

    def _apart(self, readings: Columns) -> dict[str, float]:
        """The few sensors that stand apart, where all the rest agree."""
        walls = [name for name in self._walls if name in readings]
        for group in ([*readings], walls if self._reduction.section.sensors_alike else []):
            left, offsets = list(group), {}
            means = {name: float(np.median(readings[name])) for name in group}
            while len(left) > 1:
                scores = {name: self._score(name, left, means, readings[name]) for name in left}
                worst = max(left, key=lambda n: (round(scores[n][0], 6), n in self._walls))
                if scores[worst][0] <= 1:
                    break
                offsets[worst] = scores[worst][1]
                left.remove(worst)
            if offsets and len(offsets) <= max(1, len(group) // 4):
                return offsets
        return {}

    def _beyond_all(self, readings: Columns) -> dict[str, float]:
        """Heat that leaves a warm rig spreads its sensors. It takes none far beyond all others."""
        means = {name: float(np.median(column)) for name, column in readings.items()}
        walls = [name for name in self._walls if name in means]
        for name in walls if 3 <= len(walls) < len(means) else ():
            others = sorted((n for n in means if n != name), key=means.__getitem__)
            nearest = others[-1] if means[name] > means[others[-1]] else others[0]
            score, offset = self._score(name, [name, nearest], means, readings[name])
            if score > 1 and abs(offset) > means[others[-1]] - means[others[0]]:
                return {name: offset}
        return {}

    def _score(
        self, name: str, group: Sequence[str], means: Mapping[str, float], own: Floats
    ) -> tuple[float, float]:
        """The sensor's offset from the others' mean: over what is allowed, and in K."""
        others = [other for other in group if other != name]
        biases = {n: self._reduction.biases[n].at(means[n]) or ASSUMED_BIAS for n in group}
        offset = means[name] - sum(means[other] for other in others) / len(others)
        of_others = hypot(*(biases[other] for other in others)) / len(others)
        noise = 3 * float(own.std()) / sqrt(len(own))
        allowed = _FAR * hypot(biases[name], of_others) + noise + 0.03
        return abs(offset) / allowed, offset


def _means(columns: Columns) -> dict[str, float]:
    known = {name: column[np.isfinite(column)] for name, column in columns.items()}
    return {name: float(column.mean()) for name, column in known.items() if column.size}


def _filled(times: Floats, column: Floats) -> Floats:
    good = np.isfinite(column)
    return np.asarray(np.interp(times, times[good], column[good]))
