"""A rig file once it is read: frozen, checked, and in SI.

A `kind` names what a value measures: "temperature", "temperature difference", "pressure",
"voltage", "current", "resistance", "power", "heat flux", "mass flow", "volume flow", "length",
"fraction" (1 is 100 %), "switch" (0 or 1) or "number".
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf, isfinite, nan
from typing import Any, Literal

from rigctl.physics.fluids.fluid import FluidData
from rigctl.physics.measured import Bias, Measured, SharedBias
from rigctl.sections import Section

_WARM = 350.0
"""K: about where a wire is while it boils."""
KNOWN_BY_NAME = ("pressure", "voltage", "current", "power")
"""The pool's and the heater's channels, whose names are also their kinds."""
T_WALL = "t_wall"
"""In `[limits]`, the reduced wall temperature, unless a channel has this name."""
_ROOM = 293.15
PLANNED = ("pressure", "heat_flux")
"""The plan gives the set point of a loop that measures one of these."""


@dataclass(frozen=True)
class Instrument:
    driver: str
    settings: Mapping[str, Any]
    """Its table in the rig file, as typed, less `driver`. The driver checks it."""
    part: str | None = None
    """"supply" or "bath", if its driver says that it is one."""


@dataclass(frozen=True)
class Source:
    """An instrument's terminal. SI = scale × the driver's value + offset."""

    instrument: str
    terminal: str
    kind: str
    scale: float = 1.0
    offset: float = 0.0
    readable: bool = True
    accuracy: float | None = None
    noise: float | None = None
    """Both are typical of the hardware, in the SI unit of what its sensor measures."""
    converts: str | None = None
    """The sensor whose signal the instrument itself turns into a temperature."""


@dataclass(frozen=True)
class Channel:
    kind: str
    source: str
    """The key of its raw reading: "instrument.terminal", or its own name if only logs have it."""
    column: str | None = None
    unit: str | None = None
    """The unit of its column in a log, where the header gives none."""
    sensor: str | None = None
    """"type-K", "type-T", "type-E", "type-J", "pt100" or "pt1000"."""
    cold_junction: str | float | None = None
    """A key of `Rig.sources`, a channel's name, or a fixed temperature."""
    scale: tuple[tuple[float, float], tuple[float, float]] | None = None
    """(raw low, raw high), (value low, value high)."""
    gauge: bool = False
    calibration: tuple[float, ...] = (0.0, 1.0)
    """Constant term first, and applied last: origin + polynomial(value - origin)."""
    calibration_origin: float = 0.0
    bias: Bias = field(default_factory=Bias)
    redundant: bool = False
    """It may drop out without a trip."""
    scale_from: str | None = None
    """The kind of the raw reading that `scale` takes."""
    fails_below: float | None = None
    """A raw reading under this is a broken wire, as on a 4-20 mA loop."""
    lag: float | None = None
    """The sensor's time constant."""
    delay: float = 0.0
    """How long after its sample's time it is read."""


@dataclass(frozen=True)
class Output:
    to: str
    """A key of `Rig.sources`."""
    kind: str
    range: tuple[float, float]
    """From no effort to full effort; (0, 1) for a switch."""
    safe: float
    idle: float
    heats: bool = False
    cycle: float | None = None
    min_on: float = 0.0
    min_off: float = 0.0
    trigger: bool = False
    """It pulses at each point and at a crisis."""

    @property
    def is_on_off(self) -> bool:
        return self.kind == "switch" or self.cycle is not None


@dataclass(frozen=True)
class Heater:
    supply: str
    """Empty where there is no programmable one. A rating that is not given is infinite."""
    max_power: float
    max_voltage: float
    max_current: float
    resistance: Measured | None = None
    """Needed where no channel measures the current; otherwise a first guess."""
    lag: float | None = None
    """The time constant with which its heat reaches the wall."""
    contactor: str | None = None
    """The instrument whose enable pin holds a contactor closed."""
    output: str | None = None
    """The output that feeds it. For a heater that is set by hand, that is its contactor."""
    by_hand: bool = False

    @property
    def can_be_cut(self) -> bool:
        return bool(self.supply or self.output or self.contactor)


@dataclass(frozen=True)
class Loop:
    """Effort runs from -1 (`lowers` at full) to 1 (`raises` at full); never both at once."""

    measure: str
    kind: str
    band: float
    raises: str | None = None
    lowers: str | None = None
    integral_time: float | None = None
    derivative_time: float = 0.0
    setpoint: float | None = None
    follow: Literal["saturation"] | None = None
    """Follows the saturation temperature at the set pressure, less the sweep's subcooling."""
    feed_forward: float | None = None
    """The section's power that takes full `lowers` effort to remove."""
    above: float = 0.0
    """Added to the saturation temperature that it follows, unless the sweep is subcooled."""

    def above_at(self, subcooling: float) -> float:
        return 0.0 if subcooling else self.above


@dataclass(frozen=True)
class Steady:
    window: float = 300.0
    pressure: float = 3000.0
    wall: float = 0.1
    averaging: float = 10.0
    power: float = 0.005
    power_resolution: float = 0.0
    drift: float | None = None
    """The wall's greatest trend, in K/s."""
    settled: bool = True
    """A point also waits until little of the step's transient is still to come."""
    overdrive: bool = True
    zero_check: bool = True
    """Of a wire or a foil, before its first point and after its last."""


