"""Reasons not to publish a point."""

from typing import NamedTuple

SET_POINT_CHANGED, FAILED_NEXT = "set-point-changed", "sensor-failed-next"
POOL_OFF_TARGET = "pool-off-target"


class Doubt(NamedTuple):
    code: str
    """For programs and for the manual's index, such as "wall-sensors-disagree"."""
    text: str
    """For people: what was seen, and what to look at."""
