"""The sampling error of a fit: confidence limits by three methods, and draws for prediction limits."""

from typing import NamedTuple

import numpy as np
import scipy

from hurrsim.core.errors import InputError, require_choice
from hurrsim.extremes.distributions import MIXTURES, Distribution
from hurrsim.extremes.estimators.search import observed_information
from hurrsim.extremes.profile import profile_limits

INTERVALS = ("profile", "delta", "bootstrap")

_WITH_PREDICTION_LIMITS = ("weibull", "gumbel", "gev", "gpd")
_WITH_PROFILE = ("gumbel", "gev", "gpd", *MIXTURES)
_RESAMPLES = 1999
_RESAMPLES_OF_MIXTURES = 199
_PREDICTION_DRAWS = 100_000
_VALUES_AT_ONCE = 1_000_000


class FittedModel(NamedTuple):
    """What a fit's sampling error depends on. `values` are those fitted, and `held` names the fixed parameters."""

    distribution: Distribution
    method: str
    parameters: dict[str, float]
    held: tuple[str, ...]
    values: np.ndarray
    record_size: int

    @property
    def estimate(self) -> np.ndarray:
        """The parameters as a vector."""
        return np.array(list(self.parameters.values()))


def available_intervals(distribution: str, method: str) -> tuple[str, ...]:
    """List the interval methods that a fit has, the default first."""
    if method != "mle":
        return ("bootstrap",)
    if distribution in _WITH_PROFILE:
        return INTERVALS
    return ("bootstrap", "delta")


def has_prediction_limits(distribution: str, method: str) -> bool:
    return distribution in _WITH_PREDICTION_LIMITS and method == "mle"


def _scaled_covariance(model: FittedModel) -> tuple[np.ndarray, np.ndarray]:
    """Return the free parameters' covariance in units of a small step in each, and those steps as columns."""
    if model.method != "mle":
        raise InputError(f"only a fit by likelihood has an information matrix, and this one is by {model.method}")
    estimate = model.estimate
    free = [name not in model.held for name in model.parameters]

    def log_likelihood(free_parameters: np.ndarray) -> np.ndarray:
        parameters = np.repeat(estimate[:, None], free_parameters.shape[1], axis=1)
        parameters[free] = free_parameters
        return model.distribution.log_density(model.values[:, None], *parameters).sum(axis=0)

    with np.errstate(all="ignore"):
        information, steps = observed_information(log_likelihood, estimate[free])
        information *= np.outer(steps, steps)
    step_columns = np.eye(len(estimate))[:, free] * steps
    if np.isfinite(information).all() and np.linalg.eigvalsh(information)[0] > 0:
        return np.linalg.inv(information), step_columns
    return np.full_like(information, np.nan), step_columns


def covariance(model: FittedModel) -> np.ndarray:
    """Return the inverse of the observed information; NaN if the likelihood has no clear maximum."""
    scaled, steps = _scaled_covariance(model)
    return steps @ scaled @ steps.T


def draw_rate_factors(model: FittedModel, random: np.random.Generator, size: int) -> np.ndarray:
    """Draw the fraction of the record that is fitted, relative to the fraction that was observed."""
    fitted = len(model.values)
    return np.maximum(random.binomial(model.record_size, fitted / model.record_size, size), 1) / fitted


def draw_parameters(model: FittedModel, random: np.random.Generator) -> np.ndarray:
    """Draw [parameter, draw] from the normal approximation (Johnson and Watson, step 6), less impossible draws."""
    name = model.distribution.name
    if not has_prediction_limits(name, model.method):
        raise InputError(f"prediction limits are for likelihood fits of {', '.join(_WITH_PREDICTION_LIMITS)}")
    scaled, steps = _scaled_covariance(model)
    if np.isnan(scaled).any():
        raise InputError(f"the likelihood of {name} has no peak clear enough for prediction limits")
    noise = steps @ np.linalg.cholesky(scaled) @ random.standard_normal((len(scaled), _PREDICTION_DRAWS))
    drawn = model.estimate[:, None] + noise
    must_be_positive = [parameter == "scale" or name == "weibull" for parameter in model.parameters]
    return drawn[:, (drawn[must_be_positive] > 0).all(axis=0)]


