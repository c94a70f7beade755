"""Sees a wall that has dried out, before it reaches its limit."""

from collections import deque
from math import inf, isnan

from rigctl.spec.rig import Rig

# K/s. A dry wall climbs faster than this at any flux that can do harm.
_CREEP = 0.2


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
    """Dry-out where the wall has not settled first, as on a step past the critical heat flux.

    A wet wall slows as it nears its new temperature. One that is most of the way to its limit and
    has hardly slowed is going to pass it.
    """

    def __init__(self, rig: Rig, walls: tuple[str, ...]) -> None:
        self._rise = rig.safety.dry_out_rise
        self._span = max(2 * rig.period, 1.0)
        limits = (rig.limits[name].max for name in walls if name in rig.limits)
        self._ceiling = min(filter(None, limits), default=inf)
        self._trace: deque[tuple[float, float]] = deque()
        self._power = self._start = self._steepest = 0.0

    def check(self, time: float, wall: float, power: float) -> str | None:
        trace = self._trace
        if isnan(wall):
            return None
        if not trace or power <= 0 or abs(power - self._power) > 0.05 * power:
            trace.clear()
            self._power, self._start, self._steepest = power, wall, 0.0
        trace.append((time, wall))
        while len(trace) > 2 and time - trace[1][0] >= self._span:
            trace.popleft()
        if time <= trace[0][0]:
            return None
        rate, rise = (wall - trace[0][1]) / (time - trace[0][0]), wall - self._start
        self._steepest = max(self._steepest, rate)
        far = rise > max(self._rise, 0.6 * (self._ceiling - self._start))
        if far and rate > max(2 * _CREEP, 0.6 * self._steepest):
            return (
                f"dry-out: the wall has risen {rise:.1f} K at {power:.4g} W, and still climbs "
                f"{rate:.1f} K/s towards its limit"
            )
        return None