@dataclass(frozen=True)
class Limit:
    min: float | None = None
    max: float | None = None
    max_rate: float | None = None
    warn: float | None = None
    warn_low: float | None = None
    always: bool | None = None
    """Whether it trips while the operator has the vessel open. By default only `max` does."""

    def alarm_levels(self, kind: str) -> tuple[float, float]:
        """The low and the high one. One that is not given lies a little inside its limit."""

        def margin(bound: float) -> float:
            if kind == "temperature":
                return max(2.0, 0.1 * abs(bound - _ROOM))
            return -inf if kind == "switch" else 0.1 * abs(bound)

        most = inf if self.min is None or self.max is None else (self.max - self.min) / 10
        low = -inf if self.min is None else self.min + min(margin(self.min), most)
        high = inf if self.max is None else self.max - min(margin(self.max), most)
        return (
            low if self.warn_low is None else self.warn_low,
            high if self.warn is None else self.warn,
        )


@dataclass(frozen=True)
class Safety:
    """The `[safety]` table."""

    dry_out_rise: float = 10.0
    """A wall that climbs this far above its settled superheat at constant power has dried out."""
    response_rise: float = 0.4
    """Under strong heating, a wall sensor in its place reads at least this far above the pool."""
    response_time: float = 60.0
    """How long a wall sensor may ignore the heater."""
    cooling_time: float = 120.0
    """How long the pressure may rise at full condenser effort."""
    watchdog: float = 5.0
    """How long an instrument's own watchdog waits."""
    notify: tuple[str, ...] = ()
    """A program and its arguments, run on a trip and at the end."""


@dataclass(frozen=True)
class LogFormat:
    """The `[log]` table: what a log file may leave open."""

    dates: Literal["day-first", "month-first"] | None = None
    decimal: Literal["point", "comma"] | None = None
    time: str | None = None
    time_unit: str | None = None
    interval: float | None = None
    sheet: str | None = None
    encoding: str | None = None


@dataclass(frozen=True, kw_only=True)
class Rig:
    name: str
    fluid: str
    properties: FluidData = field(default_factory=FluidData)
    period: float = 1.0
    stale_after: float = 5.0
    vessel: Literal["closed", "open"] = "closed"
    barometer: float | str | None = None
    """A pressure or a channel. It is the pressure of an open vessel with no `pressure` channel."""
    simulated: bool = False
    instruments: Mapping[str, Instrument] = field(default_factory=dict)
    sources: Mapping[str, Source] = field(default_factory=dict)
    """Every terminal that a channel, a cold junction or an output uses: "instrument.terminal"."""
    channels: Mapping[str, Channel]
    shared_biases: Mapping[str, SharedBias] = field(default_factory=dict)
    outputs: Mapping[str, Output] = field(default_factory=dict)
    heater: Heater | None = None
    loops: Mapping[str, Loop] = field(default_factory=dict)
    section: Section
    steady: Steady = Steady()
    limits: Mapping[str, Limit] = field(default_factory=dict)
    safety: Safety = Safety()
    log: LogFormat = LogFormat()
    calibration_file: str | None = None
    """As the rig file names it: a key of `files`, and a path from the rig file's folder."""
    sim: Mapping[str, Any] = field(default_factory=dict)
    """The `[sim]` table, checked and in SI."""
    origin: str = ""
    """The file's path, or the example's name."""
    text: str = ""
    files: Mapping[str, str] = field(default_factory=dict)
    """The text of each file that the rig names, such as its calibration."""

    @property
    def measures_power(self) -> bool:
        """The heater's electrical power is known from its channels."""
        meters = len({"voltage", "current"} & self.channels.keys())
        return "power" in self.channels or meters + bool(self.heater and self.heater.resistance) > 1

    @property
    def heater_ohms(self) -> float:
        """The best guess before a run. With nothing stated, it meets the ratings. Or else NaN."""
        if not (heater := self.heater):
            return nan
        if stated := heater.resistance.value if heater.resistance else self.section.ohms_at(_WARM):
            return stated
        if isfinite(heater.max_voltage):
            return heater.max_voltage**2 / heater.max_power
        return heater.max_power / heater.max_current**2 if isfinite(heater.max_current) else nan

    @property
    def measures_pressure(self) -> bool:
        """If not, the pool's pressure is a stated `barometer`."""
        return "pressure" in self.channels or isinstance(self.barometer, str)

    @property
    def heater_pulses(self) -> bool:
        """A relay switches it on and off, so a single reading of its power says nothing."""
        heater = self.heater
        if not (heater and heater.output) or heater.by_hand:
            return False
        return self.outputs[heater.output].is_on_off

    def kind_of(self, name: str) -> str:
        """Of a channel, or of anything else that `limits` may name."""
        return self.channels[name].kind if name in self.channels else "temperature"

    @property
    def wall_limits(self) -> dict[str, float]:
        """Each `max` that is on the section's own temperature."""
        names = (*self.section.hot_channels, *(() if T_WALL in self.channels else (T_WALL,)))
        highest = {name: self.limits[name].max for name in names if name in self.limits}
        return {name: value for name, value in highest.items() if value is not None}
