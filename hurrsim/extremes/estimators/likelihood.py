"""Maximum-likelihood estimators. Each takes an array [sample, value] and passes over its zeros."""

import numpy as np
import scipy

from hurrsim.extremes.estimates import Estimates, collect_estimates
from hurrsim.extremes.estimators import newton
from hurrsim.extremes.estimators.newton import Model, fit_rows

# Below -1 the likelihood has no maximum, and above 2 a few tied values can make it infinite.
MIN_SHAPE, MAX_SHAPE = -0.999, 2.0

_MAX_POWER = 1e6  # of Burr's and Dagum's, and of its inverse: by then each is its limiting distribution
_RAYLEIGH = 1e-3  # (noncentrality / scale) ** 2 below which Rice's distribution is Rayleigh's


def _on_bound(shape: np.ndarray, min_shape: float, max_shape: float) -> np.ndarray:
    return (shape <= min_shape + 1e-9) | (shape >= max_shape - 1e-9)


def gumbel(samples: np.ndarray) -> Estimates:
    location, scale, _, log_likelihood, converged = fit_rows(Model(newton.GEV, 0, 0.0, 0.0), samples)
    return collect_estimates(location, scale, converged=converged, log_likelihood=log_likelihood)


def gev(samples: np.ndarray) -> Estimates:
    location, scale, shape, log_likelihood, converged = fit_rows(Model(newton.GEV, 0, MIN_SHAPE, MAX_SHAPE), samples)
    on_bound = _on_bound(shape, MIN_SHAPE, MAX_SHAPE)
    return collect_estimates(
        location, scale, shape, on_bound=on_bound, converged=converged, log_likelihood=log_likelihood
    )


def pareto(samples: np.ndarray, threshold: float) -> Estimates:
    model = Model(newton.PARETO, 0, MIN_SHAPE, MAX_SHAPE)
    _, scale, shape, log_likelihood, converged = fit_rows(model, np.maximum(samples - threshold, 0))
    on_bound = _on_bound(shape, MIN_SHAPE, MAX_SHAPE)
    return collect_estimates(
        threshold, scale, shape, on_bound=on_bound, converged=converged, log_likelihood=log_likelihood
    )


def _fit_logarithms(model: Model, samples: np.ndarray) -> Estimates:
    """Fit a location and a scale to the logarithms, which give the values a scale and a shape."""
    location, scale, _, log_likelihood, converged = fit_rows(model, samples)
    return collect_estimates(
        np.exp(model.logarithm * location), 1 / scale, converged=converged, log_likelihood=log_likelihood
    )


def frechet(samples: np.ndarray) -> Estimates:
    return _fit_logarithms(Model(newton.GEV, 1, 0.0, 0.0), samples)


def weibull(samples: np.ndarray) -> Estimates:
    return _fit_logarithms(Model(newton.GEV, -1, 0.0, 0.0), samples)


def loglogistic(samples: np.ndarray) -> Estimates:
    return _fit_logarithms(Model(newton.LOGISTIC, 1, 1.0, 1.0), samples)


def _fit_burr_or_dagum(sign: int, samples: np.ndarray) -> Estimates:
    model = Model(newton.LOGISTIC, sign, 1 / _MAX_POWER, _MAX_POWER)
    location, scale, inverse_power, log_likelihood, converged = fit_rows(model, samples)
    return collect_estimates(
        np.exp(sign * (location + scale * np.log(inverse_power))),
        1 / scale,
        1 / inverse_power,
        # The likelihood is so flat towards the upper bound that the search may end short of it.
        on_bound=_on_bound(inverse_power, model.min_shape, 0.01 * model.max_shape),
        converged=converged,
        log_likelihood=log_likelihood,
    )


def dagum(samples: np.ndarray) -> Estimates:
    return _fit_burr_or_dagum(1, samples)


def burr(samples: np.ndarray) -> Estimates:
    """Fit Burr XII, which x follows if 1 / x follows Dagum's distribution."""
    return _fit_burr_or_dagum(-1, samples)


def rice(samples: np.ndarray) -> Estimates:
    _, scale, ratio, log_likelihood, converged = fit_rows(Model(newton.RICE, 0, 0.0, np.inf), samples)
    return collect_estimates(
        scale * np.sqrt(ratio), scale, on_bound=ratio < _RAYLEIGH, converged=converged, log_likelihood=log_likelihood
    )


def _relative_to_mean(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each sample's count and mean, and its values over that mean, with 1 for each zero."""
    count = np.count_nonzero(samples, axis=1)
    mean = samples.sum(axis=1) / count
    return count, mean, samples / mean[:, None] + (samples == 0)


def lognormal(samples: np.ndarray) -> Estimates:
    count, mean, relative = _relative_to_mean(samples)
    logs = np.log(relative)
    offset = logs.sum(axis=1) / count
    variance = np.einsum("ij,ij->i", logs, logs) / count - offset**2
    log_mean = np.log(mean) + offset
    log_likelihood = -count * (log_mean + 0.5 * (1 + np.log(2 * np.pi * variance)))
    return collect_estimates(log_mean, np.sqrt(variance), log_likelihood=log_likelihood)


def _gamma_fit(samples: np.ndarray, min_shape: float) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Fit a gamma distribution; return its mean, shape and log-likelihood, and the sum of the logarithms."""
    count, mean, relative = _relative_to_mean(samples)
    gap = (relative - 1 - np.log(relative)).sum(axis=1) / count
    # The shape k solves ln k - digamma(k) = gap.
    shape = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)
    large = shape > 1e4  # where that first guess is exact, and the exact forms lose their digits
    for _ in range(10):  # k (ln k - digamma(k)) hardly depends on k, so each turn gains a digit
        shape = np.where(large, shape, shape * (np.log(shape) - scipy.special.digamma(shape)) / gap)
    shape = np.maximum(shape, min_shape)
    stirling = 0.5 * np.log(shape / (2 * np.pi)) - 1 / (12 * shape)
    constant = np.where(large, stirling, shape * (np.log(shape) - 1) - scipy.special.gammaln(shape))
    log_sum = count * (np.log(mean) - gap)
    return mean, shape, count * (constant - shape * gap) - log_sum, log_sum


def gamma(samples: np.ndarray) -> Estimates:
    mean, shape, log_likelihood, _ = _gamma_fit(samples, 0.0)
    return collect_estimates(mean / shape, shape, log_likelihood=log_likelihood)


def nakagami(samples: np.ndarray) -> Estimates:
    """Fit Nakagami's distribution: the square of the value is gamma, with a shape of at least one half."""
    spread, shape, log_likelihood, log_sum = _gamma_fit(samples**2, 0.5)
    log_likelihood += np.count_nonzero(samples, axis=1) * np.log(2) + 0.5 * log_sum
    return collect_estimates(spread, shape, on_bound=shape == 0.5, log_likelihood=log_likelihood)
