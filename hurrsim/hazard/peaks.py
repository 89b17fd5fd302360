"""Each storm's peak wind at each site that it reaches."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from hurrsim.catalog.source import StormSource
from hurrsim.core import netcdf
from hurrsim.core.errors import InputError
from hurrsim.core.execution import Progress
from hurrsim.core.files import PathLike, refuse_overwriting, replacing_file
from hurrsim.core.units import SPEED_UNITS
from hurrsim.formats.peaks_file import write_peaks
from hurrsim.formats.results import write_csv
from hurrsim.formats.sites import SitesLike, as_sites
from hurrsim.hazard.labels import run_attributes, wind_columns
from hurrsim.hazard.spool import PEAK, Spool, by_site
from hurrsim.hazard.sweep import Block, survey_for, sweep
from hurrsim.model.coefficients import SetLike
from hurrsim.storms.opening import TracksLike, open_storms
from hurrsim.wind.kernel import Survey, find_peaks, peak_directions, peak_times
from hurrsim.wind.options import WindOptions

_SPOOL_MEMORY = 1 << 26


class Found(NamedTuple):
    """Peaks whose `storm` is a position in the arrays of `storms`."""

    spool: Spool
    storms: dict[str, np.ndarray]


def _unit_peaks(survey: Survey, block: Block, tiles: range, unit: float) -> np.ndarray:
    batches = list(find_peaks(survey, block.segments, tiles, np.full(len(survey.sites.lat), -1, np.float32)))
    records, start = np.empty(sum(len(peaks.site) for peaks in batches), PEAK), 0
    for peaks in batches:
        part, start = records[start : start + len(peaks.site)], start + len(peaks.site)
        part["site"], part["storm"] = peaks.site, block.segments.storm[peaks.fix]
        part["speed"], part["direction"] = peaks.speed / unit, peak_directions(survey, peaks)
        part["time"] = peak_times(block.catalog, block.segments, peaks).view(np.int64)
    return by_site(records)


@contextmanager
def _finding(
    sites: pd.DataFrame,
    source: StormSource,
    wind: WindOptions,
    workers: int | None,
    progress: Progress | None,
    folder: Path | None = None,
) -> Iterator[Found]:
    survey, unit = survey_for(sites, source, wind), SPEED_UNITS[wind.units]
    ids: list[np.ndarray] = []
    years, storms_before = [], 0
    with tempfile.SpooledTemporaryFile(_SPOOL_MEMORY, dir=None if folder is None else str(folder)) as file:
        spool = Spool(file, len(sites))
        for block, peaks in sweep(
            source,
            survey,
            lambda block, tiles: (block, _unit_peaks(survey, block, tiles, unit)),
            workers,
            progress,
        ):
            if block.number == len(ids):
                storms_before += len(ids[-1]) if ids else 0
                ids.append(netcdf.encoded(block.catalog.storm_id))
                years.append(block.catalog.year)
            peaks["storm"] += storms_before
            spool.add(peaks)
        yield Found(spool, {"storm_id": np.concatenate(ids), "year": np.concatenate(years)})


def _tables(found: Found, sites: pd.DataFrame, wind: WindOptions) -> Iterator[pd.DataFrame]:
    for peaks in found.spool.in_site_order():
        storms, position = np.unique(peaks["storm"], return_inverse=True)
        ids = pd.Series(np.strings.decode(found.storms["storm_id"][storms], "utf-8"), dtype=str)
        table = sites.take(peaks["site"]).reset_index(drop=True)
        table.insert(0, "storm", ids.array.take(position))
        yield table.assign(
            wind_speed=peaks["speed"],
            direction=peaks["direction"],
            time=peaks["time"].astype("datetime64[s]"),
            year=found.storms["year"][peaks["storm"]],
            **wind_columns(wind),
        )


def peak_tables(
    sites: SitesLike,
    tracks: TracksLike,
    coefficients: SetLike | None,
    wind: WindOptions,
    workers: int | None,
    progress: Progress | None,
) -> Iterator[pd.DataFrame]:
    """The rows of `peak_winds`, in parts of bounded size. All are found before the first is given."""
    places = as_sites(sites)
    with (
        open_storms(tracks, None, None, coefficients) as source,
        _finding(places, source, wind, workers, progress) as found,
    ):
        for table in _tables(found, places, wind):
            table.attrs = run_attributes(source, wind)
            yield table


def peak_winds(
    sites: SitesLike,
    tracks: TracksLike,
    *,
    coefficients: SetLike | None = None,
    wind: WindOptions | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Each storm's peak speed, its direction and its time, at each site that the storm reaches.

    Rows follow the sites, and then the storms. The direction is where the wind comes from, in degrees clockwise
    from north. The arguments are those of `hazard_curve`.
    """
    tables = peak_tables(sites, tracks, coefficients, wind or WindOptions(), workers, progress)
    return pd.concat(list(tables), ignore_index=True)


def peak_winds_to_file(
    path: PathLike,
    sites: SitesLike,
    tracks: TracksLike,
    *,
    coefficients: SetLike | None = None,
    wind: WindOptions | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> int:
    """Like `peak_winds`, but to a .nc or .csv file in bounded memory. Returns the number of peaks."""
    places, wind, ending = as_sites(sites), wind or WindOptions(), Path(path).suffix.lower()
    if ending not in (".nc", ".nc4", ".csv"):
        raise InputError(f"cannot tell the format of {path}: its name must end in .nc or .csv")
    refuse_overwriting(path, sites, tracks)
    with open_storms(tracks, None, None, coefficients) as source:
        output = replacing_file(path) if ending == ".csv" else netcdf.writing(path, run_attributes(source, wind))
        with (
            output as target,
            _finding(places, source, wind, workers, progress, Path(path).resolve().parent) as found,
        ):
            if isinstance(target, Path):
                with target.open("w", encoding="utf-8", newline="") as file:
                    write_csv(_tables(found, places, wind), file)
            else:
                write_peaks(target, places, found.storms, found.spool.count, found.spool.in_site_order())
            return found.spool.count
