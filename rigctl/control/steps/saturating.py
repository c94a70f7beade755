"""Judges whether the pool is ready for a point, and says what is lacking if it is not."""

from collections.abc import Mapping
from math import isnan, nan

from rigctl.control.steady.trailing import TrailingMean
from rigctl.physics.constants import ZERO_CELSIUS
from rigctl.physics.doubts import POOL_OFF_TARGET, Doubt
from rigctl.physics.fluids.fluid import Fluid
from rigctl.physics.results import State
from rigctl.spec.plan.model import Plan, Step
from rigctl.spec.rig.model import Rig
from rigctl.spec.units.quantities import show

# K. An open pool is ready this near its set temperature; the steady test judges the rest.
_NEAR = 0.5
# K, beyond the uncertainties. A loop that is this far out has lost the pool, or its thermometer.
_LOST = 1.5


def off_target(rig: Rig, step: Step, fluid: Fluid, state: State) -> Doubt | None:
    """About a point whose liquid a loop should have held at the planned temperature."""
    loops = (it for it in rig.loops.values() if it.follow and it.measure in rig.section.liquid)
    loop, is_closed = next(loops, None), rig.vessel == "closed"
    # The reduction itself judges a closed pool at saturation, and any pool above it.
    if loop is None or (is_closed and not step.subcooling):
        return None
    goal = fluid.t_sat(state.pressure) - step.subcooling
    below = goal - state.t_liquid
    allowed = _LOST + fluid.u95_t_sat(state.pressure) + rig.channels[loop.measure].bias.at(goal)
    if not (abs(below) if step.subcooling else below) > allowed:
        return None
    return Doubt(
        POOL_OFF_TARGET,
        f"the liquid is at {show(state.t_liquid, 'temperature', 4)}, not at the planned "
        f"{show(goal, 'temperature', 4)}: check that {loop.measure} is in the liquid, and that "
        "its loop can hold the pool",
    )


class Approach:
    """The way to one step's saturation state: by pressure, or in an open vessel by the liquid."""

    def __init__(self, rig: Rig, plan: Plan, step: Step, fluid: Fluid) -> None:
        self._plan, self._fluid = plan, fluid
        self._step = step
        self._by_pressure = step.pressure is not None
        measured = ("pressure",) if self._by_pressure else rig.section.liquid
        self._loop = next((it for it in rig.loops.values() if it.measure in measured), None)
        if self._loop is None and not self._by_pressure:
            self._loop = next((it for it in rig.loops.values() if it.follow), None)
        self._tolerance = rig.steady.pressure if self._by_pressure else _NEAR
        self._value = self._goal = self._first_gap = nan
        self.reached = False

    @property
    def preheat(self) -> float:
        return self._plan.preheat if self._value < self._goal and not self.reached else 0.0

    def update(self, state: State, values: Mapping[str, float], goal: float) -> None:
        """`goal` is the pressure, or the liquid's temperature."""
        if self._by_pressure:
            value = state.pressure
        else:
            value = values[self._loop.measure] if self._loop else state.t_liquid
        gap = goal - value
        if self._loop is None and not (self._plan.preheat and gap > 0):
            # Nothing can move the pool, so there is nothing to wait for.
            self.reached = True
        if isnan(gap):
            return
        self._value, self._goal = value, goal
        if isnan(self._first_gap):
            self._first_gap = gap
        if not (self._by_pressure or self._step.subcooling):
            # An open pool stops where it really boils, which may be short of the tabulated value.
            self.reached |= 0 < gap <= _NEAR + self._fluid.u95_t_sat(state.pressure)
        self.reached |= abs(gap) <= self._tolerance or gap * self._first_gap < 0

    @property
    def progress(self) -> str:
        if isnan(self._value):
            return "the pool has not been read"
        kind = "pressure" if self._by_pressure else "temperature"
        return f"the pool is at {show(self._value, kind, 4)}, not {show(self._goal, kind, 4)}"

    @property
    def lacking(self) -> str:
        raises, lowers = (self._loop.raises, self._loop.lowers) if self._loop else (None, None)
        if self._value > self._goal:
            if lowers:
                return (
                    f"`{lowers}` does not cool it enough: check the coolant's flow and temperature"
                )
            return "nothing can cool it: give its loop a `lower` output"
        sources = [f"`{raises}`"] if raises else []
        if self._plan.preheat:
            sources.append(f"the preheat of {self._plan.preheat:g} W")
        if not sources:
            return "nothing can warm it: give the plan a `preheat`, or its loop a `raise` output"
        advice = "raise `preheat` or `saturation_timeout`"
        return f"{' and '.join(sources)} did not warm it in time: {advice}"


class Uniformity:
    """Before the heater starts, the wall, the liquid and the room must agree."""

    def __init__(self, rig: Rig, walls: tuple[str, ...], share: float, start: float) -> None:
        followers = [loop.measure for loop in rig.loops.values() if loop.follow]
        self._means = {name: TrailingMean() for name in (*walls, *rig.section.liquid, *followers)}
        self._share, self._span, self._agreed_since = share, rig.steady.averaging, start
        self.progress = "the sensors have not been read"
        self.reached = False

    def update(self, time: float, values: Mapping[str, float]) -> None:
        for name, mean in self._means.items():
            mean.add(time, values[name])
            mean.drop_before(time - self._span)
        celsius = {name: m.mean - ZERO_CELSIUS for name, m in self._means.items() if m.samples}
        if not celsius:
            return
        centre = sum(celsius.values()) / len(celsius)
        worst = max(celsius, key=lambda name: abs(celsius[name] - centre))
        if abs(celsius[worst] - centre) > self._share * abs(centre):
            self._agreed_since = time
        self.progress = (
            f"{worst} reads {celsius[worst]:.2f} °C against a mean of {centre:.2f} °C "
            f"(the plan's `uniform` allows ±{self._share * 100:g} %)"
        )
        self.reached = time - self._agreed_since >= self._span
