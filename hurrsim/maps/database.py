"""The hazard database: return levels and fitted distributions at every point of a region (Rawal 2019, 4.2)."""

import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from hurrsim.catalog.record import BY_FIX, Catalog
from hurrsim.catalog.source import StormSource
from hurrsim.coefficients.sets import SetLike
from hurrsim.core import compiling
from hurrsim.core.cluster import Cluster
from hurrsim.core.errors import InputError
from hurrsim.core.execution import Progress, SchedulerLike, Workers, open_workers, run_in_order, worker_count
from hurrsim.core.files import PathLike, refuse_overwriting, sha256_of
from hurrsim.core.units import SPEED_UNITS
from hurrsim.extremes.distributions import RAWAL_DISTRIBUTIONS
from hurrsim.formats.map_file import write_map
from hurrsim.formats.polygons import holds_json
from hurrsim.formats.regions import region_sites
from hurrsim.formats.sites import SitesLike, as_sites
from hurrsim.formats.tracks.readers import track_file
from hurrsim.hazard.labels import run_attributes
from hurrsim.hazard.limits import check_sites
from hurrsim.hazard.periods import periods_within, warn_of_zero_levels
from hurrsim.hazard.site_terrain import declared_surfaces, exposure_for
from hurrsim.maps.annual_weibull import check_prediction, with_weibull_fits
from hurrsim.maps.checkpoints import Checkpoints, fingerprint
from hurrsim.maps.dataset import map_dataset
from hurrsim.maps.estimate import estimate_seconds
from hurrsim.maps.patches import Arrays, join_in_site_order, patch_hazard, split_into_patches
from hurrsim.maps.regional_storms import CroppedStorms, RegionalStorms, corners_of
from hurrsim.storms.opening import TracksLike, open_storms, wind_coefficients
from hurrsim.storms.simulation import SimulatedSource
from hurrsim.terrain.exposure import Exposure
from hurrsim.terrain.grids import MAX_POINTS
from hurrsim.wind.chain import wind_settings
from hurrsim.wind.options import WindOptions

_PATCHES_PER_THREAD = 4  # in hand at once, since one patch may take as long as many others


def map_points(region: SitesLike, grid_deg: float | None = None) -> pd.DataFrame:
    """Return the sites of "eastern-us", a state, a country, a box "W,S,E,N", a GeoJSON file, or any list of sites."""
    if isinstance(region, str | os.PathLike) and (not Path(region).is_file() or holds_json(Path(region))):
        return region_sites(os.fspath(region), grid_deg)
    if grid_deg is not None:
        raise InputError("a list of sites takes no grid")
    sites = as_sites(region)
    if len(sites) > MAX_POINTS:
        raise InputError(f"a map takes up to {MAX_POINTS:,} points, not {len(sites):,}")
    return sites


def _hash_inputs(sites: pd.DataFrame, tracks: TracksLike | None, wind: WindOptions, settings: dict) -> str:
    """Return a hash of all that a patch depends on, the code included."""
    files = [track_file(tracks), wind.landcover, wind.roughness]
    hashes = [sha256_of(Path(file)) for file in files if file and Path(file).is_file()]
    arrays = [declared_surfaces(sites, wind), sites.filter(["roughness_m"]).to_numpy(float)]
    if isinstance(tracks, Catalog):
        arrays += [getattr(tracks, name) for name in ("year", "offsets", *BY_FIX)]
    code = compiling.source_digest(Path(__file__).parents[1], Path(__file__))
    return fingerprint({**settings, "files": hashes, "code": code}, sites[["lat", "lon"]].to_numpy(), *arrays)


def _compute_patches(
    patches: list[pd.DataFrame],
    source: StormSource,
    wind: WindOptions,
    periods: np.ndarray,
    distributions: tuple[str, ...],
    workers: Workers,
) -> Iterator[Arrays]:
    """Compute the arrays of each patch, in order."""
    if not patches:
        return iter(())
    chain = wind_settings(wind, wind_coefficients(source))
    unit = SPEED_UNITS[wind.units]
    regional = RegionalStorms(source, corners_of(patches), chain)
    years = source.years
    exposures: Iterable[Exposure] = (exposure_for(sites, wind) for sites in patches)
    if wind.landcover:  # a raster that misses a point is refused before the long run, not in the middle of it
        exposures = list(exposures)
    patches_with_exposure = zip(patches, exposures, strict=True)

    def work_on_sent_storms(job: tuple[list[CroppedStorms], Exposure]) -> Arrays:
        storms, exposure = job
        return patch_hazard(storms, years, exposure, chain, unit, periods, distributions)

    def work_on_own_storms(job: tuple[pd.DataFrame, Exposure]) -> Arrays:
        sites, exposure = job
        return patch_hazard(regional.near(sites), years, exposure, chain, unit, periods, distributions)

    # Threads share the storms, and a cluster's workers simulate their own. Files are read here, and parts are sent.
    if not isinstance(workers, Cluster):
        regional.gather(worker_count(workers))
    elif not isinstance(source, SimulatedSource):
        jobs = ((list(regional.near(sites)), exposure) for sites, exposure in patches_with_exposure)
        return run_in_order(work_on_sent_storms, jobs, workers)
    return run_in_order(work_on_own_storms, patches_with_exposure, workers, _PATCHES_PER_THREAD)


def _describe_run(points: int, waiting: int, years: int, threads: int, seconds: float) -> str:
    """Say how many points there are, and how long those that are still `waiting` will take."""
    minutes = seconds / 60
    two_digits = float(f"{minutes:.2g}")
    time = "under a minute" if minutes < 1 else f"about {two_digits:,.0f} min"
    size = f"{points:,} points"
    if waiting < points:
        size += f", {points - waiting:,} of them kept from an earlier run"
    return f"{size}; {years:,} years on {threads} thread(s) will take {time}"