def _profile_interval(model: FittedModel, chances: np.ndarray, tail: float) -> np.ndarray:
    drop = scipy.special.ndtri(tail) ** 2 / 2  # half the chi-squared quantile with one degree of freedom
    if mixture := model.distribution.mixture:
        return mixture.profile_limits(model.values, list(model.parameters.values()), chances, drop)
    name = model.distribution.name
    return np.transpose([profile_limits(name, model.parameters, model.values, chance, drop) for chance in chances])


def _delta_interval(model: FittedModel, chances: np.ndarray, tail: float) -> np.ndarray:
    scaled, steps = _scaled_covariance(model)
    estimate = model.estimate[:, None]
    level = model.distribution.level
    slopes = (level(chances[:, None], *(estimate + steps)) - level(chances[:, None], *(estimate - steps))) / 2
    standard_error = np.sqrt(np.einsum("pi,ij,pj->p", slopes, scaled, slopes))
    return level(chances, *estimate) + np.outer([1, -1], scipy.special.ndtri(tail) * standard_error)


def _refit_resamples(model: FittedModel, random: np.random.Generator) -> np.ndarray:
    """Return [parameter, resample] for samples drawn from the fit. Refits that end on a bound count too."""
    size = len(model.values)
    resamples = _RESAMPLES_OF_MIXTURES if model.distribution.mixture else _RESAMPLES
    logits = np.linspace(-20, 20, 4001)  # some quantiles take long to compute, so the draws come from a table
    table = model.distribution.level(scipy.special.expit(-logits), *model.parameters.values())
    held = {name: model.parameters[name] for name in model.held}
    chunk_size = max(_VALUES_AT_ONCE // size, 1)
    chunks = []
    for start in range(0, resamples, chunk_size):
        drawn_logits = random.logistic(size=(min(chunk_size, resamples - start), size))
        samples = np.interp(drawn_logits, logits, table)
        chunks.append(model.distribution.estimate(model.method, samples, **held).parameters)
    return np.hstack(chunks)


def _bootstrap_interval(
    model: FittedModel, chances: np.ndarray, tail: float, random: np.random.Generator
) -> np.ndarray:
    """Return the limits of a studentised parametric bootstrap.

    Each resample's error is divided by its own width of the tail, which makes it nearly pivotal: much the same for
    any true parameters. For a location and a scale, of the value or of its logarithm, it is exactly the same.
    """
    refitted = _refit_resamples(model, random)
    in_logarithms = model.distribution.positive
    column = chances[:, None]

    def level(chance: np.ndarray | float, parameters: np.ndarray) -> np.ndarray:
        levels = model.distribution.level(chance, *parameters)
        return np.log(levels) if in_logarithms else np.asarray(levels)

    def tail_width(parameters: np.ndarray) -> np.ndarray:
        """The distance from the median up to the level, or to the 80th percentile if that is higher."""
        return level(np.minimum(column, 0.2), parameters) - level(0.5, parameters)

    errors = (level(column, refitted) - level(column, model.estimate)) / tail_width(refitted)
    drawn_chances = np.minimum(column / draw_rate_factors(model, random, refitted.shape[1]), 1 - 1e-6)
    plausible = level(drawn_chances, model.estimate) - errors * tail_width(model.estimate)
    if in_logarithms:
        plausible = np.exp(plausible)
    return np.nanquantile(plausible, [tail, 1 - tail], axis=1)


def confidence_limits(
    model: FittedModel, chances: np.ndarray, method: str | None, confidence: float, seed: int
) -> np.ndarray:
    """Return [lower or upper, chance] for the levels that one fitted value exceeds with these chances."""
    if not len(chances):
        return np.empty((2, 0))
    available = available_intervals(model.distribution.name, model.method)
    method = method or available[0]
    require_choice(f"the interval for {model.distribution.name} by {model.method}", method, available)
    tail = (1 - confidence) / 2
    with np.errstate(all="ignore"):
        if method == "profile":
            return _profile_interval(model, chances, tail)
        if method == "delta":
            return _delta_interval(model, chances, tail)
        return _bootstrap_interval(model, chances, tail, np.random.default_rng(seed))
