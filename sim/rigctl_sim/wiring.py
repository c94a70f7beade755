"""Where an emulated instrument meets the plant."""

from typing import Protocol


class Wiring(Protocol):
    """One instrument's screw terminals, named as in the rig file. SI throughout."""

    ambient: float
    """The instrument's own temperature, which is that of its cold junctions."""

    def now(self) -> float: ...

    def sense(self, terminal: str) -> float:
        """The signal at an input, with its sensor's lag, bias and noise; NaN for an open circuit.

        Volts from a thermocouple, ohms from an RTD, amperes from a 4-20 mA loop; or the quantity
        itself where the instrument reports it in a unit of temperature, pressure or flow.
        """

    def actuate(self, terminal: str, value: float) -> None:
        """Sets an output. A supply sets "voltage", the bridge "enable", a bath "setpoint"."""

    def load(self) -> float:
        """The resistance across a supply; infinite if the circuit is open."""
