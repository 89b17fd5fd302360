"""Each storm's peak wind at each site that it reaches."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from hurrsim.catalog.source import StormSource
from hurrsim.coefficients.sets import SetLike
from hurrsim.core import netcdf
from hurrsim.core.errors import InputError
from hurrsim.core.execution import Progress, SchedulerLike, Workers, open_workers
from hurrsim.core.files import PathLike, refuse_overwriting, replacing_file
from hurrsim.core.units import SPEED_UNITS
from hurrsim.formats.peaks_file import finish_peaks, start_peaks
from hurrsim.formats.results import write_csv
from hurrsim.formats.sites import SitesLike, as_sites, site_labels, with_ids_last
from hurrsim.formats.tracks.readers import track_file
from hurrsim.hazard.disk_sort import DiskSort
from hurrsim.hazard.labels import run_attributes, wind_columns
from hurrsim.hazard.limits import check_sites
from hurrsim.hazard.peak_columns import peak_columns, turns_from_centre
from hurrsim.hazard.sectors import sector_peaks
from hurrsim.hazard.sweep import StormBlock, prepare_sites_for, sweep_storms
from hurrsim.storms.opening import TracksLike, open_storms
from hurrsim.wind.kernel.peaks import find_peaks
from hurrsim.wind.options import WindOptions

_MAX_BYTES_IN_MEMORY = 64 * 2**20  # more peaks than this wait in a temporary file
_NO_FLOOR = -1.0  # below every speed, so that no peak is pruned

Columns: TypeAlias = dict[str, np.ndarray]


class _BlockPeaks(NamedTuple):
    """A block's storms, and their peaks at one group of tiles."""

    number: int
    storm_id: np.ndarray
    year: np.ndarray
    batches: list[Columns]


def _stream_peaks(
    sites: pd.DataFrame,
    source: StormSource,
    wind: WindOptions,
    workers: Workers,
    progress: Progress | None,
    take: Callable[[Columns], None],
) -> Columns:
    """Hand each batch of peaks to `take`, and return the storms, in whose arrays `storm_index` is a position."""
    check_sites(sites, source, wind, for_rates=False)
    prepared = prepare_sites_for(sites, source, wind)
    unit = np.float32(SPEED_UNITS[wind.units])
    floors = np.full(len(sites), _NO_FLOOR, np.float32)
    turns = turns_from_centre(prepared)

    def work(block: StormBlock, tiles: range) -> _BlockPeaks:
        batches = [
            {
                "site_index": peaks.site,
                "wind_speed": peaks.speed / unit,
                **peak_columns(peaks, turns, block.catalog, block.segments)._asdict(),
            }
            for peaks in find_peaks(prepared, block.segments, tiles, floors)
        ]
        return _BlockPeaks(block.number, block.catalog.storm_id, block.catalog.year, batches)

    ids_by_block: list[np.ndarray] = []
    years_by_block = []
    storms_before = 0
    for found in sweep_storms(source, prepared, work, workers, progress, keep_far_tracks=True, cut_tracks=True):
        is_new_block = found.number == len(ids_by_block)
        if is_new_block:
            if ids_by_block:
                storms_before += len(ids_by_block[-1])
            ids_by_block.append(netcdf.encode_utf8(found.storm_id))
            years_by_block.append(found.year)
        for batch in found.batches:
            take(batch | {"storm_index": batch["storm_index"] + storms_before})
    return {"storm_id": np.concatenate(ids_by_block), "year": np.concatenate(years_by_block)}


def _peak_table(peaks: np.ndarray, storms: Columns, sites: pd.DataFrame, wind: WindOptions) -> pd.DataFrame:
    position, distinct = pd.factorize(peaks["storm_index"])  # each id is decoded once
    ids = pd.Series(np.strings.decode(storms["storm_id"][distinct], "utf-8"), dtype=str)
    table = site_labels(sites).take(peaks["site_index"]).reset_index(drop=True)
    table.insert(0, "storm", ids.array.take(position))
    table = table.assign(
        wind_speed=peaks["wind_speed"],
        direction=peaks["direction"],
        time=peaks["time"].astype("datetime64[s]"),
        year=storms["year"][peaks["storm_index"]],
        **wind_columns(wind),
    )
    return with_ids_last(table)


def peak_tables(
    sites: SitesLike,
    tracks: TracksLike,
    *,
    by_direction: bool,
    coefficients: SetLike | None,
    wind: WindOptions,
    workers: int | None,
    scheduler: SchedulerLike,
    progress: Progress | None,
    temporary_folder: Path | None = None,
) -> Iterator[pd.DataFrame]:
    """Yield the rows of `peak_winds` in parts of bounded size, or in one part if they are by direction.

    All peaks are found before the first part, and wait in `temporary_folder` if they are many.
    """
    places = as_sites(sites)
    with open_workers(workers, scheduler) as pool, open_storms(tracks, None, None, coefficients, places) as source:
        if by_direction:
            yield sector_peaks(places, source, wind, pool, progress)
            return
        folder = None if temporary_folder is None else str(temporary_folder)
        with tempfile.SpooledTemporaryFile(_MAX_BYTES_IN_MEMORY, dir=folder) as file:
            sorter = DiskSort(file, len(places))
            storms = _stream_peaks(places, source, wind, pool, progress, sorter.add)
            for peaks in sorter.in_site_order():
                table = _peak_table(peaks, storms, places, wind)
                table.attrs = run_attributes(source, wind)
                yield table


