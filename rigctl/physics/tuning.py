"""A loop's response to an oscillating effort, and the PI gains that follow from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import exp, pi, radians
from typing import NamedTuple

import numpy as np

from rigctl.physics.interpolation import Floats

CROSSOVER_LAG = radians(120)
"""With the integral action's 14°, it leaves a phase margin of 46°."""
_INTEGRAL_RADIANS = 4.0
_GAIN_MARGIN = 3.0


@dataclass(frozen=True)
class Gains:
    band: float
    """The error that asks for full effort."""
    integral_time: float
    feed_forward: float | None = None


class Response(NamedTuple):
    frequency: float
    """In rad/s."""
    gain: float
    """The measurement's amplitude over the effort's."""
    lag: float
    """In radians."""


def response_over(times: Floats, efforts: Floats, values: Floats) -> Response:
    """The ratio of the first harmonics over one cycle, whose two ends are both given."""
    elapsed = times - times[0]
    frequency = 2 * pi / float(elapsed[-1])
    level = values - values[0] - (values[-1] - values[0]) * elapsed / elapsed[-1]
    wave = np.exp(-1j * frequency * elapsed[1:]) * np.diff(elapsed)
    ratio = complex((level[1:] @ wave) / ((efforts[1:] - efforts[1:].mean()) @ wave))
    # Noise can turn a very small lag into a small lead, but never into three quarters of a turn.
    lag = (pi / 2 - float(np.angle(ratio))) % (2 * pi) - pi / 2
    return Response(frequency, abs(ratio), lag)


def mean_response(cycles: Sequence[Response]) -> Response:
    return Response(*np.mean(cycles, axis=0).tolist())


def gains_from_responses(responses: Sequence[Response]) -> Gains:
    """Puts the crossover where the loop lags by `CROSSOVER_LAG`, or lower for a gain margin of 3.

    The responses come fastest first. Beyond the slowest, the gain is taken to go as 1/ω.
    """
    fastest, slowest = responses[0], responses[-1]
    frequency, band = slowest.frequency, slowest.gain
    if len(responses) > 1 and responses[-2].lag > CROSSOVER_LAG >= slowest.lag:
        faster = responses[-2]
        share = (CROSSOVER_LAG - slowest.lag) / (faster.lag - slowest.lag)
        frequency *= exp(share * np.log(faster.frequency / frequency))
        band *= exp(share * np.log(faster.gain / band))
    widening = max(1.0, _GAIN_MARGIN * fastest.gain / band)
    return Gains(rounded(band * widening), rounded(_INTEGRAL_RADIANS * widening / frequency))


def rounded(value: float) -> float:
    """No gain is known to more than three digits."""
    return float(f"{value:.3g}")
