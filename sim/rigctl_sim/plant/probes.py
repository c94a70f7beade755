"""A sensor: from the true value, through its lag, bias and noise, to the signal on its wires."""

from collections.abc import Callable
from functools import lru_cache
from math import floor, nan

import thermocouple_its90

from rigctl.spec.rig import Rig
from rigctl_sim.plant.services import approach
from rigctl_sim.plant.sizing import Sizes

_ZERO_CELSIUS = 273.15
_TEMPERATURES = ("temperature", "temperature difference")


class Probe:
    def __init__(
        self,
        rig: Rig,
        name: str,
        sizes: Sizes,
        feel: Callable[[], float],
        surroundings: tuple[float, float],
    ) -> None:
        """`surroundings` are the instrument's own temperature and the barometer's pressure."""
        channel = self._channel = rig.channels[name]
        source = rig.sources[channel.source]
        self._signal = source.kind
        terminals, barometer = surroundings
        junction = channel.cold_junction
        self._junction = junction if isinstance(junction, float) else terminals
        self._zero = barometer if channel.gauge else 0.0
        self._calibration = channel.calibration
        self.feel = feel
        self.lag = sizes.get("sensor_lag", 1.0) if channel.kind in _TEMPERATURES else 0.0
        self._time, self._felt = 0.0, feel()
        biases = [(sizes.error(name), channel.bias)] + [
            (sizes.error(f"shared {key}"), shared.bias)
            for key, shared in rig.shared_biases.items()
            if name in shared.channels
        ]
        self._fixed_error = sum(error * bias.absolute for error, bias in biases)
        self._relative_error = sum(error * bias.relative for error, bias in biases)
        self._gauss = sizes.random(f"noise of {name}").gauss
        self._noise, self._relative_noise = 0.0, 0.0
        if channel.kind in _TEMPERATURES:
            on_chip = "max31855" in rig.instruments[source.instrument].driver
            usual = 0.12 if on_chip and source.kind == "voltage" else 0.01
            self._noise = sizes.option("temperature_noise", usual)
        elif channel.kind == "pressure":
            self._noise = sizes.option("pressure_noise", 30.0)
        elif channel.kind != "switch":
            self._relative_noise = 2e-3 if "flow" in channel.kind else 1e-4
        self.is_open = self.is_stuck = False
        self._last: float | None = None

    def add_offset(self) -> None:
        """It replaces the calibration's constant term, so a calibration that found it mends it."""
        self._calibration = (0.0, *self._calibration[1:])
        if self._channel.kind in _TEMPERATURES:
            self._fixed_error += 1.5
        else:
            self._relative_error += 0.05

    def signal(self, time: float) -> float:
        if self.is_open:
            return nan
        if self.is_stuck and self._last is not None:
            return self._last
        felt = self._felt + (self.feel() - self._felt) * approach(time - self._time, self.lag)
        self._time, self._felt = time, felt
        size = abs(felt)
        reading = felt + self._fixed_error + self._relative_error * size
        reading += self._gauss() * (self._noise + self._relative_noise * size)
        self._last = self._to_signal(reading)
        return self._last

    def _to_signal(self, reading: float) -> float:
        channel = self._channel
        if self._calibration != (0.0, 1.0):
            origin = channel.calibration_origin
            reading = origin + _invert(self._calibration, reading - origin)
        reading -= self._zero
        if channel.sensor and (channel.scale or self._signal not in _TEMPERATURES):
            reading = self._through_sensor(channel.sensor, reading)
        if channel.scale:
            (raw_low, raw_high), (low, high) = channel.scale
            return raw_low + (reading - low) * (raw_high - raw_low) / (high - low)
        return reading

    def _through_sensor(self, sensor: str, reading: float) -> float:
        if sensor.startswith("pt"):
            return float(sensor[2:]) * _platinum(reading - _ZERO_CELSIUS)
        if self._channel.kind == "temperature difference":
            reading += self._junction
        return _emf(sensor[-1], reading) - _emf(sensor[-1], self._junction)


def _invert(polynomial: tuple[float, ...], wanted: float) -> float:
    x = (wanted - polynomial[0]) / (polynomial[1] or 1.0) if len(polynomial) > 1 else wanted
    for _ in range(8 if len(polynomial) > 2 else 0):
        value = slope = 0.0
        for coefficient in reversed(polynomial):
            value, slope = value * x + coefficient, slope * x + value
        x -= (value - wanted) / (slope or 1.0)
    return x


def _platinum(celsius: float) -> float:
    """R/R0 by IEC 60751."""
    below_zero = -4.183e-12 * (celsius - 100) * celsius**3 if celsius < 0 else 0.0
    return 1 + 3.9083e-3 * celsius - 5.775e-7 * celsius**2 + below_zero


def _emf(letter: str, temperature: float) -> float:
    celsius = temperature - _ZERO_CELSIUS
    whole = floor(celsius)
    volts, slope = _emf_row(letter, whole)
    return volts + slope * (celsius - whole)


@lru_cache(maxsize=4096)
def _emf_row(letter: str, celsius: int) -> tuple[float, float]:
    """Volts at a whole degree, and the rise to the next. A wire carries on past its table's end."""
    curve = thermocouple_its90.get(letter)
    low, high = curve.range
    within = min(max(celsius, low), high - 1)
    volts = curve.emf(within) / 1e3
    slope = curve.emf(within + 1) / 1e3 - volts
    return volts + slope * (celsius - within), slope
