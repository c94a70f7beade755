"""Checks a wire's or a foil's zero before its first point and after its last."""

from functools import partial
from math import inf, isnan

import numpy as np

from rigctl.control.heat.source import Heat
from rigctl.control.steady import zero
from rigctl.control.steady.points import with_doubt
from rigctl.control.steps.queue import StepQueue
from rigctl.control.steps.script import Context, Hold, Log, Part, Ready, Script
from rigctl.control.steps.waiting import Wait, WaitCode
from rigctl.physics.doubts import Doubt
from rigctl.reduction.sensing import sensing_power
from rigctl.spec.rig.model import Rig

_LEAST_PART, _FEWEST_PERIODS, _SENSOR_LAGS = 2.0, 4, 0.6
_WORSE, _MEANINGLESS = 2.0, 15.0
"""K: over the coolest reading so far, and over the pool."""


class _Descent:
    """A coarse meter reads ever worse as the power falls, and may seem to show a dry wall.

    So the power stops falling once the wall reads warmer with less of it.
    """

    def __init__(self) -> None:
        self._share = self._before = self._floor = 0.0
        self._coolest = self._latest = inf

    def allows(self, share: float) -> float:
        if share < self._share and not self._floor:
            # Only the end of each level has settled.
            self._before, self._coolest = self._share, min(self._coolest, self._latest)
            self._floor = self._share if self._latest > _MEANINGLESS else 0.0
        self._share = max(share, self._floor)
        return self._share

    def read(self, excess: float) -> None:
        self._latest = self._latest if isnan(excess) else excess
        if excess > self._coolest + _WORSE and not self._floor:
            self._floor = self._before


class ZeroCheck:
    def __init__(self, rig: Rig, queue: StepQueue, log: Log) -> None:
        self._queue, self._log = queue, log
        section, has_supply = rig.section, bool(rig.heater and rig.heater.supply)
        self._applies = rig.steady.zero_check and section.self_heated and has_supply
        # A thermometer is compared with the others before any heat, as on every rig.
        self._needs_current = section.wall_resistance is not None
        lag = max((rig.channels[name].lag or 0.0 for name in section.wall_channels), default=0.0)
        self._part = max(_LEAST_PART, _FEWEST_PERIODS * rig.period, _SENSOR_LAGS * lag)
        self.doubt: Doubt | None = None
        """From the last check, for the points that follow it."""
        self._checked = 0
        """The number of the last point before that check."""
        self._spoilt = False

    def opening(self) -> list[Part]:
        """For a new charge, or a new specimen."""
        self.doubt, self._spoilt, self._checked = None, False, self._last_point
        return [partial(self._check, closing=False)] * (self._applies and self._needs_current)

    def closing(self) -> list[Part]:
        """Nothing if no point has been taken since the last check."""
        due = self._applies and not self._spoilt and self._last_point > self._checked
        return [partial(self._check, closing=True)] * due

    def crisis_came(self) -> None:
        """A wall that has been dry may have changed, which says nothing of the points before."""
        self._spoilt = True

    @property
    def _last_point(self) -> int:
        return max(self._queue.points, default=0)

    def _check(self, context: Context, *, closing: bool) -> Script[Ready]:
        since, self._checked = self._checked, self._last_point
        reduction, clock, doing = context.reduction, context.clock, "Checking the wall's zero"
        end = (start := clock.time) + len(zero.SHARES) * self._part
        wait = Wait(WaitCode.ZERO, doing, lambda: max(0.0, end - clock.time))
        self._log("phase", doing, zero.CLOSING if closing else zero.OPENING)
        samples, power, descent = [], 0.0, _Descent()
        while clock.time < end:
            share = zero.SHARES[int((clock.time - start) / self._part) % len(zero.SHARES)]
            heat = Heat("power", descent.allows(share) * power)
            samples.append(now := (yield Hold("saturating", heat, wait)))
            descent.read(now.state.t_wall - now.state.t_pool)
            if self._needs_current and not share:
                power = min(sensing_power(reduction, now.state.pressure), context.source.most_power)
        times = np.array([it.time for it in samples])
        columns = {name: np.array([it.values[name] for it in samples]) for name in reduction.uses}
        found, subcooled = zero.measure_zero(reduction, times, columns), context.step.subcooling > 0
        self._log("note", f"Zero check: {found or 'the readings could not tell'}", zero.JUDGED)
        self.doubt = doubt = zero.zero_doubt(reduction, found, closing=closing, subcooled=subcooled)
        if doubt:
            self._log("warning", f"The zero check failed: {doubt.text}.", doubt.code)
            for point in list(self._queue.points.values()):
                if point.number > since:
                    self._queue.revise(with_doubt(point, doubt))
        return Ready(0.0)
