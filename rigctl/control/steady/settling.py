"""Follows each step's transient in a live run, and learns the heater's lag from it."""

from math import inf, log

from rigctl.control.steady.capacity import CapacityBound
from rigctl.control.steady.history import History
from rigctl.control.steady.lag_memory import LagMemory, Level
from rigctl.control.steady.transient import Transient, allowed_share, estimate, response_of
from rigctl.physics.fits.heater_lag import Lag
from rigctl.reduction import Reduction

_SAME_POWER = 0.05


class Settling:
    def __init__(self, history: History, interval: float) -> None:
        self._history, self._interval = history, interval
        self._memory = LagMemory()
        self.capacity = CapacityBound()
        self._last: Level | None = None
        self._last_heat = 0.0
        self.start: Level | None = None
        """The point that this step set out from; None if the pool was prepared in between."""
        self.first_heat: float | None = None
        """The heat at the wall at that point."""
        self.expected: Lag | None = None
        self.allowed = 0.0
        self.latest: Transient | None = None
        """Of the steady interval in hand, once it has been judged."""
        self._due = -inf

    def begin(self, power: float, target: float) -> None:
        """A step goes from this power to the target."""
        last, self._last = self._last, None
        held = last and abs(power - last.power) < _SAME_POWER * last.power
        self.start = last if held else None
        self.first_heat = self._last_heat if held else None
        self.expected = None
        if self.start:
            self.expected = self._memory.expect(self.start, target, self.capacity.most)

    @property
    def lag(self) -> float:
        """The longest that the wall has been seen to lag the heater; zero until it has."""
        fit = self.latest.fit if self.latest else None
        now = fit.measured.seconds if fit and fit.measured.spread < 1 else 0.0
        return max(now, self._memory.longest)

    def restart(self) -> None:
        self.latest, self._due = None, -inf

    def is_settled(self, time: float, since: float, reduction: Reduction) -> bool:
        """The estimate is costly, so it is renewed only when it may have changed enough."""
        if self.latest is None or time >= self._due:
            self.judge(since, reduction)
            wait = self.time_to_settle() / 2 or self._interval / 5
            self._due = time + min(max(wait, self._interval / 60), self._interval / 2)
        return self.latest is not None and self.latest.share <= self.allowed

    def judge(self, since: float, reduction: Reduction) -> Transient:
        self.latest = self.estimate(since, reduction)
        self.allowed = allowed_share(reduction, self._history.columns(reduction.uses, since))
        return self.latest

    def estimate(self, since: float, reduction: Reduction) -> Transient:
        history = self._history
        columns = history.columns(reduction.wall_channels)
        response = response_of(reduction, history.times(), columns, history.states())
        return estimate(response, since, self.first_heat, self.expected)

    def time_to_settle(self) -> float:
        if self.latest is None or self.latest.share <= self.allowed:
            return 0.0
        fit = self.latest.fit
        lag = fit.quantile(fit.lags, 0.5) if fit else 0.0
        return max(lag, self._interval / 20) * log(self.latest.share / self.allowed)

    def point_taken(self, transient: Transient) -> None:
        """The next step sets out from here."""
        if not (transient.power > 0 and transient.superheat > 0):
            return
        level, fit = Level(transient.power, transient.superheat), transient.fit
        rose = self.start and level.power > (1 + _SAME_POWER) * self.start.power
        if rose and not transient.follows_power:
            # The wall turned back: boiling has begun, and it now answers much sooner.
            self._memory.forget()
        if fit and transient.share < 0.1:
            self._memory.learn(self.start if transient.follows_power else None, level, fit.measured)
        self._last_heat = level.power
        if fit and transient.follows_power:
            self._last_heat = fit.quantile(fit.arrived, 0.5)
        self._last = level if transient.share < 0.1 else None
        self.start, self.first_heat, self.expected = None, None, None
