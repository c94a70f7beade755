"""The small power at which a wire's or a foil's resistance is read."""

from rigctl.reduction.reduction import Reduction

WARMING = 3.0
"""K. The power warms the metal by about this much at most, which starts no bubbles."""
# Natural convection: about 1.5·k/D round a thin wire, and this much on a larger surface.
_NUSSELT, _LEAST_H, _USUAL_LIQUID = 1.5, 300.0, 0.06
# The warming goes as at least this power of the heat. A still pool may give four times it.
_EXPONENT, _STILL = 0.72, 4.0


def most_warming(reduction: Reduction, pressure: float, power: float) -> float:
    return float(_STILL * WARMING * (power / sensing_power(reduction, pressure)) ** _EXPONENT)


def sensing_power(reduction: Reduction, pressure: float) -> float:
    return max(_LEAST_H, conduction_h(reduction, pressure)) * WARMING * reduction.area


def conduction_h(reduction: Reduction, pressure: float) -> float:
    """With no bubbles. It is far more round a thin wire than on any larger surface."""
    if not ((diameter := reduction.section.size_for_chf.diameter) and pressure > 0):
        return 0.0
    liquid = reduction.fluid.saturated(pressure).liquid_conductivity or _USUAL_LIQUID
    return _NUSSELT * liquid / diameter
