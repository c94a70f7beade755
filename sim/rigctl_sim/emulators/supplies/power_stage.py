"""The electrical side of a DC supply, whatever language it speaks."""

import math

from rigctl_sim.emulators.base import Emulator

SUPPLY_FAULTS = Emulator.faults | {"supply-protection", "supply-stuck", "supply-reset"}


class PowerStage:
    """Holds the voltage until the current or the power reaches its limit."""

    def __init__(
        self, owner: Emulator, volts: float, amperes: float, steps: int, *, wired: bool = True
    ) -> None:
        """Programming and readback both divide each rating into so many `steps`."""
        self._owner = owner
        self._steps = steps
        self._wired = wired
        self.rated_volts = volts
        self.rated_amperes = amperes
        self.volts = 0.0
        self.amperes = 0.0
        self.mode = "OFF"
        self._stuck_at: float | None = None
        self.reset()

    def reset(self) -> None:
        self.on = False
        self.voltage_setpoint = 0.0
        self.current_limit = 0.0
        self.power_limit = math.inf
        self.overvoltage = 1.1 * self.rated_volts
        self.overcurrent = math.inf
        self.trips_on_current_limit = False
        self.tripped: set[str] = set()
        """Latched protections. They hold the output off, whatever `on` says."""

    def suffer(self, fault: str) -> None:
        if fault == "supply-protection":
            self.tripped.add("overvoltage")
        elif fault == "supply-stuck":
            # One that sticks while idle would show nothing, so it sticks once it delivers.
            self._stuck_at = self.volts
        self.settle()

    def settle(self) -> None:
        """Finds the operating point, and puts it on the terminals."""
        load = self._owner.wiring.load() if self._wired else math.inf
        volts, mode = 0.0, "OFF"
        if self.on and not self.tripped:
            volts, mode = self._quantise(self.voltage_setpoint, self.rated_volts), "CV"
            if volts > 0:
                volts += self._owner.setup.misalignment * self.rated_volts / self._steps
            if load < math.inf:
                most = min(self.current_limit * load, math.sqrt(self.power_limit * load))
                if most < volts:
                    volts, mode = most, "CC"
            if volts > self.overvoltage:
                self.tripped.add("overvoltage")
            if volts > self.overcurrent * load or (mode == "CC" and self.trips_on_current_limit):
                self.tripped.add("overcurrent")
            if self.tripped:
                volts, mode = 0.0, "OFF"
        if self._stuck_at is not None:
            volts = self._stuck_at = self._stuck_at or volts
        self.mode = mode
        self.amperes = volts / load if load else self.current_limit * (mode != "OFF")
        if self._wired and volts != self.volts:
            self._owner.wiring.actuate("voltage", volts)
        self.volts = volts

    def measured_voltage(self) -> float:
        return self._measure("voltage", self.volts, self.rated_volts)

    def measured_current(self) -> float:
        return self._measure("current", self.amperes, self.rated_amperes)

    def _measure(self, terminal: str, true: float, rating: float) -> float:
        is_sensed = self._wired and terminal in self._owner.setup.wired
        value = self._owner.sense(terminal) if is_sensed else true
        return self._quantise(value, rating) if math.isfinite(value) else value

    def _quantise(self, value: float, rating: float) -> float:
        return round(value / rating * self._steps) * rating / self._steps
