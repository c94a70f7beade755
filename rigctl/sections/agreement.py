"""Whether the sensors of one wall agree. The wall itself may vary, above all round a tube."""

from collections.abc import Mapping
from math import hypot, sqrt
from statistics import median
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from rigctl.physics.numerics.scatter import NORMAL_95, beyond_chance

_FALSE_ALARMS = 0.002
# Student's factor on so few sensors would be up to 12.7. The normal one covers a single fault.
_WIDENING = NORMAL_95
# How many angles it takes to fit the first three harmonics, and still see one sensor part.
_MANY_ANGLES = 10
_LEAST_SHOWN = 0.05
"""Of a sensor's error. A curve that leaves less in its residual would hide its fault."""


class Variation(NamedTuple):
    """How far a sound wall's superheat varies from sensor to sensor: 95 % bounds, as shares."""

    usual: float
    """Scatter beyond this widens the bound."""
    greatest: float
    """Beyond this, a sensor is at fault."""


FLAT, ROUND_A_TUBE, OFF_THE_SMOOTH_CURVE = (
    Variation(0.03, 0.12),
    Variation(0.06, 0.20),
    Variation(0.06, 0.10),
)
TOP_TO_BOTTOM = Variation(0.06, 0.25)
"""Of sensors that lie all round a tube, where no curve can be fitted through them."""


class Agreement:
    """The sensors' departures from their mean, or from a smooth curve through their angles."""

    def __init__(
        self,
        readings: Mapping[str, float],
        angles: Mapping[str, float],
        pool: float,
        variation: Variation,
    ) -> None:
        self._readings = readings
        self._middle = median(readings.values())
        self._superheat = abs(self._middle - pool)
        shapes = _shapes([angles.get(name) for name in readings])
        if shapes.shape[1] > 1:
            variation = TOP_TO_BOTTOM
        while (leftover := _leftover(shapes)).diagonal().min() < _LEAST_SHOWN:
            shapes = shapes[:, :-1]
        self._variation = OFF_THE_SMOOTH_CURVE if shapes.shape[1] > 1 else variation
        self._residuals = leftover @ (np.array(list(readings.values())) - self._middle)
        self._shown = np.sqrt(leftover.diagonal())
        self._freedom = round(leftover.trace())

    def excess(self, errors: Mapping[str, float]) -> float:
        """A 95 % bound, in K, on each sensor's error beyond its stated one."""
        stated = sqrt(sum(errors[name] ** 2 for name in self._readings) / len(self._readings))
        allowed = hypot(stated, self._variation.usual * self._superheat)
        return _WIDENING * beyond_chance(
            float(self._residuals @ self._residuals), self._freedom, allowed
        )

    def stray(self, errors: Mapping[str, float]) -> tuple[str, float] | None:
        """The sensor that parts from the others, and how far it is above them, in K."""
        names = list(self._readings)
        stated = np.array([errors[name] for name in names])
        allowed = np.hypot(stated, self._variation.greatest * self._superheat)
        scores = np.abs(self._residuals) / self._shown / allowed
        if not scores.max() > fault_factor(len(names)):
            return None
        # With one degree of freedom all score alike, so the farthest from the middle is named.
        worst = [name for name, it in zip(names, scores, strict=True) if it > 0.9 * scores.max()]
        name = max(worst, key=lambda each: abs(self._readings[each] - self._middle))
        others = median(value for each, value in self._readings.items() if each != name)
        return name, self._readings[name] - others


def fault_factor(sensors: int) -> float:
    """How many 95 % bounds the worst of this many sound sensors all but never passes."""
    return float(-ndtri(_FALSE_ALARMS / (2 * sensors))) / NORMAL_95


def _leftover(shapes: np.ndarray) -> np.ndarray:
    """The matrix from readings to their residuals."""
    return np.asarray(np.eye(len(shapes)) - shapes @ np.linalg.pinv(shapes, rcond=1e-6))


def _shapes(angles: list[float | None]) -> np.ndarray:
    """Columns that span the wall's real variation, the greatest first: that from top to bottom."""
    columns = [np.ones(len(angles))]
    if None not in angles and len(set(angles)) > 2:
        turn = np.radians(np.array(angles, dtype=float))
        if len(set(angles)) < _MANY_ANGLES:
            columns += [np.cos(n * turn) for n in range(1, 3 if len(set(angles)) > 5 else 2)]
        else:
            columns += [wave(n * turn) for wave in (np.cos, np.sin) for n in (1, 2, 3)]
    return np.column_stack(columns)
