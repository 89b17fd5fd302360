"""Each storm's peak wind at each site that it reaches.

A visit is one storm at one tile of sites. `group_search` finds its peaks if the tile is dense, and `site_search` if it
is sparse; both skip only steps that cannot give a peak. A site's floor is the speed that a peak must exceed to be
wanted.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from hurrsim.catalog.record import Catalog
from hurrsim.core.compiling import compiled_in_place, inlined
from hurrsim.core.simd import WIDE, WIDTH
from hurrsim.terrain.exposure import Exposure
from hurrsim.wind.chain import WindSettings, wind_direction
from hurrsim.wind.kernel import bounds, group_search, site_search, site_steps
from hurrsim.wind.kernel.group_search import GroupScratch
from hurrsim.wind.kernel.segments import Segments
from hurrsim.wind.kernel.simd_chain import KernelConstants, kernel_constants
from hurrsim.wind.kernel.site_groups import SiteGroups, lay_out_groups
from hurrsim.wind.kernel.site_search import SiteBounds, SiteScratch
from hurrsim.wind.kernel.site_steps import GradientWinds
from hurrsim.wind.kernel.storm_steps import (
    StormSteps,
    Visits,
    empty_storm_steps,
    find_visits,
    interpolate_steps,
    max_storm_steps,
)
from hurrsim.wind.kernel.surface import SurfaceInputs, empty_surface_inputs, evaluate_surface_winds
from hurrsim.wind.kernel.thresholds import tabulate_thresholds
from hurrsim.wind.kernel.tiles import SITES_PER_TILE, Sites, Tiles, place_sites, tile_sites

_PEAKS_PER_BATCH = 65_536
_MIN_SITES_FOR_BOUNDS = 6  # in a sparse tile; for fewer, bounds cost more than they save


class PreparedSites(NamedTuple):
    """All that the kernel needs of the sites and the options.

    `table` is each site's index into `thresholds`. `groups` holds the sites of the dense tiles, if there are any.
    """

    settings: WindSettings
    constants: KernelConstants
    thresholds: np.ndarray
    table: np.ndarray
    sites: Sites
    tiles: Tiles
    groups: SiteGroups | None


class Peaks(NamedTuple):
    """Winds at sites, one row for each.

    Attributes:
        speed: in m/s.
        east, north: where the storm's centre is from the site, in Earth radii.
        fix, share: the time, as a share of the way from this fix to the next.
    """

    site: np.ndarray
    speed: np.ndarray
    east: np.ndarray
    north: np.ndarray
    fix: np.ndarray
    share: np.ndarray

    def take(self, chosen: np.ndarray | slice) -> "Peaks":
        return Peaks(*(column[chosen] for column in self))


def constants_for(exposure: Exposure, settings: WindSettings) -> KernelConstants:
    """Work out the kernel's constants for the roughest land of an exposure."""
    return kernel_constants(settings, max(exposure.roughness.max(), exposure.far_roughness.max()))


def prepare_sites(exposure: Exposure, settings: WindSettings) -> PreparedSites:
    """Lay out sites for the kernel, group them into tiles and tabulate their thresholds."""
    sites = place_sites(exposure)
    constants = constants_for(exposure, settings)
    thresholds, table = tabulate_thresholds(constants, sites)
    tiles, groups_by_tile = tile_sites(sites)
    groups = lay_out_groups(sites, groups_by_tile, settings, constants) if groups_by_tile else None
    return PreparedSites(settings, constants, thresholds, table, sites, tiles, groups)


@inlined
def _record_peak(
    peaks: Peaks, at: int, sites: Sites, site: int, speed: float, storm_steps: StormSteps, step: int, first_fix: int
) -> None:
    peaks.site[at] = site
    peaks.speed[at] = speed
    peaks.east[at], peaks.north[at] = site_steps.toward_centre(
        storm_steps.x[step], storm_steps.y[step], storm_steps.z[step], sites, site
    )
    peaks.fix[at] = first_fix + int(storm_steps.fix[step])
    peaks.share[at] = storm_steps.share[step]


