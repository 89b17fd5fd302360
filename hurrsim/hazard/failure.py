"""The probability that a component fails, from its resistance and the storms' peak winds (Rawal 2019, eq. 4.5)."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import scipy

from hurrsim.coefficients.sets import SetLike
from hurrsim.core.errors import InputError, require_between, warn
from hurrsim.core.execution import Progress, SchedulerLike, open_workers
from hurrsim.core.units import SPEED_UNITS
from hurrsim.extremes.empirical import CONFIDENCE
from hurrsim.formats.sites import ID_COLUMNS, SitesLike, as_sites
from hurrsim.hazard.curves import is_map, largest_peaks_in_passes
from hurrsim.hazard.labels import run_attributes, wind_columns
from hurrsim.hazard.speeds import WELL_SAMPLED
from hurrsim.storms.opening import TracksLike, open_storms
from hurrsim.wind.options import WindOptions

# A wind that comes so many times in the exposure is the largest of it with a chance of exp(-12), or 6 in a million.
_EXCEEDANCES_KEPT = 12
_MAX_STORMS_A_YEAR = 20  # at one site

Fragility = Callable[[np.ndarray], np.ndarray]
"""The chance of failure at each of an array of wind speeds."""


def as_fragility(resistance: Any, demand: Callable[[np.ndarray], np.ndarray] | None = None) -> Fragility:
    """Check a resistance, given as a distribution or as a lognormal's median and dispersion."""
    load = demand or np.asarray
    if callable(getattr(resistance, "cdf", None)):
        return lambda speeds: resistance.cdf(load(speeds))
    try:
        median, dispersion = resistance
    except (TypeError, ValueError):
        raise InputError(
            f"a resistance is a median and a dispersion, like 60,0.15, or a distribution with a cdf, not {resistance!r}"
        ) from None
    require_between("the median resistance", median, 1e-6, 1e12)
    require_between("the resistance's dispersion, the deviation of its logarithm,", dispersion, 0.001, 2)
    return lambda speeds: scipy.special.ndtr(np.log(load(speeds) / median) / dispersion)


def peaks_needed(years: int, exposure_years: float) -> int:
    """Return how many of a site's largest peaks in so many years bear on the failure in an exposure."""
    return math.ceil(years * min(_EXCEEDANCES_KEPT / exposure_years, _MAX_STORMS_A_YEAR))


def failure_from_peaks(peaks: np.ndarray, fragility: Fragility, share: float) -> tuple[float, float, float]:
    """Return the probability of failure, its standard error, and the number of storms that it in effect rests on.

    `peaks` are a site's largest, in descending order, and `share` is the exposure over the years that they span.
    The component keeps one resistance for life. If that lies between the k-th peak and the next, storms that break
    it come k times in the span, as a Poisson process. The error is by the delta method.
    """
    peaks = peaks[peaks > 0].astype(float)
    if not len(peaks):
        return 0.0, 0.0, 0.0
    broken = np.asarray(fragility(peaks), float)
    if broken.shape != peaks.shape or not ((broken >= 0) & (broken <= 1)).all():
        raise InputError("the resistance and the demand must give a chance from 0 to 1 at every wind speed")
    between_peaks = broken - np.append(broken[1:], 0)
    expected = share * np.arange(1, len(peaks) + 1)
    probability = float(between_peaks @ -np.expm1(-expected))
    influence = np.cumsum((between_peaks * share * np.exp(-expected))[::-1])  # of each storm on the probability
    variance = float(influence @ influence)
    storms = influence.sum() ** 2 / variance if variance > 0 else 0.0
    return probability, math.sqrt(variance), storms