def hazard_map(
    region: SitesLike,
    tracks: TracksLike | None = None,
    *,
    grid_deg: float | None = None,
    path: PathLike | None = None,
    all_distributions: bool = False,
    prediction: float | None = None,
    return_periods: Iterable[float] | float | None = None,
    years: int | None = None,
    seed: int | None = None,
    coefficients: SetLike | None = None,
    wind: WindOptions | None = None,
    workers: int | None = None,
    scheduler: SchedulerLike = None,
    progress: Progress | None = None,
    announce: Callable[[str], None] | None = None,
) -> xr.Dataset:
    """Compute return levels with their intervals, and GEV fits to block maxima, at every point of a region.

    Args:
        region: "eastern-us", a state, a country, a box "W,S,E,N" in degrees, a GeoJSON file of polygons, or sites:
            a list of (lat, lon) pairs, a table with lat and lon, or the file of such a table. Up to 2,000,000 points.
        tracks: a `Catalog`, a catalog or track file, or "historical". Without it, storms are simulated.
        grid_deg: the spacing in degrees. By default eastern-us and the states are graded, and other areas take 0.05.
        path: the netCDF file to write. Finished parts are saved beside it, so the same call resumes a stopped run.
        all_distributions: also fit the other ten distributions of Rawal (2019), and test all eleven.
        prediction: also fit a Weibull distribution to each point's annual maxima, as Johnson and Watson do, and give
            what the largest wind of each period stays below with this probability. For a record of up to 2000 years.
        return_periods: in years, each shorter than the storms' span; by default ten, from 10 to 3000.
        years: the years to simulate; by default 100,000. Not with `tracks`.
        seed: the seed of the simulation; by default 0. Not with `tracks`.
        coefficients: a `CoefficientSet`, or its name or folder; by default those of the basins that reach the
            sites, or a catalog's own.
        wind: a `WindOptions`; by default the 3-second gust in m/s at 10 m over open terrain.
        workers: the number of threads; by default one for each core.
        scheduler: the address of a Dask scheduler, or a `distributed.Client`, to use instead of threads.
        progress: called with the share of the work that is done, from 0 to 1.
        announce: called once with a sentence that gives the number of points and an estimate of the time, from a
            short trial on this machine.

    Returns:
        A dataset with lat, lon, site_name and on_land by site; wind_speed, lower and upper by site and return_period,
        in `wind.units`; and gev_location, gev_scale, gev_shape, gev_status and storm_share by site and block_years.
        The variables law_* give those parameters as functions of the years in a block. `all_distributions` adds
        fit_parameters, fit_status, ks_p, share_converged and share_passes_ks. `prediction` adds weibull_speed,
        prediction_limit, weibull_scale, weibull_shape and weibull_share.

    Raises:
        InputError: if the region, a file or an option is not valid, a period is too long for the storms, or `path`
            is one of the inputs or cannot be written.

    Example:
        >>> dataset = hurrsim.hazard_map("-81,25,-80,26", grid_deg=0.5, years=500, return_periods=[10, 50])
        >>> dict(dataset.wind_speed.sizes)
        {'site': 9, 'return_period': 2}
    """
    sites = map_points(region, grid_deg)
    wind = wind or WindOptions()
    distributions: tuple[str, ...] = ("gev",)
    if all_distributions:
        distributions += tuple(name for name in RAWAL_DISTRIBUTIONS if name != "gev")
    if path is not None:
        refuse_overwriting(path, region, track_file(tracks), wind.landcover, wind.roughness)
    with open_storms(tracks, years, seed, coefficients, sites) as source, open_workers(workers, scheduler) as pool:
        periods = np.sort(periods_within(return_periods, source.years))
        if prediction is not None:
            check_prediction(prediction, source)
        check_sites(sites, source, wind)
        attributes = run_attributes(source, wind)
        patches = split_into_patches(sites)

        checkpoints = None
        finished: dict[int, Arrays] = {}
        if path is not None:
            settings = {**attributes, "periods": periods.tolist(), "distributions": distributions}
            checkpoints = Checkpoints(Path(path), _hash_inputs(sites, tracks, wind, settings))
            finished = checkpoints.load_finished(len(patches))
        waiting = {number: sites.iloc[patch] for number, patch in enumerate(patches) if number not in finished}
        points_left = sum(map(len, waiting.values()))
        if announce:
            threads = worker_count(pool)
            seconds = estimate_seconds(list(waiting.values()), source, wind, periods[0], distributions, threads)
            announce(_describe_run(len(sites), points_left, source.years, threads, seconds))

        results = _compute_patches(list(waiting.values()), source, wind, periods, distributions, pool)
        for number, arrays in zip(waiting, results, strict=True):
            finished[number] = arrays
            points_left -= len(patches[number])
            if checkpoints:
                checkpoints.save(number, arrays)
            if progress:
                progress(1 - points_left / len(sites))
        arrays = join_in_site_order([finished[number] for number in range(len(patches))], patches)
        dataset = map_dataset(sites, periods, distributions, arrays, attributes)
        if prediction is not None:
            dataset = with_weibull_fits(dataset, sites, source, wind, prediction, pool)
    warn_of_zero_levels(sites, periods, dataset.wind_speed.to_numpy())
    if path is not None and checkpoints:
        write_map(dataset, path)
        checkpoints.clear()
    return dataset
