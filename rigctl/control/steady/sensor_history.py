"""Doubts that only a sensor's past can raise: it disagreed at rest, jumped, or has stuck."""

from collections.abc import Iterator, Mapping
from math import log
from typing import NamedTuple

import numpy as np

from rigctl.control.steady.at_rest import ASSUMED_BIAS, Columns, RestingSensors
from rigctl.control.steady.breaks import OF_A_STEP
from rigctl.control.steady.jumps import AROUND, Jump, find_jumps, level
from rigctl.control.steady.lone import BY_RESISTANCE, Fault, LoneSensors
from rigctl.control.steady.onset import is_boiling
from rigctl.control.steady.rounding import MeterSteps
from rigctl.physics.doubts import Doubt
from rigctl.physics.numerics.interpolation import Floats
from rigctl.physics.results import State
from rigctl.reduction import Reduction

JUMPED, STUCK = "sensor-jumped", "sensor-stuck"
_LONGEST_REST = 60.0
"""Seconds that show whether a difference is an offset, or heat that is still leaving."""
_LEAST_JUMP = 0.15
_REMEMBERED = 100
_CLEAR_STEP = 1.2
_OVERSHOOT = 2.0
"""K: a sensor that rose this far, and fell back at the onset of boiling, has not stuck."""
_NO_HEAT = 10.0
"""W/m²: the noise of a power reading."""
_STEEPEST = 0.02
"""No sound sensor's excess over saturation goes as so small a power of the heat flux."""


class _Seen(NamedTuple):
    """A point."""

    state: State
    readings: Mapping[str, float]
    boiling: bool