def _limits(probability: np.ndarray, error: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return 95% limits that are symmetric in the logarithm of the probability."""
    relative_error = np.divide(error, probability, out=np.zeros_like(error), where=probability > 0)
    factor = np.exp(scipy.special.ndtri(0.5 + CONFIDENCE / 2) * relative_error)
    return probability / factor, np.minimum(probability * factor, 1)


def failure_table(
    sites: pd.DataFrame,
    estimates: list[tuple[float, float, float]],
    on_land: np.ndarray,
    exposure_years: float,
    wind: WindOptions,
    attributes: dict,
) -> pd.DataFrame:
    """Lay out each site's `failure_from_peaks` as the table that `failure_probability` returns."""
    probability, error, storms = np.array(estimates).T
    if ((storms < WELL_SAMPLED) & (probability < 0.5)).any():
        where = " at some sites" if len(sites) > 1 else ""
        warn(f"the failure probability rests on fewer than {WELL_SAMPLED} storms{where}, and may be far too low")
    lower, upper = _limits(probability, error)
    table = sites[["site", "lat", "lon"]].assign(
        failure_probability=probability,
        failure_lower=lower,
        failure_upper=upper,
        reliability_index=-scipy.special.ndtri(probability),
        exposure_years=exposure_years,
        surface=np.where(on_land, "land", "sea"),
        **wind_columns(wind),
    )
    table = table.join(sites.filter(ID_COLUMNS))
    table.attrs = attributes
    return table


def failure_probability(
    sites: SitesLike,
    resistance: Any,
    tracks: TracksLike | None = None,
    *,
    demand: Callable[[np.ndarray], np.ndarray] | None = None,
    exposure_years: float = 50,
    years: int | None = None,
    seed: int | None = None,
    coefficients: SetLike | None = None,
    wind: WindOptions | None = None,
    workers: int | None = None,
    scheduler: SchedulerLike = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Compute the probability that the largest wind in a component's life exceeds its resistance.

    It is counted over the storms themselves, with no fitted distribution.

    Args:
        sites: a (lat, lon) pair in degrees north and east, a town like "Wilmington, NC", or a list of those; or a
            table with lat and lon, a GeoDataFrame or a file, as `read_sites` takes them.
        resistance: the median and the dispersion (the standard deviation of the logarithm) of a lognormal, or any
            distribution with a `cdf`. Without `demand`, it is the wind speed that breaks it, in `wind.units`.
        tracks: a `Catalog`, a catalog or track file, or "historical". Without it, storms are simulated.
        demand: gives the load at each of an array of speeds, in the unit of the resistance. It rises with the speed.
        exposure_years: the component's life in years.
        years: the years to simulate; by default 100,000. Not with `tracks`.
        seed: the seed of the simulation; by default 0. Not with `tracks`.
        coefficients: a `CoefficientSet`, or its name or folder; by default those of the basins that reach the
            sites, or a catalog's own.
        wind: a `WindOptions`; by default the 3-second gust in m/s at 10 m over open terrain.
        workers: the number of threads; by default one for each core.
        scheduler: the address of a Dask scheduler, or a `distributed.Client`, to use instead of threads.
        progress: called with the share of the work that is done, from 0 to 1.

    Returns:
        A row for each site, with the columns site, lat, lon, failure_probability, its approximate 95% sampling
        limits failure_lower and failure_upper, reliability_index, exposure_years, surface, unit, averaging_time_s,
        height_m and terrain.

    Raises:
        InputError: if a site, the resistance, a file or an option is not valid, or the tracks are a map.

    Example:
        >>> weak = hurrsim.failure_probability((25.77, -80.19), (45, 0.15), years=500)
        >>> strong = hurrsim.failure_probability((25.77, -80.19), (60, 0.15), years=500)
        >>> bool(weak.failure_probability[0] > strong.failure_probability[0])
        True
    """
    places = as_sites(sites)
    wind = wind or WindOptions()
    fragility = as_fragility(resistance, demand)
    require_between("the exposure", exposure_years, 0.01, 1e6, "years")
    if is_map(tracks):
        raise InputError(f"{tracks} holds levels, not storms: a failure probability takes a new run")
    estimates = []
    on_land = []
    with open_storms(tracks, years, seed, coefficients, places) as source, open_workers(workers, scheduler) as pool:
        kept = peaks_needed(source.years, exposure_years)
        share = exposure_years / source.years
        for peaks, peaks_on_land in largest_peaks_in_passes(places, source, kept, wind, pool, progress):
            estimates += [failure_from_peaks(row / SPEED_UNITS[wind.units], fragility, share) for row in peaks]
            on_land.append(peaks_on_land)
    attributes = run_attributes(source, wind)
    return failure_table(places, estimates, np.concatenate(on_land), exposure_years, wind, attributes)