@compiled_in_place
def _fill_dense_peaks(
    prepared: PreparedSites,
    segments: Segments,
    visits: Visits,
    floors: np.ndarray,
    steps: StormSteps,
    groups: SiteGroups,
    scratch: GroupScratch,
    peaks: Peaks,
    visit: int,
) -> tuple[int, int]:
    """Fill `peaks` from a visit to a dense tile on; return the next visit and the number of peaks found."""
    settings, constants, _, _, sites, tiles, _ = prepared
    found = 0
    while visit < len(visits.fix) and found + SITES_PER_TILE <= len(peaks.site):
        tile = visits.tile[visit]
        storm = segments.storm[visits.fix[visit]]
        count = interpolate_steps(steps, segments, visits.fix[visit], tiles, tile, settings)
        stretch_count = bounds.split_into_stretches(
            scratch.stretches, steps, count, group_search.STEPS_PER_STRETCH, settings.profile
        )
        for group in range(groups.first_group[tile], groups.first_group[tile + 1]):
            members = groups.discs.members[groups.discs.offsets[group] : groups.discs.offsets[group + 1]]
            for lane in range(WIDE):
                scratch.to_beat[lane] = floors[groups.site[group, lane]]
            group_search.search_group(settings, constants, groups, group, steps, stretch_count, scratch)
            for lane in range(len(members)):
                speed = scratch.to_beat[lane]
                if scratch.step[lane] >= 0.0:
                    step = int(scratch.step[lane])
                    _record_peak(peaks, found, sites, members[lane], speed, steps, step, segments.offsets[storm])
                    found += 1
        visit += 1
    return visit, found


@compiled_in_place
def _fill_sparse_peaks(
    prepared: PreparedSites,
    segments: Segments,
    visits: Visits,
    floors: np.ndarray,
    steps: StormSteps,
    site_bounds: SiteBounds | None,
    scratch: SiteScratch,
    peaks: Peaks,
    visit: int,
) -> tuple[int, int]:
    """The same for sparse tiles. Without `site_bounds` all steps are searched, and numba compiles no bounds."""
    settings, constants, tables, table, sites, tiles, _ = prepared
    found = 0
    while visit < len(visits.fix) and found + SITES_PER_TILE <= len(peaks.site):
        tile = visits.tile[visit]
        storm = segments.storm[visits.fix[visit]]
        count = interpolate_steps(steps, segments, visits.fix[visit], tiles, tile, settings)
        members = tiles.members[tiles.offsets[tile] : tiles.offsets[tile + 1]]
        for place in range(len(members)):
            scratch.to_beat[place] = floors[members[place]]
            scratch.step[place] = -1.0
            scratch.first[place] = 0
            scratch.end[place] = count
        stretch_count = 0
        if site_bounds is not None and len(members) >= _MIN_SITES_FOR_BOUNDS:
            stretch_count = site_search.bound_visit(settings, sites, members, steps, count, site_bounds)
        for part in range(site_search.PARTS if stretch_count else 1):
            if site_bounds is not None and stretch_count:
                site_search.choose_steps(tables, table, members, site_bounds, stretch_count, part, scratch)
            site_search.search_steps(settings, constants, tables, table, sites, members, steps, scratch)
        for place in range(len(members)):
            speed = scratch.to_beat[place]
            if scratch.step[place] >= 0.0:
                step = int(scratch.step[place])
                _record_peak(peaks, found, sites, members[place], speed, steps, step, segments.offsets[storm])
                found += 1
        visit += 1
    return visit, found


def empty_peaks(count: int = 0) -> Peaks:
    return Peaks(
        site=np.empty(count, np.int32),
        speed=np.empty(count, np.float32),
        east=np.empty(count, np.float32),
        north=np.empty(count, np.float32),
        fix=np.empty(count, np.int32),
        share=np.empty(count, np.float32),
    )


