"""How often a given wind comes: the inverse of the hazard curve."""

import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from hurrsim.catalog.source import StormSource
from hurrsim.coefficients.sets import SetLike
from hurrsim.core.errors import InputError, require_between, warn
from hurrsim.core.execution import Progress, SchedulerLike, Workers, open_workers
from hurrsim.core.units import SPEED_UNITS
from hurrsim.extremes import empirical
from hurrsim.formats.sites import SitesLike, as_sites, site_labels
from hurrsim.hazard.curves import hazard_curve, is_map
from hurrsim.hazard.labels import WIND_COLUMNS, run_attributes, wind_columns
from hurrsim.hazard.limits import check_sites
from hurrsim.hazard.sweep import StormBlock, prepare_sites_for, sweep_storms
from hurrsim.storms.opening import TracksLike, open_storms
from hurrsim.wind.kernel.peaks import PreparedSites, find_peaks
from hurrsim.wind.options import WindOptions

WELL_SAMPLED = 10
"""The number of storms below which an estimate comes with a warning."""

_PERIOD_DECIMALS = 3
_FIRST_COLUMNS = ["site", "lat", "lon", "wind_speed", "return_period", "lower", "upper"]


def validate_speeds(speeds: Iterable[float] | float, units: str) -> np.ndarray:
    """Check wind speeds in a unit, and return them without repeats."""
    wanted = list(speeds) if isinstance(speeds, Iterable) else [speeds]
    if not wanted:
        raise InputError("no wind speed is given")
    for speed in wanted:
        require_between("a wind speed", speed, 1, 1000, units)
    return np.array(list(dict.fromkeys(wanted)), float)


class SpeedRanks:
    """Ranks some speeds among each site's peaks, which come in batches.

    Attributes:
        storms: how many storms reach each speed, as [speed, site].
        floors: by site, the peak at or below which a storm changes nothing. It rises as peaks are added.
    """

    def __init__(self, speeds: np.ndarray, sites: int) -> None:
        shape = len(speeds), sites
        self._speeds = speeds
        self._peak_above = np.full(shape, np.inf, np.float32)
        self._peak_below = np.zeros(shape, np.float32)
        self.storms = np.zeros(shape, int)
        self.floors = self._peak_below[speeds.argmin()]

    def add(self, sites: np.ndarray, peaks: np.ndarray) -> None:
        for row, speed in enumerate(self._speeds):
            reaches = peaks >= speed
            np.add.at(self.storms[row], sites[reaches], 1)
            np.minimum.at(self._peak_above[row], sites[reaches], peaks[reaches])
            np.maximum.at(self._peak_below[row], sites[~reaches], peaks[~reaches])

    def ranks(self) -> np.ndarray:
        """Interpolate each rank between the peaks on either side of the speed, as a return level is between ranks."""
        share = np.zeros(self.storms.shape)  # of the way to the next rank
        gap = self._peak_above - self._peak_below
        np.divide(self._peak_above - self._speeds[:, None], gap, out=share, where=self.storms > 0)
        return self.storms + share


def _rank_speeds(
    source: StormSource, prepared: PreparedSites, speeds_ms: np.ndarray, workers: Workers, progress: Progress | None
) -> SpeedRanks:
    ranks = SpeedRanks(speeds_ms, len(prepared.sites.lat))
    floors = ranks.floors  # all that `work` needs, and so all that is sent to a cluster

    def work(block: StormBlock, tiles: range) -> list[tuple[np.ndarray, np.ndarray]]:
        return [(peaks.site, peaks.speed) for peaks in find_peaks(prepared, block.segments, tiles, floors)]

    for batches in sweep_storms(source, prepared, work, workers, progress, cut_tracks=True):
        for sites, peaks in batches:
            ranks.add(sites, peaks)
    return ranks