def peak_winds(
    sites: SitesLike,
    tracks: TracksLike,
    *,
    by_direction: bool = False,
    coefficients: SetLike | None = None,
    wind: WindOptions | None = None,
    workers: int | None = None,
    scheduler: SchedulerLike = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Compute each storm's peak wind speed, with its direction and time, at each site that the storm reaches.

    Args:
        sites: a (lat, lon) pair in degrees north and east, a town like "Wilmington, NC", or a list of those; or a
            table with lat and lon, a GeoDataFrame or a file, as `read_sites` takes them.
        tracks: a `Catalog`, a catalog or track file, or "historical".
        by_direction: add the storm's state at the peak, and its peak in each of 16 sectors. The number of sites
            times the number of years may then be up to ten million.
        coefficients: a `CoefficientSet`, or its name or folder, for the wind model and for values that the tracks
            lack; by default a catalog's own, or that of each storm's basin.
        wind: a `WindOptions`; by default the 3-second gust in m/s at 10 m over open terrain.
        workers: the number of threads; by default one for each core.
        scheduler: the address of a Dask scheduler, or a `distributed.Client`, to use instead of threads.
        progress: called with the share of the work that is done, from 0 to 1.

    Returns:
        A row for each site and storm, in that order, with the columns storm, site, lat, lon, wind_speed (in
        `wind.units`), direction (where the wind comes from, in degrees clockwise from north), time (UTC), year, unit,
        averaging_time_s, height_m and terrain. `by_direction` adds central_pressure_hpa, radius_max_wind_km,
        holland_b, distance_km, heading, forward_speed_ms and the sectors N to NNW after the year.

    Raises:
        InputError: if a site, the tracks or the coefficients are not valid, or `by_direction` has too many sites.

    Example:
        >>> peaks = hurrsim.peak_winds((32.72, -79.89), hurrsim.read_storm("Hugo 1989"), by_direction=True)
        >>> peaks[["storm", "year"]]
              storm  year
        0  AL111989  1989
        >>> bool(peaks.loc[0, "N":"NNW"].max() == peaks.wind_speed[0])
        True
    """
    tables = peak_tables(
        sites,
        tracks,
        by_direction=by_direction,
        coefficients=coefficients,
        wind=wind or WindOptions(),
        workers=workers,
        scheduler=scheduler,
        progress=progress,
    )
    return pd.concat(list(tables), ignore_index=True)


def peak_winds_to_file(
    sites: SitesLike,
    tracks: TracksLike,
    path: PathLike,
    *,
    by_direction: bool = False,
    coefficients: SetLike | None = None,
    wind: WindOptions | None = None,
    workers: int | None = None,
    scheduler: SchedulerLike = None,
    progress: Progress | None = None,
) -> int:
    """Write each storm's peak wind speed, direction and time at each site to a file, in bounded memory.

    Args:
        sites: a (lat, lon) pair in degrees north and east, a town like "Wilmington, NC", or a list of those; or a
            table with lat and lon, a GeoDataFrame or a file, as `read_sites` takes them.
        tracks: a `Catalog`, a catalog or track file, or "historical".
        path: the file to write: netCDF if it ends in .nc, or a table with a row for each peak if it ends in .csv.
        by_direction: add the storm's state at the peak, and its peak in each of 16 sectors. This takes a .csv file
            and holds all rows in memory, so the number of sites times the number of years may be up to ten million.
        coefficients: a `CoefficientSet`, or its name or folder, for the wind model and for values that the tracks
            lack; by default a catalog's own, or that of each storm's basin.
        wind: a `WindOptions`; by default the 3-second gust in m/s at 10 m over open terrain.
        workers: the number of threads; by default one for each core.
        scheduler: the address of a Dask scheduler, or a `distributed.Client`, to use instead of threads.
        progress: called with the share of the work that is done, from 0 to 1.

    Returns:
        The number of peaks written.

    Raises:
        InputError: if a site, the tracks or the coefficients are not valid, or the file has another ending, is one
            of the inputs or cannot be written.

    Example:
        >>> hurrsim.peak_winds_to_file([(32.72, -79.89), (45, -100)], hurrsim.read_storm("Hugo 1989"), "hugo.csv")
        1
    """
    places = as_sites(sites)
    wind = wind or WindOptions()
    ending = Path(path).suffix.lower()
    if by_direction and ending != ".csv":
        raise InputError("peaks by direction are written as .csv; hazard --by-direction -o DIR adds NIST's layout")
    if ending not in (".nc", ".nc4", ".csv"):
        raise InputError(f"cannot tell the format of {path}: its name must end in .nc or .csv")
    refuse_overwriting(path, sites, track_file(tracks), wind.landcover, wind.roughness)
    if ending == ".csv":
        with replacing_file(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
            tables = peak_tables(
                places,
                tracks,
                by_direction=by_direction,
                coefficients=coefficients,
                wind=wind,
                workers=workers,
                scheduler=scheduler,
                progress=progress,
                temporary_folder=partial.parent,
            )
            return write_csv(tables, file)
    with (
        open_workers(workers, scheduler) as pool,
        open_storms(tracks, None, None, coefficients, places) as source,
        netcdf.writing(path, run_attributes(source, wind)) as dataset,
    ):
        start_peaks(dataset, places)
        storms = _stream_peaks(places, source, wind, pool, progress, lambda batch: netcdf.append(dataset, batch))
        return finish_peaks(dataset, storms)
