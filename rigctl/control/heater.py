"""Holds the heater's power as its resistance drifts."""

from math import sqrt

from simple_pid import PID

from rigctl.spec.rig import Heater

# Of the supply's range: the first try on an unknown load, and the most that a read-back is off.
_PROBE = 0.1
_TRIM = 0.02
_MEMORY = 10
# A supply's setting moves by about this share of its range; of the voltage, the most to let pass.
_STEP = 2e-4
_LEEWAY = 1.5e-3


class HeaterDrive:
    """V = √(P·R). R comes from the measured V and P, which a slow supply cannot put out of step."""

    def __init__(self, spec: Heater) -> None:
        self.spec = spec
        self.voltage = 0.0
        """As last commanded."""
        # Until it is known, the resistance is the least that takes the rated power.
        guess = spec.max_power / spec.max_current**2
        self.resistance = spec.resistance.value if spec.resistance else guess
        self.learnt = spec.resistance is not None
        self._readings = 0
        self._wanted = self._shortfall = 0.0
        self._held = 0
        reach = _TRIM * spec.max_voltage
        self._trim = PID(0, 0.2, 0, 0, None, (-reach, reach), time_fn=lambda: 0.0)

    def observe(self, voltage: float, power: float) -> None:
        """Takes the readings that answer the last command."""
        if not (self._wanted > 0 and voltage > 0.5 * self._wanted and power > 0):
            return
        resistance = voltage * voltage / power
        # A leap is a fault or a pair of readings from either side of a step, never a drift.
        if self._readings < 3 or 0.7 < resistance / self.resistance < 1.4:
            self._readings = min(self._readings + 1, _MEMORY // 2)
            self.resistance += (resistance - self.resistance) / self._readings
            self.learnt = True
        self._shortfall += (self._wanted - voltage - self._shortfall) / min(self._held + 1, _MEMORY)
        plausible = abs(voltage - self._wanted) < _TRIM * self.spec.max_voltage
        if self._held >= 2 and plausible and not self._near_enough:
            self._trim(voltage - self._wanted, dt=1)

    def hold_power(self, power: float) -> float:
        return self.hold_voltage(sqrt(min(power, self.spec.max_power) * self.resistance))

    def hold_voltage(self, voltage: float) -> float:
        spec = self.spec
        if not self.learnt and self._held < 3:
            voltage = min(voltage, _PROBE * spec.max_voltage)
        voltage = min(voltage, sqrt(spec.max_power * self.resistance), spec.max_voltage)
        if voltage <= 0 or abs(voltage - self._wanted) > 0.05 * voltage:
            # The readings at the old voltage say less about the new one than the next few will.
            self._readings = min(self._readings, 1)
            self._held = 0 if self.learnt or self._wanted <= 0 else self._held + 1
        else:
            self._held += 1
        self._wanted = voltage
        if self._near_enough:
            return self.voltage
        trimmed = voltage + self._trim.components[1] if voltage > 0 else 0.0
        self.voltage = min(spec.max_voltage, max(trimmed, voltage / 2))
        return self.voltage

    @property
    def _near_enough(self) -> bool:
        """Chasing less than a step of the supply's setting would only make the power hunt."""
        step, leeway = _STEP * self.spec.max_voltage, _LEEWAY * self._wanted
        return (
            self._held > _MEMORY and leeway < 2 * step and abs(self._shortfall) < min(step, leeway)
        )

    @property
    def power(self) -> float:
        """What the last command should give."""
        return self._wanted**2 / self.resistance
