"""One storm: its peak wind at every site, and the wind's time history at a site."""

import os

import numpy as np
import pandas as pd

from hurrsim.catalog.record import Catalog
from hurrsim.catalog.source import StormSource, in_blocks
from hurrsim.core.errors import InputError, warn
from hurrsim.core.execution import Progress
from hurrsim.core.files import PathLike
from hurrsim.core.geodesy import DEGREE_KM
from hurrsim.core.longitudes import continuous_tracks
from hurrsim.core.units import SPEED_UNITS
from hurrsim.formats.regions import region_sites
from hurrsim.formats.site_names import name_sites
from hurrsim.formats.sites import SitesLike, as_sites, site_labels, with_ids_last
from hurrsim.hazard.labels import run_attributes, wind_columns
from hurrsim.hazard.limits import check_reach
from hurrsim.hazard.reach import estimated_sizes, reaching_gales
from hurrsim.hazard.site_terrain import check_terrain
from hurrsim.hazard.sweep import StormBlock, prepare_sites_for, sweep_storms
from hurrsim.storms.lookup import StormLike, as_storm
from hurrsim.wind.kernel.peaks import Peaks, empty_peaks, find_peaks, peak_directions, peak_times, winds_at_every_step
from hurrsim.wind.kernel.segments import split_into_segments
from hurrsim.wind.options import WindOptions
from hurrsim.wind.vortex import wind_segments

_MAX_WIDENING_LAT = 60  # a grid's margin in longitude grows no further beyond this latitude


def grid_around(storm: Catalog, grid_deg: float, radius_km: float) -> pd.DataFrame:
    """Return the points of a grid over the box that holds everything within `radius_km` of a track."""
    lat_margin = radius_km / DEGREE_KM
    lon_margin = lat_margin / np.cos(np.radians(np.minimum(np.abs(storm.lat), _MAX_WIDENING_LAT)))
    lon = continuous_tracks(storm.lon, storm.offsets)
    west = (lon - lon_margin).min()
    east = min((lon + lon_margin).max(), west + 359)
    south = max(storm.lat.min() - lat_margin, -90)
    north = min(storm.lat.max() + lat_margin, 90)
    return region_sites(f"{west:.3f},{south:.3f},{east:.3f},{north:.3f}", grid_deg)


def _footprint_points(
    sites: SitesLike | None, region: PathLike | None, grid_deg: float | None, storm: Catalog, radius_km: float
) -> pd.DataFrame:
    if sites is not None:
        if region is not None or grid_deg is not None:
            raise InputError("a footprint takes either sites, or a region or a grid spacing, but not both")
        return as_sites(sites)
    if region is not None:
        return as_sites(region_sites(os.fspath(region), grid_deg))
    if grid_deg is not None:
        return as_sites(grid_around(storm, grid_deg, radius_km))
    raise InputError("a footprint needs sites, a region or a grid spacing")


def _warn_of_unreached(sites: pd.DataFrame, wind: WindOptions) -> None:
    if len(sites):
        warn(
            f"the storm gives no wind at {name_sites(sites)} within a radius of {wind.radius_km:g} km; "
            "a 0 there means beyond its reach, and not a calm"
        )