def _warn_of_few_storms(speeds: np.ndarray, storms: np.ndarray, years: int, units: str) -> None:
    where = " at some sites" if storms.shape[1] > 1 else ""
    unreached = (storms == 0).any(axis=1)
    thin = ((storms > 0) & (storms < WELL_SAMPLED)).any(axis=1)
    if unreached.any():
        listed = _describe_speeds(speeds[unreached], units)
        warn(f"no storm of {years:,} years reaches {listed}{where}, so only the period's lower limit is known")
    if thin.any():
        warn(f"the periods of {_describe_speeds(speeds[thin], units)} rest on fewer than {WELL_SAMPLED} storms{where}")


def _describe_speeds(speeds: np.ndarray, units: str) -> str:
    return ", ".join(f"{speed:g}" for speed in speeds) + f" {units}"


def _rows_by_speed(sites: pd.DataFrame, speeds: np.ndarray) -> pd.DataFrame:
    rows = site_labels(sites).loc[sites.index.repeat(len(speeds))].reset_index(drop=True)
    return rows.assign(wind_speed=np.tile(speeds, len(sites)))


def _period_of_speed(speed: float, levels: np.ndarray, periods: np.ndarray, below: float, above: float) -> float:
    """Invert one site's levels, linearly in the logarithm of the period. Outside them, return `below` or `above`."""
    if speed < levels[0]:
        return below
    if speed > levels[-1]:
        return above
    reaching = int(np.argmax(levels >= speed))
    if reaching == 0:
        return periods[0]
    before = reaching - 1
    share = (speed - levels[before]) / (levels[reaching] - levels[before])  # 0 if the level is unbounded
    return periods[before] * (periods[reaching] / periods[before]) ** share


