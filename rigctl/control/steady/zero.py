"""Judges a zero check: with no heat, a wire or a foil must read the pool's temperature.

Its superheat rests on one thermometer, so no other reading can show that this one is wrong.
A resistance cannot be read without a current. A large current warms the metal, and a small one is
read coarsely. So several are tried, and each puts bounds on the temperature with none.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from math import hypot, isfinite, isnan, nan
from typing import NamedTuple

import numpy as np

from rigctl.control.steady.at_rest import ASSUMED_BIAS, Columns
from rigctl.physics.doubts import Doubt
from rigctl.physics.measured import Measured
from rigctl.physics.numerics.interpolation import Floats
from rigctl.physics.numerics.scatter import mean_of_known
from rigctl.reduction import Reduction
from rigctl.reduction.pool import POOL_MARGIN
from rigctl.reduction.sensing import most_warming
from rigctl.sections.resistance import Resistance

OPENING, CLOSING, JUDGED = "zero-check-opening", "zero-check-closing", "zero-check-judged"
"""The codes of the events at a check's start, and at its end."""
OFF_ZERO = "zero-check-failed"
_UNHEATED, _LEVELS = 4, 10
SHARES = (0.0,) * _UNHEATED + (1.0, *np.geomspace(1, 0.01, _LEVELS).tolist())
"""Of the sensing power, in the equal parts of a check. The supply starts up in the fifth."""
_FAR = 1.5
"""So many 95 % bounds are three standard deviations."""
_DIGITS = 1e-5
"""Of a reading. A smaller difference is that of its printing, and no step of its meter."""

Parts = Sequence[Columns]


class Zero(NamedTuple):
    """The wall reads between so many K above the pool. A sound one has zero between the two."""

    least: float
    most: float

    def __str__(self) -> str:
        return f"with no heat, the wall read {self.least:+.2f} to {self.most:+.2f} K from the pool"


def measure_zero(reduction: Reduction, times: Floats, columns: Columns) -> Zero | None:
    """None if the samples cannot tell."""
    edges = np.linspace(times[0], times[-1], len(SHARES) + 1)
    # In the first half of each part, the supply and the wall settle.
    halves = (((start + end) / 2 < times) & (times <= end) for start, end in pairwise(edges))
    parts = [{name: _known(columns[name][rows]) for name in reduction.uses} for rows in halves]
    stated = reduction.section.wall_resistance
    found = list(_by_resistance(reduction, stated, parts) if stated else _by_wall(reduction, parts))
    if not (found := [zero for zero in found if isfinite(zero.least + zero.most)]):
        return None
    least, most = max(zero.least for zero in found), min(zero.most for zero in found)
    return Zero(least, most) if least < most else None


def zero_doubt(
    reduction: Reduction, zero: Zero | None, *, closing: bool, subcooled: bool
) -> Doubt | None:
    section = reduction.section
    # An unmeasured pool may really be cooler than saturation: it is open, or not yet degassed.
    pool_is_known = section.liquid or (closing and reduction.closed and not subcooled)
    if not (zero and (zero.least > 0 or (zero.most < 0 and pool_is_known))):
        return None
    pool = " and ".join(section.liquid) or "the pressure"
    wall = " and ".join(section.wall_channels) or "the meters, and run `rigctl calibrate`"
    when = "after" if closing else "before"
    return Doubt(OFF_ZERO, f"{when} the points, {zero}: check {pool} and {wall}")


def _by_resistance(reduction: Reduction, stated: Resistance, parts: Parts) -> Iterator[Zero]:
    meters, per_kelvin = ("voltage", "current"), stated.value.value * stated.coefficient.value
    fixed = [_fixed_error(reduction, parts, name) for name in meters]
    for part in parts[-_LEVELS:]:
        means = {name: mean_of_known(column) for name, column in part.items()}
        volts, amps = (means[name] for name in meters)
        if not (volts > 3 * fixed[0] and amps > 3 * fixed[1]):
            continue
        ohms, pool = volts / amps, _pool(reduction, means)
        wall = float(stated.temperature(ohms))
        shares = [reduction.biases[name].relative for name in meters]
        noise = [2 * float(part[n].std()) / len(part[n]) ** 0.5 / means[n] for n in meters]
        unsure = hypot(
            hypot(stated.value.u95, ohms * hypot(*shares, *noise)) / per_kelvin,
            (wall - stated.at) * stated.coefficient.u95 / stated.coefficient.value,
            pool.u95,
        )
        margin = _FAR * unsure + ohms * (fixed[0] / volts + fixed[1] / amps) / per_kelvin
        warming = most_warming(reduction, reduction.instant(means).pressure, volts * amps)
        yield Zero(wall - pool.value - margin - warming, wall - pool.value + margin)


def _fixed_error(reduction: Reduction, parts: Parts, name: str) -> float:
    """The most that a meter is out by at a small reading: as stated, at rest, and by rounding."""
    at_rest = abs(mean_of_known(parts[_UNHEATED - 1][name]))
    readings = np.unique(np.concatenate([part[name] for part in parts]))
    gaps = np.unique(np.diff(readings))
    steps = np.append(gaps, np.diff(gaps))
    # Readings that are many steps apart still differ by whole steps.
    steps = steps[steps > _DIGITS * np.abs(readings).max(initial=0.0)]
    step = float(steps.min()) if steps.size else nan
    return max(reduction.biases[name].absolute, at_rest) + step / 2


def _by_wall(reduction: Reduction, parts: Parts) -> Iterator[Zero]:
    walls = reduction.wall_channels
    before, last = (
        {
            name: mean_of_known(np.concatenate([part[name] for part in some]))
            for name in reduction.uses
        }
        for some in (parts[-8:-4], parts[-4:])
    )
    earlier, wall = (sum(means[name] for name in walls) / len(walls) for means in (before, last))
    pool = _pool(reduction, last)
    # A slow sensor may have as far to go again.
    margin = _FAR * hypot(_bias(reduction, walls, wall), pool.u95) + abs(wall - earlier)
    yield Zero(wall - pool.value - margin, wall - pool.value + margin)


def _pool(reduction: Reduction, means: Mapping[str, float]) -> Measured:
    state, fluid = reduction.instant(means), reduction.fluid
    if not isnan(state.t_liquid):
        unsure = _bias(reduction, reduction.section.liquid, state.t_liquid)
        return Measured(state.t_liquid, hypot(unsure, POOL_MARGIN / 2))
    gauge = reduction.biases["pressure"].at(state.pressure) if "pressure" in means else 0.0
    by_gauge = fluid.t_sat(state.pressure + gauge) - fluid.t_sat(state.pressure)
    return Measured(state.t_sat, hypot(by_gauge, fluid.u95_t_sat(state.pressure), POOL_MARGIN))


def _bias(reduction: Reduction, names: Sequence[str], reading: float) -> float:
    return max(reduction.biases[name].at(reading) or ASSUMED_BIAS for name in names)


def _known(readings: Floats) -> Floats:
    return readings[np.isfinite(readings)]
