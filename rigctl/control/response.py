"""Sees a wall sensor that does not respond to the heater."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf, isnan, nan
from statistics import median

from rigctl.physics.results import State
from rigctl.spec.rig import Rig

_CATCHING_UP = 1.0
# K: more than a step of the coarsest converter.
_COARSE = 0.3
_STRONG_FLUX = 10e3
# K, were the excess in proportion to the power. If h goes as q″ to the 0.85, that is still a step.
_CLEAR_SHARE = 2.0


@dataclass
class _Anchor:
    """A sensor's last movement, and how things stood then."""

    value: float
    others: float
    pool: float
    power: float
    step: float = 0.25
    """The least that it has been seen to move."""
    midway: bool = False
    """The wall was still answering a step of the power."""
    left_behind: bool = False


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
        pool = state.t_pool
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
            frozen = self._frozen(name, value, others, pool, power, quiet)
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

    def _frozen(
        self, name: str, value: float, others: float, pool: float, power: float, quiet: bool
    ) -> bool:
        anchor = self._anchors.get(name)
        if anchor is None:
            self._anchors[name] = _Anchor(value, others, pool, power)
            return False
        moved = abs(value - anchor.value)
        if moved > 0.02:
            anchor.value, anchor.others, anchor.pool, anchor.power = value, others, pool, power
            anchor.step = min(anchor.step, moved)
            anchor.midway, anchor.left_behind = self._alike and power > 0 and not quiet, False
            return False
        change, greater = abs(power - anchor.power), max(power, anchor.power)
        clear = max(0.3, 3 * anchor.step)
        pool_moved = self._alike and abs(pool - anchor.pool) > clear
        if anchor.midway or pool_moved or change > 0.1 * greater:
            # It stays so until it moves, or its neighbours' noise would let a point through.
            anchor.left_behind |= abs(others - anchor.others) > clear
        if anchor.left_behind:
            return True
        if change > 0.25 * greater > 0 and (value - pool) * change / greater > _CLEAR_SHARE:
            return True
        return change > 0.6 * greater and change > 0.2 * self._max_power
