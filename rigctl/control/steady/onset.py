"""Sees the onset of boiling."""

from collections import deque
from collections.abc import Iterable
from math import inf, isnan

from rigctl.physics.correlations.nucleate import natural_convection
from rigctl.physics.errors import InputError
from rigctl.physics.results import State
from rigctl.reduction import Reduction
from rigctl.reduction.sensing import conduction_h

_BOILING = 4.0
"""Times the h of natural convection, which no wall reaches before it boils."""


def is_boiling(reduction: Reduction, state: State) -> bool:
    """Clearly so, by its h alone."""
    if not (state.h > 0 and state.t_wall > max(state.t_sat, state.t_pool)):
        return False
    excess = state.t_wall - state.t_pool
    try:
        still = natural_convection(reduction.fluid.saturated(state.pressure), excess)
    except InputError:
        return False
    thin = conduction_h(reduction, state.pressure)
    return bool(state.heat_flux / excess > max(_BOILING * still, 2 * thin))


class OnsetWatch:
    """Boiling starts when the superheat falls sharply though the power has not."""

    _DROP = 1.5
    _WITHIN = 30.0

    def __init__(self) -> None:
        self.time = -inf
        """Of the last onset."""
        self._power = 0.0
        self._floor = inf
        self._peaks: deque[tuple[float, float, State]] = deque()
        self._boiling = False

    def check(
        self, time: float, state: State, sensors: Iterable[float], power: float, heat_flux: float
    ) -> str | None:
        """`power` and `heat_flux` are the step's own, with no overdrive."""
        # The reduced wall dips when the power steps up, and a sensor does not.
        wall = min((each for each in sensors if not isnan(each)), default=state.t_wall)
        excess, peaks = wall - state.t_pool, self._peaks
        if not power > 0 or power < 0.97 * self._power:
            self._power, self._floor = power, inf
            self._boiling &= power > 0
            peaks.clear()
            return None
        self._power = max(self._power, power)
        if self._boiling or isnan(excess):
            return None
        # A wall that is cooling after a step down has no peak: it must first have climbed.
        self._floor = min(self._floor, excess)
        if excess > self._floor + self._DROP / 2:
            while peaks and peaks[-1][1] <= excess:
                peaks.pop()
            peaks.append((time, excess, state))
        while peaks and peaks[0][0] < time - self._WITHIN:
            peaks.popleft()
        if not peaks or peaks[0][1] - excess < max(self._DROP, 0.05 * excess):
            return None
        self._boiling, peak = True, peaks[0][2]
        if not peak.t_wall > peak.t_sat:
            self._boiling = False
            return None
        self.time = time
        return (
            f"Onset of boiling at {min(peak.heat_flux, heat_flux) / 1e3:.2f} kW/m², "
            f"from a superheat of {peak.superheat:.1f} K"
        )
