"""One storm: its peak wind at every site, and the wind's course at a site."""

import dataclasses
import re

import numpy as np
import pandas as pd

from hurrsim.catalog.record import Catalog
from hurrsim.catalog.source import StormSource, in_blocks
from hurrsim.core.errors import InputError
from hurrsim.core.execution import Progress
from hurrsim.core.geodesy import EARTH_RADIUS
from hurrsim.core.units import SPEED_UNITS
from hurrsim.formats.sites import SitesLike, as_sites
from hurrsim.formats.track_files import HISTORICAL
from hurrsim.hazard.labels import run_attributes, wind_columns
from hurrsim.hazard.sweep import Block, survey_for, sweep
from hurrsim.model.coefficients import DEFAULT_SET, SetLike
from hurrsim.storms.choosing import find_storm
from hurrsim.storms.opening import TracksLike, open_storms
from hurrsim.storms.simulation import simulated_source
from hurrsim.terrain.regions import region_sites
from hurrsim.wind.kernel import Peaks, find_peaks, follow_winds, peak_directions, peak_times
from hurrsim.wind.options import WindOptions
from hurrsim.wind.segments import split_into_segments


def _simulated_storm(storm_id: str, year: int, seed: int, coefficients: SetLike) -> Catalog:
    """A longer run begins with a shorter one, so the last block of a run to that year holds it."""
    source = simulated_source(max(year, 1), seed, coefficients)
    block = source.block(source.blocks - 1)
    if storm_id not in block.storm_id:
        count = np.count_nonzero(block.year == year)
        raise InputError(f"there is no storm {storm_id}: with this seed and set, the year {year} has {count}")
    return find_storm(block, storm_id)


def read_storm(
    storm: str | None = None,
    tracks: TracksLike | None = None,
    *,
    seed: int | None = None,
    coefficients: SetLike | None = None,
) -> Catalog:
    """One storm, as a catalog.

    Args:
        storm: an id like "AL122005", or a name and a year like "Katrina 2005". It may be left out if the tracks
            hold only one.
        tracks: where to look; by default, in the bundled history. A synthetic id like "S00000123-004" is then
            simulated, with `seed` and `coefficients`.
    """
    if tracks is None and (parts := re.fullmatch(r"S(\d{8})-\d{3}", (storm or "").strip().upper())):
        return _simulated_storm(parts[0], int(parts[1]), seed or 0, coefficients or DEFAULT_SET)
    with open_storms(HISTORICAL if tracks is None else tracks, None, seed, coefficients) as source:
        found = find_storm(source, storm) if storm else source.block(0)
    if len(found) != 1:
        raise InputError("say which storm is meant, by an id like AL122005 or a name and a year")
    return dataclasses.replace(found, provenance=source.provenance)


def grid_around(storm: Catalog, grid_deg: float, radius_km: float) -> pd.DataFrame:
    north = np.degrees(1000 * radius_km / EARTH_RADIUS)
    east = north / np.cos(np.radians(np.minimum(np.abs(storm.lat), 60)))
    box = (
        (storm.lon - east).min(),
        storm.lat.min() - north,
        min((storm.lon + east).max(), 180),
        storm.lat.max() + north,
    )
    return region_sites(",".join(f"{edge:.3f}" for edge in box), grid_deg)


def _one_storm(storm: str | Catalog) -> Catalog:
    return read_storm(tracks=storm) if isinstance(storm, Catalog) else read_storm(storm)


def footprint(
    sites: SitesLike,
    storm: str | Catalog,
    *,
    wind: WindOptions | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """A storm's peak speed, its direction and its time at every site; the speed is 0 where it does not reach.

    `storm` is what `read_storm` takes or gives. The other arguments are those of `hazard_curve`.
    """
    places, wind, chosen = as_sites(sites), wind or WindOptions(), _one_storm(storm)
    source = in_blocks(chosen)
    survey, floors = survey_for(places, source, wind), np.zeros(len(places), np.float32)
    speed, direction = np.zeros(len(places)), np.full(len(places), np.nan)
    time, segments = np.full(len(places), np.datetime64("NaT", "s")), split_into_segments(chosen)

    def work(block: Block, tiles: range) -> list[Peaks]:
        return list(find_peaks(survey, block.segments, tiles, floors))

    for batches in sweep(source, survey, work, workers, progress):
        for peaks in batches:
            speed[peaks.site], direction[peaks.site] = peaks.speed, peak_directions(survey, peaks)
            time[peaks.site] = peak_times(chosen, segments, peaks)
    table = places.assign(
        wind_speed=speed / SPEED_UNITS[wind.units], direction=direction, time=time, **wind_columns(wind)
    )
    table.insert(0, "storm", chosen.storm_id[0])
    table.attrs = run_attributes(source, wind)
    return table


def history_table(sites: pd.DataFrame, storms: Catalog, source: StormSource, wind: WindOptions) -> pd.DataFrame:
    survey, segments = survey_for(sites, source, wind), split_into_segments(storms)
    batches = [
        Peaks(*(np.empty(0, kind) for kind in "ifffif")),
        *follow_winds(survey, segments, range(len(survey.tiles.radius))),
    ]
    steps = Peaks(*map(np.concatenate, zip(*batches, strict=True)))
    steps = Peaks(*(column[np.argsort(steps.site, kind="stable")] for column in steps))
    table = sites.take(steps.site).reset_index(drop=True)
    table.insert(0, "storm", storms.storm_id[segments.storm[steps.fix]])
    return table.assign(
        wind_speed=steps.speed / SPEED_UNITS[wind.units],
        direction=peak_directions(survey, steps),
        time=peak_times(storms, segments, steps),
        **wind_columns(wind),
    )


def wind_history(sites: SitesLike, storm: str | Catalog, *, wind: WindOptions | None = None) -> pd.DataFrame:
    """Speed and direction at each step at which a storm is within reach of a site. See `footprint`."""
    chosen, wind = _one_storm(storm), wind or WindOptions()
    source = in_blocks(chosen)
    table = history_table(as_sites(sites), chosen, source, wind)
    table.attrs = run_attributes(source, wind)
    return table
