"""Finds the steps in which a meter reads, for a wall whose thermometer is its own resistance.

A supply may read 1.5 V in steps of 7 mV. On a platinum wire each step is 1.5 K, and a steady
voltage gives the same reading all the time, so no mean takes the error out.
"""

from math import sqrt

import numpy as np

from rigctl.control.steady.at_rest import Columns
from rigctl.physics.measured import Bias, SharedBias
from rigctl.physics.numerics.interpolation import Floats
from rigctl.physics.numerics.scatter import mean_of_known
from rigctl.reduction import Reduction
from rigctl.sections.resistance import Resistance

_FEWEST_LEVELS, _MOST_LEVELS = 5, 200
_FINEST, _COARSEST = 2e-5, 0.05
"""Of the largest reading. Less is its printing, and more is the spacing of a plan's steps."""
_ON_THE_GRID = 0.1


def grid_step(readings: Floats) -> float:
    """The largest step of which all their differences are whole multiples; zero if none shows."""
    levels = np.unique(readings[readings > 0])
    if len(levels) < _FEWEST_LEVELS:
        return 0.0
    gaps, top = np.diff(levels), float(levels[-1])
    step = float(gaps.min())
    while step > _FINEST * top:
        off = np.abs(gaps / step - np.round(gaps / step))
        if off.max() < _ON_THE_GRID:
            # Two digits, so that a few more readings give the very same bound.
            return float(f"{step:.2g}") if step < _COARSEST * top else 0.0
        # Euclid's way: what is left over is a multiple of the step too.
        step *= float(off[off >= _ON_THE_GRID][gaps[off >= _ON_THE_GRID].argmin()])
    return 0.0


class MeterSteps:
    def __init__(self, reduction: Reduction) -> None:
        meters = ("voltage", "current") if reduction.section.wall_resistance else ()
        self._levels = {name: np.empty(0) for name in meters}

    def watch(self, columns: Columns) -> None:
        for name, known in self._levels.items():
            if name in columns and len(known) < _MOST_LEVELS:
                self._levels[name] = np.union1d(known, columns[name])[:_MOST_LEVELS]

    @property
    def steps(self) -> dict[str, float]:
        return {name: grid_step(levels) for name, levels in self._levels.items()}

    def in_kelvins(self, stated: Resistance, columns: Columns) -> Floats | float:
        """How far one step of each meter moves the wall, at each reading."""
        steps = {name: step for name, step in self.steps.items() if step}
        share = sum(step / np.maximum(columns[name], step) for name, step in steps.items())
        return share / stated.coefficient.value

    def with_rounding(self, reduction: Reduction, columns: Columns) -> Reduction:
        """A meter's bound is never less than half of its step."""
        further = {}
        for name, step in self.steps.items():
            stated = reduction.biases[name].at(mean_of_known(columns[name])) if step else 0.0
            if (beyond := (step / 2) ** 2 - stated**2) > 0:
                further[f"rounding of {name}"] = SharedBias((name,), Bias(sqrt(beyond)))
        return reduction.with_errors(further) if further else reduction
