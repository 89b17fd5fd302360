"""Ranking each site's peaks, and reading return levels straight from the ranks.

The T-year level is exceeded at a mean rate of 1/T a year, so in Y years it is the (Y/T)-th largest peak.
`LargestPeaks` keeps the peaks that this takes, and `rank_peaks` serves where it matters which storm has which rank.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import scipy

from hurrsim.core.compiling import compiled
from hurrsim.core.errors import InputError, require_between

CONFIDENCE = 0.95

_TAIL = (1 - CONFIDENCE) / 2
_POISSON_DEVIATIONS = 12  # counts that are further from the mean have next to no chance


class Levels(NamedTuple):
    """Return levels with their limits, as [site, return period]. `upper` is infinite if the record is too short."""

    level: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


def validate_periods(periods: Iterable[float] | float) -> np.ndarray:
    """Check return periods in years, and return them without repeats, as integers if all are whole."""
    wanted = list(periods) if isinstance(periods, Iterable) else [periods]
    if not wanted:
        raise InputError("no return period is given")
    for period in wanted:
        require_between("a return period", period, 1, 1e9, "years")
    chosen = np.array(list(dict.fromkeys(wanted)), float)
    return chosen if (chosen % 1).any() else chosen.astype(int)


def _poisson_quantile(probability: float, mean: float) -> int:
    """Sum the chances of the counts around the mean. Importing SciPy's quantile would take far longer than this."""
    spread = _POISSON_DEVIATIONS * (np.sqrt(mean) + 1)
    counts = np.arange(max(int(mean - spread), 0), int(mean + spread))
    relative_chances = np.cumprod(np.append(1.0, mean / counts[1:]))
    cumulative = np.cumsum(relative_chances)
    return int(counts[np.searchsorted(cumulative, probability * cumulative[-1])])


def poisson_band(mean: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the counts between which a Poisson variable lies with a probability of `CONFIDENCE` or more."""
    quantiles = np.vectorize(_poisson_quantile, otypes=[int])
    return quantiles(_TAIL, mean), quantiles(1 - _TAIL, mean)


def poisson_interval(count: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the exact confidence limits of a Poisson mean, given one count."""
    lower = np.where(count > 0, scipy.special.gammaincinv(np.maximum(count, 1), _TAIL), 0)
    upper = scipy.special.gammaincinv(count + 1, 1 - _TAIL)
    return lower, upper


def ranks_needed(years: float, shortest_period: float) -> int:
    """Return how many of a site's largest peaks `return_levels` may read, down to the lowest confidence limit."""
    _, most = poisson_band(np.array(years / shortest_period))
    return int(most) + 2


def return_levels(descending: np.ndarray, years: float, periods: np.ndarray) -> Levels:
    """Read return levels from each site's largest peaks, in descending order and padded with zeros to `ranks_needed`.

    The number of peaks above the true level is a Poisson variable, which gives an interval of ranks that holds
    whatever the distribution of the peaks.
    """
    expected = years / periods
    fewest, most = poisson_band(expected)
    rank = np.floor(expected).astype(int)
    share = expected % 1  # of the way to the next rank
    level = (1 - share) * descending[:, rank - 1] + share * descending[:, rank]
    upper = np.where(fewest > 0, descending[:, fewest - 1], np.inf)
    return Levels(level, descending[:, most].astype(float), upper.astype(float))


def exceedance_probability(periods: np.ndarray, exposure_years: float) -> np.ndarray:
    """Return the chance that the T-year level is exceeded at least once in the exposure (Rawal 2019, eq. 4.3)."""
    return -np.expm1(-exposure_years / periods)


def rank_peaks(
    sites: np.ndarray, values: np.ndarray, tie_breaker: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the order that sorts peaks by site, largest first, and in that order each one's rank at its site, from 0.

    Equal peaks go by `tie_breaker`, and then stay as they came.
    """
    keys = [-values, sites]
    if tie_breaker is not None:
        keys.insert(0, tie_breaker)
    order = np.lexsort(keys)
    first_of_site = np.searchsorted(sites[order], sites[order])
    return order, np.arange(len(order)) - first_of_site


@compiled
def _push_on_heaps(heaps: np.ndarray, floors: np.ndarray, sites: np.ndarray, values: np.ndarray) -> None:
    """Let each value replace the root of its site's min-heap, if it is larger, and sift it down."""
    size = heaps.shape[1]
    for peak in range(len(sites)):
        site = sites[peak]
        value = values[peak]
        if value <= floors[site]:
            continue
        parent = 0
        child = 1
        while child < size:
            right_is_smaller = child + 1 < size and heaps[site, child + 1] < heaps[site, child]
            child += right_is_smaller  # an `if` here would be mispredicted half of the time
            if heaps[site, child] >= value:
                break
            heaps[site, parent] = heaps[site, child]
            parent = child
            child = 2 * child + 1
        heaps[site, parent] = value
        floors[site] = heaps[site, 0]


class LargestPeaks:
    """The `kept` largest peaks at each site of a stream of any length, in fixed memory.

    Attributes:
        floors: for each site, the value at or below which a peak changes nothing, so that it need not be computed.
    """

    def __init__(self, sites: int, kept: int) -> None:
        self._heaps = np.zeros((sites, kept), np.float32)
        self.floors = np.zeros(sites, np.float32)

    def add(self, sites: np.ndarray, values: np.ndarray) -> None:
        """Take in peaks, each with the position of its site."""
        _push_on_heaps(self._heaps, self.floors, sites, values)

    def descending(self) -> np.ndarray:
        """Return the peaks as [site, rank], largest first and padded with zeros."""
        self._heaps.sort(axis=1)  # an ascending row is still a heap
        return self._heaps[:, ::-1]