def find_peaks(prepared: PreparedSites, segments: Segments, tiles: range, floors: np.ndarray) -> Iterator[Peaks]:
    """Batches of the peaks that are above their site's floor, by tile and then by storm.

    With a floor of -1 a site gets every storm in reach. Other threads may raise floors meanwhile.
    """
    if not len(segments.storm):
        return
    visits = find_visits(segments, prepared.tiles, tiles, prepared.settings)
    steps = max_storm_steps(segments, prepared.settings)
    groups = prepared.groups
    prepared = prepared._replace(groups=None)  # one type, so that each search is compiled once
    storm_steps = empty_storm_steps(steps)

    def batches(fill: Callable[..., tuple[int, int]], chosen: np.ndarray, *scratch: object) -> Iterator[Peaks]:
        some = Visits(visits.tile[chosen], visits.fix[chosen])
        visit = 0
        while visit < len(some.fix):
            peaks = empty_peaks(_PEAKS_PER_BATCH)
            visit, found = fill(prepared, segments, some, floors, storm_steps, *scratch, peaks, visit)
            yield peaks.take(slice(found))

    is_dense = visits.tile < (0 if groups is None else len(groups.first_group) - 1)
    if is_dense.any():
        yield from batches(_fill_dense_peaks, is_dense, groups, group_search.empty_group_scratch(steps))
    if not is_dense.all():
        uses_bounds = len(prepared.sites.lat) >= _MIN_SITES_FOR_BOUNDS
        site_bounds = site_search.empty_site_bounds(steps) if uses_bounds else None
        yield from batches(_fill_sparse_peaks, ~is_dense, site_bounds, site_search.empty_site_scratch(steps))


@compiled_in_place
def _fill_every_step(
    prepared: PreparedSites,
    segments: Segments,
    tile: int,
    fixes: np.ndarray,
    storm_steps: StormSteps,
    gradient_winds: GradientWinds,
    surface_inputs: SurfaceInputs,
    steps: Peaks,
    visit: int,
) -> tuple[int, int]:
    """Fill `steps` with a tile's winds at every step from a visit on; return the next visit and the number found."""
    tiles = prepared.tiles
    found = 0
    start, stop = tiles.offsets[tile], tiles.offsets[tile + 1]
    while visit < len(fixes) and found + (stop - start) * len(storm_steps.x) <= len(steps.site):
        count = interpolate_steps(storm_steps, segments, fixes[visit], tiles, tile, prepared.settings)
        for site in tiles.members[start:stop]:
            site_steps.fill_gradient_winds(
                gradient_winds,
                0,
                storm_steps,
                0,
                count,
                prepared.sites,
                site,
                site_steps.chord_squared(prepared.settings.reach),
                prepared.settings.profile,
            )
            for step in range(0, count, WIDTH):
                site_steps.enqueue_window(
                    surface_inputs, step, gradient_winds, 0, storm_steps, step, prepared.sites, site, prepared.settings
                )
            evaluate_surface_winds(prepared.constants, surface_inputs, count)
            for step in range(count):
                if gradient_winds.gradient[step] > site_steps.OUT_OF_REACH:
                    first_fix = segments.offsets[segments.storm[fixes[visit]]]
                    _record_peak(
                        steps, found, prepared.sites, site, surface_inputs.speed[step], storm_steps, step, first_fix
                    )
                    found += 1
        visit += 1
    return visit, found


def winds_at_every_step(prepared: PreparedSites, segments: Segments, tiles: range) -> Iterator[Peaks]:
    """The wind at every step in reach, not only at the peak. A storm's steps at a site stay together and in order."""
    if not len(segments.storm):
        return
    steps = max_storm_steps(segments, prepared.settings)
    scratch = empty_storm_steps(steps), site_steps.empty_gradient_winds(steps), empty_surface_inputs(steps)
    prepared = prepared._replace(groups=None)
    for tile in tiles:
        fixes = find_visits(segments, prepared.tiles, range(tile, tile + 1), prepared.settings).fix
        visit = 0
        while visit < len(fixes):
            found = empty_peaks(_PEAKS_PER_BATCH + SITES_PER_TILE * steps)
            visit, count = _fill_every_step(prepared, segments, tile, fixes, *scratch, found, visit)
            yield found.take(slice(count))


def peak_directions(prepared: PreparedSites, peaks: Peaks) -> np.ndarray:
    """The directions that peak winds come from, in degrees clockwise from north."""
    bearing = np.degrees(np.arctan2(peaks.east, peaks.north))
    sites = prepared.sites
    return wind_direction(prepared.settings, bearing, sites.on_land[peaks.site], sites.lat[peaks.site])


def peak_times(catalog: Catalog, segments: Segments, peaks: Peaks) -> np.ndarray:
    """The times of peaks, to the second."""
    seconds = np.rint(peaks.share * segments.seconds[peaks.fix]).astype(np.int64)
    fix_seconds = catalog.time.astype("datetime64[s]", copy=False).view(np.int64)
    return (fix_seconds[peaks.fix] + seconds).view("datetime64[s]")
