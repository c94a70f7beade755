"""Scatter: of samples that are not independent, and of sensors that should agree."""

from math import nan, sqrt

import numpy as np
from scipy.special import chdtri, stdtrit

from rigctl.physics.numerics.interpolation import Floats

NORMAL_95 = 1.959964


def student_95(degrees_of_freedom: float) -> float:
    """The factor from a standard error to a two-sided 95 % bound."""
    return float(stdtrit(degrees_of_freedom, 0.975))


def mean_of_known(samples: Floats) -> float:
    """Failed readings are left out. NaN if none is left."""
    known = samples[np.isfinite(samples)]
    return float(known.mean()) if known.size else nan


def scatter_of_mean(samples: Floats) -> float:
    """The 95 % bound on the mean of evenly spaced samples, allowing for autocorrelation.

    The autocorrelation is summed in pairs of lags for as long as they stay positive and keep
    falling (Geyer's initial monotone sequence), which gives the samples per independent value.
    """
    count = len(samples)
    if count < 2:
        return 0.0
    spectrum = np.fft.rfft(samples - samples.mean(), 2 * count)
    covariance = np.fft.irfft(spectrum.real**2 + spectrum.imag**2)[: count - count % 2] / count
    if not covariance[0] > 0:
        return 0.0
    pairs = np.minimum.accumulate((covariance[0::2] + covariance[1::2]) / covariance[0])
    pairs = pairs[pairs > 0]
    # Never credit more independent values than there are samples.
    independent = max(count / max(2 * float(pairs.sum()) - 1, 1.0), 2.0)
    # Every lag that was summed adds its own noise to the estimate.
    freedom = min(independent - 1, max(count / (4 * len(pairs) - 1), 3.0))
    return student_95(freedom) * sqrt(covariance[0] / (independent - 1))


def beyond_chance(squares: float, freedom: int, stated: float) -> float:
    """The standard deviation of each sensor's further error that a fit's squared residuals reveal.

    `stated` bounds each sensor's known error, and only the misfit beyond what that could cause, at
    95 %, counts.
    """
    allowed = float(chdtri(freedom, 0.05)) * (stated / NORMAL_95) ** 2
    excess = (squares - allowed) / freedom
    return sqrt(excess) if excess > 1e-18 else 0.0


def sure_change(times: Floats, values: Floats) -> float:
    """How far the trend moves over these samples, less what their noise could have made."""
    change, by_chance = change_and_chance(times, values)
    return max(0.0, change - 1.5 * by_chance)


def change_and_chance(times: Floats, values: Floats) -> tuple[float, float]:
    """How far the trend moves over these samples, either way, and the 95 % bound on that."""
    good = np.isfinite(values)
    times, values = times[good], values[good]
    if len(times) < 5 or not np.ptp(times) > 0:
        return 0.0, 0.0
    place = (times - times.mean()) / np.ptp(times)
    change = float(place @ (values - values.mean()) / (place @ place))
    return abs(change), sqrt(12) * scatter_of_mean(values - change * place)
