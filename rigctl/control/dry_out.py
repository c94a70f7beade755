"""Sees a wall that has dried out, before it reaches its limit."""

from bisect import bisect_left
from collections import deque
from math import inf, isnan

from rigctl.spec.rig import Rig

# K/s. A dry wall climbs faster than this at any flux that can do harm.
_CREEP = 0.2
_NEW_HIGH = 0.05


class DryOutCheck:
    """While a wall is wet, h does not fall as the flux rises.

    So its excess over the pool is at most its last settled excess, scaled by the power.
    """

    def __init__(self, rig: Rig) -> None:
        self._rise = rig.safety.dry_out_rise
        self._span = max(3 * rig.period, min(rig.steady.window / 2, 15.0))
        self._trace: deque[tuple[float, float, float]] = deque()
        self._settled: tuple[float, float] | None = None
        self.quiet = False
        """The power has been constant and the wall has all but stopped."""
        self.doubt: str | None = None

    def check(self, time: float, excess: float, power: float) -> str | None:
        trace = self._trace
        if isnan(excess):
            return None
        if power <= 0:
            trace.clear()
            self._settled, self.quiet, self.doubt = None, False, None
            return None
        trace.append((time, excess, power))
        while len(trace) > 1 and time - trace[1][0] >= self._span:
            trace.popleft()
        while abs(trace[0][2] - power) > 0.05 * power:
            trace.popleft()
        span, rise = time - trace[0][0], excess - trace[0][1]
        self.quiet = span >= self._span and abs(rise) < max(_CREEP * span, 0.6)
        if self.quiet:
            # From the start of the span, which a runaway that began within it has not touched.
            self._settled = (trace[0][1], power)
        if self._settled is None:
            return None
        settled, settled_power = self._settled
        above = excess - max(settled, 1.0) * max(1.0, power / settled_power)
        self.doubt = "the wall has jumped" if above > max(1.0, self._rise / 10) else None
        if above > self._rise:
            return (
                f"dry-out: the wall ran away to {excess:.1f} K above the pool at {power:.4g} W, "
                f"from {settled:.1f} K at {settled_power:.4g} W [safety.dry_out_rise]"
            )
        return None


class RunawayCheck:
    """Dry-out that is too soon after a step, or too slow, to show against a settled wall.

    A wet wall slows as it nears its new temperature. So once a wall is most of the way to its
    limit, the times that its last two stretches took tell whether it is going to pass it.
    """

    def __init__(self, rig: Rig, walls: tuple[str, ...]) -> None:
        self._rise = rig.safety.dry_out_rise
        limits = (rig.limits[name].max for name in walls if name in rig.limits)
        self._ceiling = min(filter(None, limits), default=inf)
        self._highs: list[tuple[float, float]] = []
        """Each new height of the wall over the pool at this power, and its time."""
        self._power = 0.0

    def check(self, time: float, wall: float, pool: float, power: float) -> str | None:
        highs, excess = self._highs, wall - pool
        if isnan(excess):
            return None
        stepped = power <= 0 or abs(power - self._power) > 0.05 * power
        if stepped or not highs or excess < highs[0][0]:
            self._highs, self._power = [(excess, time)], power
            return None
        climbed = excess - highs[-1][0]
        if climbed < _NEW_HIGH:
            return None
        highs.append((excess, time))
        rise, left = excess - highs[0][0], self._ceiling - wall
        # Not the first third, which a heater's and a sensor's lags make slow.
        stretch = max(min(self._rise / 2, rise / 3), climbed)
        if rise < max(self._rise, 2 * stretch, 1.5 * left):
            return None
        first, middle = self._passed(excess - 2 * stretch), self._passed(excess - stretch)
        # How much a wall would have slowed that was to settle twice as far off as its limit is.
        slowing = 1 + stretch / (2 * max(left, 0.0) + stretch / 2)
        if time - middle > slowing * (middle - first):
            return None
        return (
            f"dry-out: the wall has risen {rise:.1f} K at {power:.4g} W, and still climbs "
            f"{stretch / (time - middle):.2g} K/s towards its limit"
        )

    def _passed(self, excess: float) -> float:
        """When the wall first rose through this height."""
        above = max(1, bisect_left(self._highs, (excess,)))
        (low, before), (high, after) = self._highs[above - 1 : above + 1]
        return before + (after - before) * (excess - low) / (high - low)
