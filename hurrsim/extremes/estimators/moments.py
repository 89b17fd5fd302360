"""Estimators from moments (Grigoriu 2006) and probability-weighted moments (Lin; Hosking and Wallis 1987).

Each takes an array [sample, value] and uses every value in it.
"""

import numpy as np
import scipy

from hurrsim.extremes.estimates import Estimates, collect_estimates
from hurrsim.extremes.formulas import Values, bisect, standardised_level

TAIL_RANGE = (0.5, 1000.0)  # of the reverse Weibull's shape; at the upper end it is Gumbel's in all but name


def _moments(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Mean, standard deviation and skewness, as Grigoriu's listing takes them."""
    mean, sd = samples.mean(axis=1), samples.std(axis=1, ddof=1)
    standard = (samples - mean[:, None]) / sd[:, None]
    return mean, sd, (standard * standard * standard).mean(axis=1)


def gumbel(samples: np.ndarray) -> Estimates:
    """Fit Gumbel's distribution by moments (Grigoriu 2006, eq. 5)."""
    mean, sd, _ = _moments(samples)
    scale = sd * np.sqrt(6) / np.pi
    return collect_estimates(mean - np.euler_gamma * scale, scale)


def _gamma_above(location: np.ndarray, mean: np.ndarray, sd: np.ndarray) -> Estimates:
    return collect_estimates(location, sd**2 / (mean - location), ((mean - location) / sd) ** 2)


def gamma_from_minimum(samples: np.ndarray) -> Estimates:
    """Fit a gamma distribution shifted to the smallest value (Grigoriu 2006, section 2.3, option 1)."""
    mean, sd, _ = _moments(samples)
    return _gamma_above(samples.min(axis=1), mean, sd)


def gamma_from_skewness(samples: np.ndarray) -> Estimates:
    """Fit a gamma distribution whose shift matches the skewness (option 2, eq. 9), within 0 to the smallest value."""
    mean, sd, skewness = _moments(samples)
    location = np.where(skewness > 0, mean - 2 * sd / skewness, 0)
    return _gamma_above(np.minimum(np.maximum(location, 0), samples.min(axis=1)), mean, sd)


def _weibull_ratio(order: int, shape: Values) -> Values:
    """A moment of the Weibull distribution over that power of its mean, less 1."""
    return np.expm1(scipy.special.gammaln(1 + order / shape) - order * scipy.special.gammaln(1 + 1 / shape))


def _weibull_skewness(shape: Values) -> Values:
    return (_weibull_ratio(3, shape) - 3 * _weibull_ratio(2, shape)) / _weibull_ratio(2, shape) ** 1.5


def reverse_weibull(samples: np.ndarray, shape: float | None = None) -> Estimates:
    """Fit a reverse Weibull distribution by moments (Grigoriu 2006, eq. 12), perhaps with an imposed shape."""
    mean, sd, skewness = _moments(samples)
    largest = samples.max(axis=1)
    lowest, highest = TAIL_RANGE
    tail = shape or bisect(lambda tail: -skewness - _weibull_skewness(tail), lowest, highest)
    limit = mean + sd / np.sqrt(_weibull_ratio(2, tail))
    on_bound = np.zeros(len(samples), bool)
    if shape is None:  # step 3 of the report moves a limit that is too low up to the largest value
        raised = bisect(lambda tail: (sd / (largest - mean)) ** 2 - _weibull_ratio(2, tail), lowest, highest)
        on_bound = (limit < largest) | (tail < 1.001 * lowest) | (tail > 0.999 * highest)
        tail = np.where(limit < largest, raised, tail)
        limit = np.maximum(limit, largest)
    return collect_estimates(limit, (limit - mean) / scipy.special.gamma(1 + 1 / tail), tail, on_bound=on_bound)


def pareto(samples: np.ndarray, threshold: float) -> Estimates:
    """Fit a generalised Pareto distribution by moments (Grigoriu 2006, eq. 15)."""
    mean, sd, _ = _moments(samples - threshold)
    return collect_estimates(threshold, mean * ((mean / sd) ** 2 + 1) / 2, (1 - (mean / sd) ** 2) / 2)


def pareto_pwm(samples: np.ndarray, threshold: float) -> Estimates:
    """Fit a Pareto distribution by probability-weighted moments (Grigoriu 2006, eq. 18, as its listing has it)."""
    excesses = np.sort(samples, axis=1) - threshold
    count = samples.shape[1]
    positions = (np.arange(count) + 0.65) / count  # (i - 0.35) / n, for i from 1
    mean = excesses.mean(axis=1)
    weighted = excesses @ (1 - positions) / count
    gap = mean - 2 * weighted
    return collect_estimates(threshold, 2 * mean * weighted / gap, (mean - 4 * weighted) / gap, on_bound=gap <= 0)


def pareto_de_haan(samples: np.ndarray, threshold: float) -> Estimates:
    """Fit a Pareto distribution by De Haan's method (Grigoriu 2006, eqs. 19 and 20, as its listing has them)."""
    logs = np.log(samples / samples.min(axis=1, keepdims=True))
    first, second = ((logs**order).sum(axis=1) / (samples.shape[1] - 1) for order in (1, 2))
    shape = first + 1 - 0.5 / (1 - first**2 / second)
    return collect_estimates(threshold, threshold * first * (1 - np.minimum(shape, 0)), shape)


def pareto_mean_excess_line(samples: np.ndarray, threshold: float) -> Estimates:
    """Fit a Pareto distribution by the slope and the intercept of the mean excess (Lin, eqs. 5 to 7).

    The line is fitted by least squares, at the threshold and midway between each two distinct values. Each point is
    weighted by the number of values above it, as its variance is inversely proportional to that.
    """
    excesses = np.sort(samples, axis=1) - threshold
    count_above = np.arange(samples.shape[1], 0, -1)
    previous = np.pad(excesses[:, :-1], ((0, 0), (1, 0)))
    cuts = (previous + excesses) / 2
    cuts[:, 0] = 0
    mean_excess = np.cumsum(excesses[:, ::-1], axis=1)[:, ::-1] / count_above - cuts
    weights = np.where((excesses > previous) & (count_above > 1), count_above, 0)
    weights = weights / weights.sum(axis=1, keepdims=True)
    centre = (weights * cuts).sum(axis=1, keepdims=True)
    slope = (weights * (cuts - centre) * mean_excess).sum(axis=1) / (weights * (cuts - centre) ** 2).sum(axis=1)
    intercept = (weights * mean_excess).sum(axis=1) - slope * centre[:, 0]
    impossible = (slope <= -1) | (intercept <= 0)
    return collect_estimates(threshold, intercept / (1 + slope), slope / (1 + slope), on_bound=impossible)


def _l_moments(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the first three L-moments, from the unbiased probability-weighted moments."""
    count = samples.shape[1]
    mean = samples.mean(axis=1)
    ordered = np.sort(samples, axis=1) - mean[:, None]
    below = np.arange(count)
    first = ordered @ (below / (count - 1)) / count
    second = ordered @ (below * (below - 1) / ((count - 1) * (count - 2))) / count
    return mean, 2 * first, 6 * (second - first)


def gumbel_pwm(samples: np.ndarray) -> Estimates:
    """Fit Gumbel's distribution by probability-weighted moments."""
    mean, spread, _ = _l_moments(samples)
    return collect_estimates(mean - np.euler_gamma * spread / np.log(2), spread / np.log(2))


def gev_pwm(samples: np.ndarray) -> Estimates:
    """Fit a GEV distribution by probability-weighted moments."""
    mean, spread, third = _l_moments(samples)
    # The shape solves (3 ** shape - 1) / (2 ** shape - 1) = (3 + L-skewness) / 2, and must be below 1.
    wanted = (3 + third / spread) / 2
    shape = bisect(
        lambda shape: standardised_level(np.log(3), shape) / standardised_level(np.log(2), shape) - wanted, -2.0, 1.0
    )
    scale = spread / (standardised_level(np.log(2), shape) * scipy.special.gamma(1 - shape))
    above_location = np.where(abs(shape) < 1e-7, np.euler_gamma, (scipy.special.gamma(1 - shape) - 1) / shape)
    return collect_estimates(mean - scale * above_location, scale, shape, on_bound=(shape < -1.999) | (shape > 0.999))