def footprint(
    sites: SitesLike | None,
    storm: StormLike,
    *,
    region: PathLike | None = None,
    grid_deg: float | None = None,
    wind: WindOptions | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Compute one storm's peak wind speed, with its direction and time, at sites or on a grid.

    Args:
        sites: a (lat, lon) pair in degrees north and east, a town like "Wilmington, NC", or a list of those; or a
            table with lat and lon, a GeoDataFrame or a file, as `read_sites` takes them. None for a grid.
        storm: a historical storm like "Katrina 2005" or "AL122005", a synthetic id like "S00000123-004", or a
            `Catalog` of one storm, as `read_storm` returns.
        region: instead of sites, a grid over "eastern-us", a state, a country, a box "W,S,E,N" or a GeoJSON file.
        grid_deg: the grid's spacing in degrees. Without a region, the grid covers the storm's whole reach.
        wind: a `WindOptions`; by default the 3-second gust in m/s at 10 m over open terrain. Unless its
            `radius_km` is given, the storm reaches as far as its gales, and at least 350 km.
        workers: the number of threads; by default one for each core.
        progress: called with the share of the work that is done, from 0 to 1.

    Returns:
        A row for each site, with the columns storm, site, lat, lon, wind_speed (in `wind.units`), direction (where
        the wind comes from, in degrees clockwise from north), time (UTC), unit, averaging_time_s, height_m and
        terrain. Where the storm does not reach, or gives only the calm of its eye, the speed is 0 and the direction
        and time are missing.
        `.attrs["radius_km"]` is the reach, and `.attrs["estimated_size"]` names "Rmax" or the "outer size" if the
        track does not record it near the sites.

    Raises:
        InputError: if the storm is unknown or ambiguous, a site or the region is not valid, or both or neither of
            sites and a grid are given.

    Example:
        >>> peaks = hurrsim.footprint([(32.72, -79.89), (45, -100)], "Hugo 1989")
        >>> (peaks.wind_speed > 0).tolist()
        [True, False]
        >>> len(hurrsim.footprint(None, "Hugo 1989", region="-81,32,-79,34", grid_deg=1))
        9
    """
    track = as_storm(storm)
    source = in_blocks(track)
    wind = reaching_gales(wind or WindOptions(), track, source)
    places = _footprint_points(sites, region, grid_deg, track, wind.radius_km)
    check_reach(wind)
    check_terrain(places, wind)
    segments = split_into_segments(track)
    prepared = prepare_sites_for(places, source, wind)
    floors = np.full(len(places), -1, np.float32)  # so that a site in reach has a peak, even if that is a calm

    def work(block: StormBlock, tiles: range) -> list[Peaks]:
        return list(find_peaks(prepared, block.segments, tiles, floors))

    speed = np.zeros(len(places))
    direction = np.full(len(places), np.nan)
    time = np.full(len(places), np.datetime64("NaT", "s"))
    is_reached = np.zeros(len(places), bool)
    for batches in sweep_storms(source, prepared, work, workers, progress):
        for batch in batches:
            is_reached[batch.site] = True
            peaks = batch.take(batch.speed > 0)
            speed[peaks.site] = peaks.speed
            direction[peaks.site] = peak_directions(prepared, peaks)
            time[peaks.site] = peak_times(track, segments, peaks)
    table = site_labels(places).assign(
        wind_speed=speed / SPEED_UNITS[wind.units], direction=direction, time=time, **wind_columns(wind)
    )
    table.insert(0, "storm", track.storm_id[0])
    table = with_ids_last(table)
    table.attrs = run_attributes(source, wind)
    if estimated := estimated_sizes(track, speed, time):
        table.attrs["estimated_size"] = estimated
    if sites is not None or not is_reached.any():
        _warn_of_unreached(places[~is_reached], wind)
    return table


def history_table(sites: pd.DataFrame, storms: Catalog, source: StormSource, wind: WindOptions) -> pd.DataFrame:
    """Tabulate the wind of some storms of a source at every time step, site by site."""
    prepared = prepare_sites_for(sites, source, wind)
    segments = wind_segments(storms, prepared.settings)
    all_tiles = range(len(prepared.tiles.radius))
    batches = [empty_peaks(), *winds_at_every_step(prepared, segments, all_tiles)]
    steps = Peaks(*map(np.concatenate, zip(*batches, strict=True)))
    steps = steps.take(np.argsort(steps.site, kind="stable"))
    table = site_labels(sites).take(steps.site).reset_index(drop=True)
    table.insert(0, "storm", storms.storm_id[segments.storm[steps.fix]])
    table = table.assign(
        wind_speed=steps.speed / SPEED_UNITS[wind.units],
        direction=peak_directions(prepared, steps),
        time=peak_times(storms, segments, steps),
        **wind_columns(wind),
    )
    return with_ids_last(table)


def wind_history(sites: SitesLike, storm: StormLike, *, wind: WindOptions | None = None) -> pd.DataFrame:
    """Compute one storm's wind speed and direction at each time step at which it is within reach of a site.

    Args:
        sites: a (lat, lon) pair in degrees north and east, a town like "Wilmington, NC", or a list of those; or a
            table with lat and lon, a GeoDataFrame or a file, as `read_sites` takes them.
        storm: a historical storm like "Katrina 2005" or "AL122005", a synthetic id like "S00000123-004", or a
            `Catalog` of one storm, as `read_storm` returns.
        wind: a `WindOptions`; by default the 3-second gust in m/s at 10 m over open terrain.
            Its `step_minutes` and `radius_km` set the time step and the reach, by default that of the storm's gales.

    Returns:
        A row for each site and step, with the columns storm, site, lat, lon, wind_speed (in `wind.units`), direction
        (where the wind comes from, in degrees clockwise from north), time (UTC), unit, averaging_time_s, height_m
        and terrain.

    Raises:
        InputError: if the storm is unknown or ambiguous, or a site is not valid.

    Example:
        >>> history = hurrsim.wind_history((32.72, -79.89), "Hugo 1989")
        >>> str(history.time[history.wind_speed.idxmax()].date())
        '1989-09-22'
    """
    track = as_storm(storm)
    source = in_blocks(track)
    wind = reaching_gales(wind or WindOptions(), track, source)
    places = as_sites(sites)
    check_reach(wind)
    check_terrain(places, wind)
    table = history_table(places, track, source, wind)
    table.attrs = run_attributes(source, wind)
    return table