class SensorHistory:
    def __init__(self, reduction: Reduction, interval: float, *, sealed: bool = False) -> None:
        """A rig with a short steady `interval` is quick, and needs no longer a rest.

        `sealed`: nobody will vent the vessel during the run.
        """
        self.rest_time, section = min(_LONGEST_REST, interval), reduction.section
        self._walls = list(section.wall_channels)
        self._hot = list(section.hot_channels)
        self._liquids = [name for name in section.liquid if name not in self._walls]
        self._reduction, self._resting = reduction, RestingSensors(reduction, sealed)
        self._jumps: dict[str, tuple[float, float]] = {}
        """Sensor -> the sum of its jumps, and the time of the first."""
        self._jumped_at: list[tuple[str, float]] = []
        self._lone, self._meters = LoneSensors(reduction), MeterSteps(reduction)
        self._breaks: list[Fault] = []
        """Those since the last point."""
        self._stuck: dict[str, float] = {}
        """Sensor -> the reading at which it stuck."""
        self._peaks: dict[str, float] = {}
        """Sensor -> its highest reading since the last point, without spikes."""
        self._last: _Seen | None = None
        self._watched_to = -np.inf

    @property
    def without_bubbles(self) -> State | None:
        """The last point, unless it was clearly boiling."""
        return self._last.state if self._last and not self._last.boiling else None

    def rest(self, times: Floats, columns: Columns) -> bool:
        """Judges readings from before any heat. False if a longer rest is needed to be sure."""
        rested = times[-1] - times[0] >= self.rest_time - 1e-6
        return self._resting.compare(times, columns, last=bool(rested))

    def begin(self, columns: Columns) -> None:
        """For a record that starts with no rest. Its first readings may still be unheated."""
        self._resting.compare_pair(columns)

    def watch(self, times: Floats, columns: Columns, states: Columns) -> None:
        """Looks for jumps. Stretches may overlap, and must come in order."""
        heat_flux, alike = states["heat_flux"], self._reduction.section.sensors_alike
        boiling = bool(self._last and self._last.boiling)
        for name in self._hot:
            self._peaks[name] = max(self._peaks.get(name, -np.inf), _peak(columns.get(name)))
        for group in (self._hot, self._liquids):
            present = [name for name in group if name in columns]
            for name in present:
                others = [columns[other] for other in present if other != name]
                alone = name in self._walls and not (alike and others)
                least = self._least_jump(name, level(times, columns[name], -np.inf, np.inf))
                # At the onset, the wall falls and gives its heat to the pool at once.
                beside = others or ([] if name in self._hot else [states["t_wall"]])
                for jump in find_jumps(times, columns[name], beside, least, self._watched_to):
                    then = level(times, heat_flux, jump.time - 20, jump.time)
                    may_be_onset = alone and not (boiling or heat_flux[0] > 1.1 * then)
                    before = int(np.searchsorted(times, jump.time - jump.span))
                    may_be_onset |= self._lone.may_be_onset(name, states, before)
                    if name in self._walls and not alone and _unheated(times, heat_flux, jump):
                        self._add_jump(name, jump._replace(size=jump.size * (1 - jump.shared)))
                    elif (jump.size > 0 or not may_be_onset) and _own_under_heat(
                        times, heat_flux, jump, held=not others
                    ):
                        self._add_jump(name, jump)
        if "pressure" in columns and not self._liquids:
            # A real change of pressure moves the pool, and the wall with it.
            walls, t_sat = [states["t_wall"]], states["t_sat"]
            for jump in find_jumps(times, t_sat, walls, _LEAST_JUMP, self._watched_to):
                if _own_under_heat(times, heat_flux, jump, held=False):
                    self._add_jump("pressure", jump)
        self._meters.watch(columns)
        self._watch_lone(times, columns, states)
        if len(times) > 2 * AROUND:
            self._watched_to = float(times[-AROUND - 3])

    def _watch_lone(self, times: Floats, columns: Columns, states: Columns) -> None:
        def least(name: str) -> Floats | float:
            if name == BY_RESISTANCE and (stated := self._reduction.section.wall_resistance):
                return _LEAST_JUMP + OF_A_STEP * self._meters.in_kelvins(stated, columns)
            return self._least_jump(name, level(times, columns[name], -np.inf, np.inf))

        last = self._last.state if self._last and self._last.boiling else None
        for fault in self._lone.faults(times, columns, states, least, last):
            known = (time for name, time in self._jumped_at if name == fault.name)
            if not any(fault.start <= time + AROUND and time <= fault.end for time in known):
                self._breaks.append(fault)
                self._jumped_at.append((fault.name, (fault.start + fault.end) / 2))

    def with_rounding(self, reduction: Reduction, columns: Columns) -> Reduction:
        """For the point that these samples make."""
        return self._meters.with_rounding(reduction, columns)

    def section_handled(self, *, opened: bool) -> None:
        """Its sensors start afresh. `opened`: the vessel was opened too."""
        self._jumps.clear()
        self._breaks.clear()
        self._stuck.clear()
        self._last = None
        if opened:
            self._resting.vessel_opened()

    def doubts(self, reduction: Reduction, columns: Columns) -> Iterator[Doubt]:
        """About the sensors that give these samples' h. Points must come in order."""
        means = {
            name: float(np.nanmean(columns[name]))
            for name in reduction.uses
            if name in columns and np.isfinite(columns[name]).any()
        }
        state = reduction.instant(means)
        pool = self._liquids if reduction.section.reference == "liquid" else ["pressure"]
        used = [name for name in (*self._hot, *pool) if name in means]
        if doubt := self._resting.doubt(used, state):
            yield doubt
        boiling, breaks, self._breaks = is_boiling(reduction, state), self._breaks, []
        for fault in breaks if boiling else ():
            if not fault.is_crisis(state, self._last.state if self._last else state):
                self._add_jump(fault.name, Jump(fault.start, fault.size, 0.0, 0.0))
        used.append(BY_RESISTANCE)
        jumps = [
            f"{'T_sat' if name == 'pressure' else name} jumped by {size:+.2f} K at {time:.0f} s"
            for name, (size, time) in self._jumps.items()
            if name in used and abs(size) > self._least_jump(name, means.get(name, 0.0))
        ]
        if jumps:
            yield Doubt(
                JUMPED,
                f"{' and '.join(jumps)}, while the other sensors did not move: check the "
                "contact and the wiring",
            )
        self._look_for_stuck(_Seen(state, means, boiling))
        if self._stuck:
            yield Doubt(
                STUCK,
                f"{' and '.join(self._stuck)} did not move when the heat flux changed: check the "
                "sensor and its instrument",
            )

    def _look_for_stuck(self, now: _Seen) -> None:
        last, self._last, peaks, self._peaks = self._last, now, self._peaks, {}
        if not (last and last.state.heat_flux > 0 and now.state.heat_flux > 0):
            return
        step = abs(log(now.state.heat_flux / last.state.heat_flux))
        for name in self._hot:
            reading, before = (it.readings.get(name, np.nan) for it in (now, last))
            excess = max(reading - now.state.t_sat, 0.0)
            least = _STEEPEST * excess * max(step, log(_CLEAR_STEP))
            # A pool that has moved the other way can hold a sound sensor still, as can the onset.
            comparable = abs(now.state.t_pool - last.state.t_pool) < 3 * least
            if abs(reading - before) < least and step > log(_CLEAR_STEP):
                overshot = peaks.get(name, -np.inf) > reading + _OVERSHOOT
                if comparable and now.boiling == last.boiling and not overshot:
                    self._stuck[name] = reading
            elif not abs(reading - self._stuck.get(name, reading)) < 3 * least:
                self._stuck.pop(name, None)

    def _add_jump(self, name: str, jump: Jump) -> None:
        before, first = self._jumps.get(name, (0.0, jump.time))
        self._jumps[name] = (before + jump.size, first)
        self._jumped_at = [*self._jumped_at[-_REMEMBERED:], (name, jump.time)]

    def _least_jump(self, name: str, reading: float) -> float:
        if name in ("pressure", BY_RESISTANCE):
            return _LEAST_JUMP
        return max(_LEAST_JUMP, self._reduction.biases[name].at(reading) or ASSUMED_BIAS)


def _peak(column: Floats | None) -> float:
    """The highest level that five readings in a row reached."""
    if column is None or len(good := column[np.isfinite(column)]) < 5:
        return -np.inf
    return float(np.lib.stride_tricks.sliding_window_view(good, 5).min(axis=1).max())


def _unheated(times: Floats, heat_flux: Floats, jump: Jump) -> bool:
    """With no heat, the sensors of one wall all follow the pool."""
    near = np.abs(times - jump.time) <= 2 * max(jump.span, 8.0)
    return bool(np.all(heat_flux[near] <= _NO_HEAT))


def _own_under_heat(times: Floats, heat_flux: Floats, jump: Jump, held: bool) -> bool:
    """Whether the neighbours stood still while the heater was on and, if `held`, did not change."""
    if jump.shared > 1 / 4:
        return False
    time, span = jump.time, max(jump.span, 8.0)
    before = level(times, heat_flux, time - 2 * span, time - span)
    after = level(times, heat_flux, time + span / 2, time + 2.5 * span)
    return abs(after - before) < 0.01 * before if held else before > 0
