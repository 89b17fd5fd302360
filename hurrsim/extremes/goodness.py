"""The Kolmogorov-Smirnov and Anderson-Darling tests.

The p-values are those of a distribution that was named beforehand. One that was fitted to the same values
passes more easily, so they serve to compare fits, and a small one rejects a fit all the more.
"""

from typing import NamedTuple

import numpy as np
import scipy
from numpy.polynomial.polynomial import polyval

from hurrsim.core.compiling import compiled
from hurrsim.extremes.vector_math import accumulate, greater, lesser, log

SIGNIFICANCE = 0.05

# The limiting distribution of the Anderson-Darling statistic, below 2 and above (Marsaglia and Marsaglia 2004).
_AD_SMALL = (2.00012, 0.247105, -0.0649821, 0.0347962, -0.011672, 0.00168691)
_AD_LARGE = (1.0776, -2.30695, 0.43424, -0.082433, 0.008056, -0.0003146)


class Goodness(NamedTuple):
    """Each sample's Kolmogorov-Smirnov and Anderson-Darling statistics, and their p-values."""

    ks: np.ndarray
    ks_p: np.ndarray
    ad: np.ndarray
    ad_p: np.ndarray


def kolmogorov_p(statistic: np.ndarray, count: np.ndarray) -> np.ndarray:
    """Return the p-value from Kolmogorov's limit, with Vrbik's correction for the sample size."""
    scaled = np.sqrt(count) * statistic
    return scipy.special.kolmogorov(scaled + 1 / (6 * np.sqrt(count)) + (scaled - 1) / (4 * count))


@np.errstate(all="ignore")
def anderson_darling_p(statistic: np.ndarray) -> np.ndarray:
    small = 1 - np.exp(-1.2337141 / statistic) / np.sqrt(statistic) * polyval(statistic, _AD_SMALL)
    large = -np.expm1(-np.exp(polyval(np.minimum(statistic, 50), _AD_LARGE)))
    return np.where(statistic < 2, small, large)


@compiled
def _statistics(exceedance: np.ndarray, count: np.ndarray, ks: np.ndarray, ad: np.ndarray) -> None:
    for row in range(len(exceedance)):
        size = count[row]
        distance = total = 0.0
        chances = exceedance[row, exceedance.shape[1] - size :]
        for rank in range(size):
            position = 1.0 - (rank + 0.5) * (1.0 / size)  # the middle of the empirical step
            above = lesser(greater(chances[rank], 1e-300), 1.0 - 1e-16)  # so that both logarithms are finite
            distance = greater(distance, abs(above - position))
            total = accumulate(total, position * log(above) + (1.0 - position) * log(1.0 - above), 1.0)
        ks[row] = distance + 0.5 / size
        ad[row] = -size - 2.0 * total


def goodness_of_fit(exceedance: np.ndarray, count: np.ndarray) -> Goodness:
    """Test fits from the exceedance probabilities of [sample, ascending value]; a row's last `count` are used."""
    ks, ad = np.empty((2, len(count)))
    unfitted = np.isnan(exceedance[:, -1])
    exceedance[unfitted] = 0.5
    _statistics(exceedance, count, ks, ad)
    ks[unfitted] = ad[unfitted] = np.nan
    return Goodness(ks, kolmogorov_p(ks, count), ad, anderson_darling_p(ad))
