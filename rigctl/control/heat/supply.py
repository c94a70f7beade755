"""Heat from a programmable supply, which holds the power as the heater's resistance drifts."""

from collections.abc import Collection, Mapping
from math import inf, isnan, sqrt

from simple_pid import PID

from rigctl.control.heat.source import Heat, HeatSource
from rigctl.control.readings import Readings, time_key
from rigctl.physics.results import State
from rigctl.reduction import Reduction
from rigctl.spec.rig.model import Heater

# Of the supply's range: the first try on an unknown load, and the most that a read-back is off.
_PROBE = 0.1
_TRIM = 0.02
_MEMORY = 10
# Shares of the voltage and of the supply's range. Less is left to the trim, or lost in noise.
_LEAST_DROP, _LEAST_CURRENT = 0.03, 0.02
# A supply's setting moves by about this share of its range; of the voltage, the most to let pass.
_STEP = 2e-4
_LEEWAY = 1.5e-3
# Of the voltage. A larger change of what is wanted is always sent.
_RAMPING = 0.03


class HeaterDrive(HeatSource):
    """V = √(P·R). R comes from the measured V and P, which a slow supply cannot put out of step."""

    def __init__(
        self, spec: Heater, cold_ohms: float | None = None, meters: Collection[str] = ()
    ) -> None:
        """`cold_ohms`: of a section that is its own heater. `meters`: those that read its power."""
        self._time_keys = [time_key(name) for name in {spec.supply, *meters}]
        self._time = self._stepped_at = self._observed = -inf
        self.spec = spec
        self.voltage = 0.0
        """As last commanded."""
        self._own_voltage, self._own_current = f"{spec.supply}.voltage", f"{spec.supply}.current"
        # Until it is known, the resistance is the least that takes the rated power.
        guess = cold_ohms or spec.max_power / spec.max_current**2
        self.resistance = spec.resistance.value if spec.resistance else guess
        self.learnt = spec.resistance is not None
        self._readings = 0
        self._wanted = self._shortfall = 0.0
        self._set_for = 0.0
        """What was wanted when the supply was last given a new voltage."""
        self._held = 0
        self._leads = 0.0
        """Ohms between the supply and the taps on which the heater's voltage is measured."""
        reach = _TRIM * spec.max_voltage
        self._trim = PID(0, 0.2, 0, 0, None, (-reach, reach), time_fn=lambda: 0.0)

    def read(
        self, time: float, readings: Readings, values: Mapping[str, float], state: State
    ) -> None:
        self._time, raw = time, readings.raw
        taken = min(raw.get(key, time) for key in self._time_keys)
        # A slow reading counts once, and only if all of its scan came after the last step.
        if taken == self._observed or 2 * taken - time < self._stepped_at:
            return
        self._observed = taken
        voltage, power = values.get("voltage", raw[self._own_voltage]), state.power
        if "voltage" not in values or isnan(power):
            power = voltage * raw[self._own_current]
        self._learn_leads(raw[self._own_voltage], raw[self._own_current], voltage)
        self.observe(voltage, power)

    def _learn_leads(self, at_supply: float, current: float, at_taps: float) -> None:
        """A wire's leads and its shunt may take more of the voltage than the wire does."""
        drop, spec = at_supply - at_taps, self.spec
        # Readings from either side of a step can look like a drop, so a drop is also unlearnt.
        counts = drop > _LEAST_DROP * at_supply or (self._leads and not isnan(drop))
        if not (counts and current > _LEAST_CURRENT * spec.max_current):
            return
        # A tap that has come off must not pass for a long lead.
        ratio = at_taps / current / self.resistance
        if 0.7 < ratio < 1.4 or (not self._readings and ratio > 0.2):
            ohms = max(drop, 0.0) / current
            self._leads += (ohms - self._leads) / (_MEMORY if self._leads else 1)

    def hold(self, heat: Heat, reduction: Reduction) -> None:
        if heat.drive == "voltage":
            self.hold_voltage(heat.level)
        else:
            self.hold_power(heat.watts(reduction, self.resistance))

    def cut(self) -> None:
        self.hold_voltage(0.0)

    def observe(self, voltage: float, power: float) -> None:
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
            self._readings, self._stepped_at = min(self._readings, 1), self._time
            self._held = 0 if self.learnt or self._wanted <= 0 else self._held + 1
        else:
            self._held += 1
        self._wanted = voltage
        # On a ramp, a slow meter may give no reading that could show a shortfall.
        if self._near_enough and abs(voltage - self._set_for) < _RAMPING * voltage:
            return self.voltage
        self._set_for = voltage
        trimmed = voltage + self._trim.components[1] if voltage > 0 else 0.0
        with_leads = max(trimmed, voltage / 2) * (1 + self._leads / self.resistance)
        self.voltage = min(spec.max_voltage, with_leads)
        return self.voltage

    @property
    def most_power(self) -> float:
        """A little under each rating, since the resistance rises as the heater warms."""
        spec, ohms = self.spec, self.resistance
        return 0.97 * min(spec.max_power, spec.max_voltage**2 / ohms, spec.max_current**2 * ohms)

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
