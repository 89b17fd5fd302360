"""A distribution fitted to one record, and all that follows from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from hurrsim.core.errors import InputError, require_between, require_whole, warn
from hurrsim.core.randomness import MAX_SEED
from hurrsim.extremes import intervals
from hurrsim.extremes.distributions import DISTRIBUTIONS, Distribution
from hurrsim.extremes.estimates import FitStatus
from hurrsim.extremes.formulas import Values
from hurrsim.extremes.goodness import goodness_of_fit

_SEASON_START, _SEASON_DAYS = 152, 183  # 1 June to 30 November
_MAX_STORMS = 50_000_000


def _validate_years(name: str, given: ArrayLike) -> np.ndarray:
    for value in np.ravel(given).tolist():
        require_between(name, value, 0.01, 1e9, "years")
    return np.asarray(given, float)


@dataclass(frozen=True, eq=False)
class Fit:
    """One distribution fitted to one record, as `fit_distribution` returns it.

    Levels and speeds are in the unit of the record. A fit that failed or ends on a bound raises `InputError`
    when it is asked for a level, an interval or a probability of exceedance.

    Attributes:
        distribution: the distribution's name.
        method: the estimator's name.
        parameters: the parameters by name. A positive GEV or Pareto shape is a heavy tail.
        status: a `FitStatus`.
        values: the fitted values in ascending order: the record without its zeros, or above its threshold.
        count: the number of values in the whole record.
        years: the length of the record.
        block_years: the length of the block that each value is the maximum of; None for storm peaks.
        held: the names of the parameters that were fixed.
        rate: fitted values a year.
        log_likelihood: the log-likelihood of the fitted values.
        scores: `aic`, `ks`, `ks_p`, `ad`, `ad_p` and `sef`.
        standard_errors: the standard error of each parameter, for a fit by likelihood.

    Methods:
        level, interval: return levels and their confidence limits.
        cdf, density, quantile: the distribution of one fitted value.
        exceedance_probability, prediction_limit: the distribution of the largest value in some years.
        failure_probability: the probability that a component fails.
        simulate_storms: storms drawn from a fit to peaks.
    """

    distribution: str
    method: str
    parameters: dict[str, float]
    status: FitStatus
    values: np.ndarray = field(repr=False)
    count: int
    years: float
    block_years: float | None
    held: tuple[str, ...] = ()

    @property
    def _family(self) -> Distribution:
        return DISTRIBUTIONS["gumbel" if self.status == FitStatus.one_gumbel else self.distribution]

    @property
    def _model(self) -> intervals.FittedModel:
        return intervals.FittedModel(self._family, self.method, self.parameters, self.held, self.values, self.count)

    @property
    def rate(self) -> float:
        """Fitted values a year."""
        return len(self.values) / self.years

    @cached_property
    def log_likelihood(self) -> float:
        return float(self._family.log_density(self.values, *self.parameters.values()).sum())

    def cdf(self, speed: ArrayLike) -> Values:
        """Return the probability that one fitted value is at most `speed`."""
        return 1 - self._family.exceedance(np.asarray(speed, float), *self.parameters.values())

    def density(self, speed: ArrayLike) -> Values:
        """Return the probability density of one fitted value at `speed`."""
        return np.exp(self._family.log_density(np.asarray(speed, float), *self.parameters.values()))

    def quantile(self, probability: ArrayLike) -> Values:
        """Return the speed that one fitted value stays below with this probability."""
        return self._family.level(1 - np.asarray(probability), *self.parameters.values())

    @cached_property
    def scores(self) -> dict[str, float]:
        """Akaike's criterion, the two tests with their p-values, and the standard error of fit."""
        size = len(self.values)
        free = len(self.parameters) - len(self.held)
        exceedance = self._family.exceedance(self.values, *self.parameters.values())
        tests = goodness_of_fit(exceedance[None], np.array([size]))
        residuals = self.values - self.quantile(np.arange(1, size + 1) / (size + 1))
        return {
            "aic": 2 * (free - self.log_likelihood),
            **{name: float(values[0]) for name, values in tests._asdict().items()},
            "sef": math.sqrt(residuals @ residuals / (size - free)),  # Escalante-Sandoval 2013, eq. 17
        }

    @cached_property
    def standard_errors(self) -> dict[str, float]:
        """The standard errors of a likelihood fit's parameters, from the observed information."""
        self._require_sound()
        errors = np.sqrt(np.diag(intervals.covariance(self._model)))
        return dict(zip(self.parameters, errors.tolist(), strict=True))

    def _require_sound(self) -> None:
        if not self.status.gives_levels:
            raise InputError(f"the {self.distribution} fit by {self.method} {self.status.cause}")

    def _chance_of_period(self, periods: np.ndarray) -> np.ndarray:
        """Convert return periods to one fitted value's exceedance probability."""
        # Long blocks take the level exceeded at a mean rate of 1 / T; years, months and peaks the usual quantile.
        if self.block_years is not None and self.block_years > 1:
            return self._chance_of_largest(1 - 1 / math.e, periods)
        return 1 / (self.rate * periods)

    def _chance_of_largest(self, chance: Values, years: Values) -> Values:
        """Convert the exceedance probability of the largest value in `years` to that of one fitted value."""
        if self.block_years is None:
            return -np.log1p(-chance) / (self.rate * years)
        return -np.expm1(np.log1p(-chance) * self.block_years / years) * self.count / len(self.values)

    def _level_of_chance(self, chance: Values, *parameters: Values) -> Values:
        """Return the level that one fitted value exceeds with this probability, by default with the fit's parameters.

        A probability of 1 or more falls among the zeros of the record, or gives NaN below a threshold.
        """
        given = parameters or self.parameters.values()
        level = self._family.level(np.where(chance < 1, chance, 0.5), *given)
        has_zeros = "threshold" not in self.held and (self.block_years is None or len(self.values) < self.count)
        return np.where(chance < 1, np.maximum(level, 0), 0.0 if has_zeros else np.nan)[()]  # 0-d to scalar

    def level(self, return_period: ArrayLike) -> Values:
        """Return the level of each return period in years; NaN where it would lie below the threshold."""
        self._require_sound()
        return self._level_of_chance(self._chance_of_period(_validate_years("a return period", return_period)))

    def interval(
        self, return_period: ArrayLike, method: str | None = None, confidence: float = 0.95, seed: int = 0
    ) -> tuple[Values, Values]:
        """Lower and upper limits of `level`, by "profile", "delta" or "bootstrap". An open limit is infinite.

        The default is the profile likelihood for Gumbel, GEV, Pareto and mixtures fitted by likelihood, and
        the bootstrap for the rest.
        """
        self._require_sound()
        require_between("the confidence", confidence, 0.5, 0.999)
        require_whole("the seed", seed, 0, MAX_SEED)
        chances = self._chance_of_period(_validate_years("a return period", return_period))
        limits = np.array([self._level_of_chance(chances)] * 2)
        in_range = chances < 1
        limits[:, in_range] = intervals.confidence_limits(self._model, chances[in_range], method, confidence, seed)
        return tuple(np.maximum(limits, 0))

    def prediction_limit(self, years: ArrayLike, probability: float = 0.9, seed: int = 0) -> Values:
        """Return what the largest value of the next `years` stays below with this probability (Johnson and Watson).

        It allows both for chance in those years and for the error of the parameters.
        """
        self._require_sound()
        require_between("the probability of a prediction limit", probability, 0.01, 0.999)
        require_whole("the seed", seed, 0, MAX_SEED)
        random = np.random.default_rng(seed)
        parameters = intervals.draw_parameters(self._model, random)
        draws = parameters.shape[1]
        chances = random.random(draws)
        rate_factors = intervals.draw_rate_factors(self._model, random, draws)

        def limit(span: float) -> float:
            largest = self._level_of_chance(self._chance_of_largest(chances, span) / rate_factors, *parameters)
            ascending = np.sort(np.nan_to_num(largest, nan=-1))  # unknown levels below the threshold sort first
            return float(ascending[int(probability * draws)])

        limits = np.vectorize(limit)(_validate_years("the span of a prediction limit", years))
        return np.where(limits < 0, np.nan, limits)[()]

    def exceedance_probability(self, speed: ArrayLike, years: float = 50) -> Values:
        """Return the hazard curve: the probability of a higher value in `years` (Rawal 2019, eqs. 4.3, 4.4)."""
        self._require_sound()
        require_between("the exposure", years, 0.01, 1e9, "years")
        speeds = np.asarray(speed, float)
        above = self._family.exceedance(speeds, *self.parameters.values())
        above = np.where(speeds < self.parameters.get("threshold", 0), np.nan, above)
        if self.block_years is None:
            return -np.expm1(-self.rate * years * above)
        with np.errstate(divide="ignore"):
            return -np.expm1(np.log1p(-above * len(self.values) / self.count) * years / self.block_years)

    def failure_probability(
        self, resistance: Any, years: float = 50, demand: Callable[[np.ndarray], np.ndarray] | None = None
    ) -> float:
        """The chance that a component fails in so many years (Rawal 2019, eq. 4.5).

        Args:
            resistance: its distribution, as anything with a `cdf`, such as `scipy.stats.lognorm(0.2, scale=3000)`.
            years: the exposure.
            demand: the load at each of an array of speeds, in the unit of the resistance. By default, the speed.
        """
        self._require_sound()
        require_between("the exposure", years, 0.01, 1e9, "years")
        if not callable(getattr(resistance, "cdf", None)):
            raise InputError("the resistance must be a distribution with a cdf, such as scipy.stats.norm(60, 5)")
        # Chances of the largest wind, closest where they are least.
        edges = scipy.special.expit(np.linspace(-34, 20, 20_001))
        speeds = self._level_of_chance(self._chance_of_largest((edges[1:] + edges[:-1]) / 2, years))
        unknown = np.isnan(speeds)
        speeds[unknown] = self.parameters.get("threshold", 0)
        shares = np.diff(edges) * resistance.cdf(demand(speeds) if demand else speeds)
        if shares[unknown].sum() > 0.01 * shares[~unknown].sum():
            warn(f"winds below the threshold are left out, and could add up to {shares[unknown].sum():.2g}")
        return float(shares[~unknown].sum())

    def simulate_storms(self, years: int, seed: int = 0) -> pd.DataFrame:
        """Draw storms with Poisson arrivals from June to November, and their speeds (Grigoriu 2006, section 3).

        The columns are year (from 1), day (of the year) and wind_speed. A longer run extends a shorter one.
        """
        self._require_sound()
        if self.block_years is not None:
            raise InputError("storms are simulated from a fit to storm peaks with a rate, not from one to maxima")
        require_whole("the years to simulate", years, 1, max(int(_MAX_STORMS / self.rate), 1))
        require_whole("the seed", seed, 0, MAX_SEED)
        for_times, for_speeds = np.random.default_rng(seed).spawn(2)
        # Ten standard deviations more arrivals than are expected always cover the years.
        enough = int(self.rate * years + 10 * math.sqrt(self.rate * years)) + 50
        seasons = for_times.exponential(1 / self.rate, enough).cumsum()
        year, share = np.divmod(seasons[seasons < years], 1)
        return pd.DataFrame(
            {
                "year": year.astype(int) + 1,
                "day": (_SEASON_START + _SEASON_DAYS * share).astype(int),
                "wind_speed": self._level_of_chance(for_speeds.random(len(year))),
            }
        )
