"""Learns the heater's lag from the steps so far, and foretells it for the next.

A lag has two parts. One is fixed: heat has to cross the heater. The other is the heat capacity
times the rise of temperature for each watt, and it shrinks as the boiling grows stronger.
"""

from collections import deque
from math import exp, log, sqrt
from typing import NamedTuple

import numpy as np

from rigctl.physics.fits.heater_lag import Lag

_SHARES = np.linspace(0.0, 1.0, 21)[:, None] ** 1.5
"""Candidates for the second part's share of the latest lag."""
_LEAST_SPREAD = 0.012
_MOST_SPREAD = 0.5
_BOILING = 0.35
"""The usual power of the heat flux in the superheat."""


class Level(NamedTuple):
    """A steady state: the heater's power, and the wall's superheat."""

    power: float
    superheat: float


class _Step(NamedTuple):
    lag: Lag
    rise_per_watt: float


class LagMemory:
    def __init__(self) -> None:
        self._steps: deque[_Step] = deque(maxlen=8)
        self._seconds: deque[float] = deque(maxlen=8)
        self._exponent = _BOILING

    def learn(self, before: Level | None, after: Level, lag: Lag) -> None:
        rise, roughness = _BOILING * after.superheat / after.power, 0.04
        if before and abs(ratio := log(after.power / before.power)) > 0.05:
            self._exponent = min(1.0, max(0.1, log(after.superheat / before.superheat) / ratio))
            rise = _rise_per_watt(before, after.power, self._exponent)
            roughness = _LEAST_SPREAD * max(1.0, abs(ratio) / 0.4)
        if lag.spread < _MOST_SPREAD:
            self._steps.append(_Step(Lag(lag.seconds, sqrt(lag.spread**2 + roughness**2)), rise))
            self._seconds.append(lag.seconds)

    def forget(self) -> None:
        """The steps so far foretell no more. `longest` keeps them, since an interlock uses it."""
        self._steps.clear()

    @property
    def longest(self) -> float:
        return max(self._seconds, default=0.0)

    def expect(self, now: Level, power: float, most_capacity: float) -> Lag | None:
        """The lag of a step from `now` to this power."""
        if not self._steps or power <= 0:
            return None
        last_lag, latest = self._steps[-1]
        shares = _SHARES * min(1.0, most_capacity * latest / last_lag.seconds)

        def shape(rises: list[float]) -> np.ndarray:
            return np.asarray(np.log(1 - shares + shares * np.array(rises) / latest))

        # An older step counts for less: the two parts describe a rig only roughly.
        ages = np.arange(len(self._steps))[::-1]
        weights = 1 / (np.array([step.lag.spread for step in self._steps]) ** 2 + 3e-5 * ages**2)
        sizes = np.log([step.lag.seconds for step in self._steps])
        sizes = sizes - shape([step.rise_per_watt for step in self._steps])
        size = sizes @ weights / weights.sum()
        misfit = (sizes - size[:, None]) ** 2 @ weights
        widening = max(1.0, float(misfit.min()) / max(1, len(self._steps) - 2))
        belief = np.exp((misfit.min() - misfit) / (2 * widening))
        # Boiling may begin on the way up, or die out on the way down.
        other = min(self._exponent, 0.25) if power > now.power else min(1.0, 1.2 * self._exponent)
        ahead = size[:, None] + shape(
            [_rise_per_watt(now, power, exponent) for exponent in (self._exponent, other)]
        )
        centre = float(np.average(ahead.mean(axis=1), weights=belief))
        variance = float(np.average(((ahead - centre) ** 2).mean(axis=1), weights=belief))
        return Lag(exp(centre), sqrt(variance + widening / weights.sum() + _LEAST_SPREAD**2 / 2))


def _rise_per_watt(start: Level, power: float, exponent: float) -> float:
    ratio = power / start.power
    if abs(ratio - 1) < 1e-3:
        return exponent * start.superheat / start.power
    return float(start.superheat * (ratio**exponent - 1) / (power - start.power))