def _periods_from_map(
    path: Path, sites: pd.DataFrame, speeds: np.ndarray, curves: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Invert the curves that a map gives. Return the rows, and the columns that describe each row's map point."""
    per_site = len(curves) // len(sites)
    order = np.argsort(curves.return_period.to_numpy()[:per_site])
    periods = curves.return_period.to_numpy(float)[order]
    level, lower, upper = (
        curves[name].to_numpy().reshape(-1, per_site)[:, order] for name in ("wind_speed", "lower", "upper")
    )
    found = []
    for site in range(len(sites)):
        for speed in speeds:
            period = _period_of_speed(speed, level[site], periods, np.nan, np.nan)
            shortest = _period_of_speed(speed, upper[site], periods, 0, periods[-1])
            longest = _period_of_speed(speed, lower[site], periods, periods[0], np.inf)
            found.append((period, shortest, longest))
    rows = _rows_by_speed(sites, speeds)
    rows[["return_period", "lower", "upper"]] = np.array(found)
    outside = rows.wind_speed[rows.return_period.isna()].unique()
    if len(outside):
        warn(
            f"the levels of {path.name}, for {periods[0]:g} to {periods[-1]:g} years, do not span "
            f"{_describe_speeds(outside, curves.attrs['units'])} at every site; only a limit is given there"
        )
    points = curves[["distance_km", "surface", *WIND_COLUMNS]][::per_site]
    return rows, points.loc[points.index.repeat(len(speeds))].reset_index(drop=True)


def _join_columns(rows: pd.DataFrame, details: pd.DataFrame, exposure_years: float, attributes: dict) -> pd.DataFrame:
    rows["return_period"] = rows.return_period.round(_PERIOD_DECIMALS)
    chance = empirical.exceedance_probability(rows.return_period.to_numpy(), exposure_years)
    first = rows[_FIRST_COLUMNS].assign(exceedance_probability=chance, exposure_years=exposure_years)
    table = pd.concat([first, details, rows.drop(columns=_FIRST_COLUMNS)], axis=1)
    table.attrs = attributes
    return table


def speed_table(
    sites: pd.DataFrame,
    speeds: np.ndarray,
    ranks: SpeedRanks,
    on_land: np.ndarray,
    exposure_years: float,
    wind: WindOptions,
    attributes: dict,
) -> pd.DataFrame:
    """Lay out ranks as the table that `speed_return_periods` returns, given the `run_attributes`."""
    years = attributes["years"]
    _warn_of_few_storms(speeds, ranks.storms, years, wind.units)
    storms = ranks.storms.T.ravel()
    fewest, most = empirical.poisson_interval(storms)
    with np.errstate(divide="ignore"):
        rows = _rows_by_speed(sites, speeds).assign(
            return_period=years / ranks.ranks().T.ravel(), lower=years / most, upper=years / fewest
        )
    surface = np.where(on_land, "land", "sea").repeat(len(speeds))
    details = pd.DataFrame({"storms": storms, "surface": surface, **wind_columns(wind)})
    return _join_columns(rows, details, exposure_years, attributes)


def speed_return_periods(
    sites: SitesLike,
    speeds: Iterable[float] | float,
    tracks: TracksLike | None = None,
    *,
    exposure_years: float = 50,
    years: int | None = None,
    seed: int | None = None,
    coefficients: SetLike | None = None,
    wind: WindOptions | None = None,
    workers: int | None = None,
    scheduler: SchedulerLike = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Compute the return period of given wind speeds, with its 95% sampling interval: the inverse of the hazard curve.

    Args:
        sites: a (lat, lon) pair in degrees north and east, a town like "Wilmington, NC", or a list of those; or a
            table with lat and lon, a GeoDataFrame or a file, as `read_sites` takes them.
        speeds: one or more, in `wind.units`. With a map and no `wind`, in the map's unit.
        tracks: a `Catalog`, a catalog or track file, "historical", or a map file, whose levels are interpolated in
            the logarithm of the period. Without it, storms are simulated.
        exposure_years: the span in years for which the column `exceedance_probability` holds.
        years: the years to simulate; by default 100,000. Not with `tracks`.
        seed: the seed of the simulation; by default 0. Not with `tracks`.
        coefficients: a `CoefficientSet`, or its name or folder; by default those of the basins that reach the
            sites, or a catalog's own.
        wind: a `WindOptions`; by default the 3-second gust in m/s at 10 m over open terrain.
        workers: the number of threads; by default one for each core.
        scheduler: the address of a Dask scheduler, or a `distributed.Client`, to use instead of threads.
        progress: called with the share of the work that is done, from 0 to 1.

    Returns:
        A row for each site and speed, with the columns site, lat, lon, wind_speed, return_period, lower, upper (all
        three in years), exceedance_probability, exposure_years, storms (how many reach the speed), surface, unit,
        averaging_time_s, height_m and terrain. The period is infinite if no storm reaches the speed. A map gives
        distance_km instead of storms, and NaN for the period of a speed outside its levels.

    Raises:
        InputError: if a site, a speed, a file or an option is not valid, or a map does not hold what is asked for.

    Example:
        >>> curve = hurrsim.hazard_curve((32.72, -79.89), years=500, return_periods=20)
        >>> periods = hurrsim.speed_return_periods((32.72, -79.89), curve.wind_speed, years=500)
        >>> round(float(periods.return_period[0]), 1)
        20.0
    """
    places = as_sites(sites)
    require_between("the exposure", exposure_years, 0.01, 1e6, "years")
    if isinstance(tracks, str | os.PathLike) and is_map(tracks):
        curves = hazard_curve(places, tracks, years=years, seed=seed, coefficients=coefficients, wind=wind)
        attributes = curves.attrs
        rows, details = _periods_from_map(Path(tracks), places, validate_speeds(speeds, attributes["units"]), curves)
        return _join_columns(rows, details, exposure_years, attributes)
    wind = wind or WindOptions()
    chosen = validate_speeds(speeds, wind.units)
    with open_storms(tracks, years, seed, coefficients, places) as source, open_workers(workers, scheduler) as pool:
        check_sites(places, source, wind)
        prepared = prepare_sites_for(places, source, wind)
        speeds_ms = (chosen * SPEED_UNITS[wind.units]).astype(np.float32)
        ranks = _rank_speeds(source, prepared, speeds_ms, pool, progress)
    return speed_table(
        places, chosen, ranks, prepared.sites.on_land, exposure_years, wind, run_attributes(source, wind)
    )
