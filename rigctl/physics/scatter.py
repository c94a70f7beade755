"""The uncertainty of a mean whose samples are not independent."""

from math import sqrt

import numpy as np
from scipy.special import stdtrit

from rigctl.physics.interpolation import Floats


def student_95(degrees_of_freedom: float) -> float:
    """The factor from a standard error to a two-sided 95 % bound."""
    return float(stdtrit(degrees_of_freedom, 0.975))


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
