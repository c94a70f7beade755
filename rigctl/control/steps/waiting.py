"""Why a step is not over yet."""

from collections.abc import Callable
from enum import StrEnum
from typing import NamedTuple


class WaitCode(StrEnum):
    OPERATOR = "operator"
    HEATER_BY_HAND = "heater-by-hand"
    POOL_BY_HAND = "pool-by-hand"
    SATURATION = "saturation"
    DEGASSING = "degassing"
    AGREEMENT = "sensors-agree"
    ZERO = "zero-check"
    RAMP = "ramp"
    WALL = "wall-temperature"
    DWELL = "dwell"
    STEADY = "steady"
    WETTING = "wetting"


class Wait(NamedTuple):
    """What changes on every tick is a function, which is called only when a client asks."""

    code: WaitCode
    doing: str
    time_left: Callable[[], float]
    """The least time that the step can still take."""
    detail: Callable[[], str] = str

    def __str__(self) -> str:
        return f"{self.doing}: {detail}" if (detail := self.detail()) else self.doing
