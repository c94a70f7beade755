"""Watches the wall against the heater: dry-out, sensors that do not respond, onset of boiling."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from math import inf, isnan, nan
from statistics import median

from rigctl.physics.results import State
from rigctl.spec.rig import Rig

# K/s. A dry wall climbs faster than this at any flux that can do harm.
_CREEP = 0.2
_CATCHING_UP = 1.0
# K: more than a step of the coarsest converter.
_COARSE = 0.3
_STRONG_FLUX = 10e3


def pool_temperature(state: State) -> float:
    """Measured if it can be: a change of pressure moves T_sat sooner than it moves the wall."""
    return state.t_sat if isnan(state.t_liquid) else state.t_liquid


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


@dataclass
class _Anchor:
    """A sensor's last movement, and how things stood then."""

    value: float
    others: float
    power: float
    step: float = 0.25
    """The least that it has been seen to move."""


class ResponseCheck:
    """Finds a wall sensor that has come off, and so reads the pool, or that has frozen."""

    def __init__(self, rig: Rig, walls: tuple[str, ...], max_power: float, alike: bool) -> None:
        """`alike`: the sensors all lie at one depth, so that they should roughly agree."""
        self._patience, self._rise = rig.safety.response_time, rig.safety.response_rise
        self._walls, self._max_power, self._alike = walls, max_power, alike
        self._anchors: dict[str, _Anchor] = {}
        self._smooth: dict[str, float] = {}
        self._offsets: dict[str, float] = {}
        self._since: dict[str, tuple[float, float]] = {}
        self._proven_power = inf
        self.doubt: str | None = None

    def forget(self) -> None:
        """The surface, the fluid or the flow past it has changed."""
        self._proven_power = inf

    def check(
        self, time: float, values: Mapping[str, float], state: State, power: float, quiet: bool
    ) -> str | None:
        pool = pool_temperature(state)
        walls = {name: value for name in self._walls if (value := values[name]) == value}
        if not walls or isnan(pool):
            return None
        if power <= 0 and not self._offsets:
            # An uncalibrated sensor may read well below the pool that it is at one with.
            self._offsets = {name: value - pool for name, value in walls.items()}
            self._offsets = {name: o if o < -_COARSE else 0.0 for name, o in self._offsets.items()}
        typical = median(walls.values()) - pool
        if quiet and typical > 4 * self._rise:
            self._proven_power = min(self._proven_power, power)
        strong = power >= 0.2 * self._max_power and (
            not self._alike or state.heat_flux >= _STRONG_FLUX
        )
        least = self._rise if strong or power >= 0.5 * self._proven_power else -inf
        if power > 0 and self._alike and typical > 2.0:
            least = 0.25 * typical

        total, before, self._since, self.doubt = sum(walls.values()), self._since, {}, None
        for name, value in walls.items():
            others = (total - value) / (len(walls) - 1) if len(walls) > 1 else nan
            frozen = self._frozen(name, value, others, power)
            excess = value - pool - self._offsets.get(name, 0.0)
            since, start = before.get(name, (time, excess))
            # Noise must not clear a sensor that is under suspicion.
            smooth = self._smooth[name] = 0.2 * excess + 0.8 * self._smooth.get(name, excess)
            if frozen or excess < least or (name in before and smooth < least):
                # A heavy section that was colder than the pool is responding while it catches up.
                catching_up = not frozen and excess > start + _CATCHING_UP
                self._since[name] = (time, excess) if catching_up else (since, start)
        if not self._since:
            return None
        name = min(self._since, key=self._since.__getitem__)
        self.doubt = f"{name} does not respond to the heater"
        if time - self._since[name][0] < self._patience:
            return None
        return (
            f"{self.doubt}: it reads {walls[name] - pool:.2f} K above the pool at {power:.4g} W. "
            "Is it in its place? [safety.response_rise]"
        )

    def _frozen(self, name: str, value: float, others: float, power: float) -> bool:
        anchor = self._anchors.get(name)
        if anchor is None:
            self._anchors[name] = _Anchor(value, others, power)
            return False
        moved = abs(value - anchor.value)
        if moved > 0.02:
            anchor.value, anchor.others, anchor.power = value, others, power
            anchor.step = min(anchor.step, moved)
            return False
        change, greater = abs(power - anchor.power), max(power, anchor.power)
        if change > 0.1 * greater and abs(others - anchor.others) > max(0.3, 3 * anchor.step):
            return True
        return change > 0.6 * greater and change > 0.2 * self._max_power


class OnsetWatch:
    """Boiling starts when the superheat falls sharply though the power has not."""

    _DROP = 1.5
    _WITHIN = 30.0

    def __init__(self) -> None:
        self._power = 0.0
        self._floor = inf
        self._peaks: deque[tuple[float, float, State]] = deque()
        self._boiling = False

    def check(self, time: float, state: State, power: float) -> str | None:
        excess, peaks = state.t_wall - pool_temperature(state), self._peaks
        if power <= 0 or power < 0.97 * self._power:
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
        return (
            f"Onset of boiling at {peak.heat_flux / 1e3:.2f} kW/m², "
            f"from a superheat of {peak.superheat:.1f} K"
        )
