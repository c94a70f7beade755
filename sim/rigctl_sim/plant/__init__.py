"""The simulated rig's physics: everything on the far side of the instruments' terminals."""

from rigctl_sim.plant.model import Plant

__all__ = ["Plant"]
