"""The extremes of a cluster of a map's points: each one's largest peaks, and its maxima in blocks of years.

A peak matters if it is among its site's largest, or is the highest of its block of 10 or of 25 years. So each site has
a floor for each storm, and only a storm whose ceiling is above some floor is searched. The storms of neighbouring
years go strongest first, which raises the blocks' floors early.
"""

import math
from typing import NamedTuple

import numpy as np

from hurrsim.core.compiling import compiled_in_place, inlined
from hurrsim.core.simd import WIDE, Lanes, aligned, any_set, largest, load_wide, maximum, minimum, store
from hurrsim.extremes.largest import LargestPeaksInRows
from hurrsim.maps.regional_storms import PatchStorms
from hurrsim.wind.chain import WindSettings
from hurrsim.wind.kernel import bounds, group_search
from hurrsim.wind.kernel.group_search import GroupScratch
from hurrsim.wind.kernel.segment_bounds import fill_segment_ceilings
from hurrsim.wind.kernel.segments import Segments
from hurrsim.wind.kernel.simd_chain import KernelConstants
from hurrsim.wind.kernel.site_groups import SiteGroups, lay_out_groups
from hurrsim.wind.kernel.storm_steps import StormSteps, add_segment, empty_storm_steps
from hurrsim.wind.kernel.tiles import Sites, group_sites, make_tiles

# Every block length of the thesis is a multiple of one of these, in years.
SHORT_BLOCK = 10
LONG_BLOCK = 25

_YEARS_IN_ORDER = math.lcm(SHORT_BLOCK, LONG_BLOCK)  # their storms go strongest first
_YEARS_OF_ONE_FLOOR = math.gcd(SHORT_BLOCK, LONG_BLOCK)  # they are in the same two blocks
_MIN_STORMS_AT_ONCE = 64
_MAX_STORMS_AT_ONCE = 4096
_ABOVE_ANY_WIND = 1000.0  # m/s


class Extremes(NamedTuple):
    """In m/s, the largest peaks as [lane, rank] and the maxima of both lengths of block as [group, block, lane].

    `lanes` has a lane for each of the cluster's sites, in the order of its members, counted through all groups.
    """

    lanes: np.ndarray
    descending: np.ndarray
    short_maxima: np.ndarray
    long_maxima: np.ndarray


class _Found(NamedTuple):
    """What the search has found so far, by lane of all groups: the maxima, and the arrays of `LargestPeaksInRows`.

    `lowest_floors` has, for each `_YEARS_OF_ONE_FLOOR`, the lowest floor of any lane when that was last looked up.
    """

    lowest_floors: np.ndarray
    short_maxima: np.ndarray
    long_maxima: np.ndarray
    rank_floors: np.ndarray
    rows: np.ndarray
    counts: np.ndarray


class _Ceilings(NamedTuple):
    """Ceilings on a cluster's surface wind along each segment, and along each storm's track; 0 or less out of reach."""

    by_fix: np.ndarray
    by_storm: np.ndarray


@inlined
def _floors(found: _Found, year: int, group: int) -> Lanes:
    short = load_wide(found.short_maxima[group], year // SHORT_BLOCK * WIDE)
    long = load_wide(found.long_maxima[group], year // LONG_BLOCK * WIDE)
    return minimum(minimum(short, long), load_wide(found.rank_floors, group * WIDE))


@inlined
def _keep_peaks(found: _Found, year: int, group: int, speeds: np.ndarray) -> None:
    """Take in a group's peaks. A site that has none has its floor instead, which changes nothing."""
    for maxima in (found.short_maxima[group, year // SHORT_BLOCK], found.long_maxima[group, year // LONG_BLOCK]):
        store(maxima, 0, maximum(load_wide(speeds, 0), load_wide(maxima, 0)))
    if any_set(load_wide(speeds, 0) > load_wide(found.rank_floors, group * WIDE)):
        for lane in range(WIDE):
            row = np.uint64(group * WIDE + lane)
            is_kept = speeds[lane] > found.rank_floors[row]
            found.rows[row, found.counts[row]] = speeds[lane] * is_kept  # without a branch
            found.counts[row] += is_kept


@compiled_in_place
def _fill_storm_ceilings(segments: Segments, first: int, end: int, ceilings: _Ceilings) -> None:
    """Find the highest ceiling of each storm from fix `first` to `end`. A loop for each storm would be mispredicted."""
    highest = np.float32(0.0)
    previous = -1
    for fix in range(first, end):
        storm = segments.storm[fix]
        highest = max(highest * np.float32(storm == previous), ceilings.by_fix[fix])
        ceilings.by_storm[storm] = highest
        previous = storm


@compiled_in_place
def _search_storms(
    settings: WindSettings,
    constants: KernelConstants,
    groups: SiteGroups,
    cluster: int,
    segments: Segments,
    years: np.ndarray,
    ceilings: _Ceilings,
    storms: np.ndarray,
    steps: StormSteps,
    scratch: GroupScratch,
    found: _Found,
) -> None:
    """Add the peaks of some storms, in their order."""
    first_group = groups.first_group[cluster]
    group_count = groups.first_group[cluster + 1] - first_group
    for storm in storms:
        year = years[storm]
        highest = ceilings.by_storm[storm]
        if highest <= found.lowest_floors[year // _YEARS_OF_ONE_FLOOR]:
            continue
        floors = _floors(found, year, 0)
        for group in range(1, group_count):
            floors = minimum(floors, _floors(found, year, group))
        lowest = -largest(0.0 - floors)
        found.lowest_floors[year // _YEARS_OF_ONE_FLOOR] = lowest
        if highest <= lowest:
            continue
        count = 0
        for fix in range(segments.offsets[storm], segments.offsets[storm + 1]):
            if ceilings.by_fix[fix] > lowest:
                count = add_segment(steps, count, segments, fix, settings)
        stretch_count = bounds.split_into_stretches(
            scratch.stretches, steps, count, group_search.STEPS_PER_STRETCH, settings.profile
        )
        for group in range(group_count):
            store(scratch.to_beat, 0, _floors(found, year, group))
            if any_set(load_wide(scratch.to_beat, 0) < highest):
                group_search.search_group(
                    settings, constants, groups, first_group + group, steps, stretch_count, scratch
                )
                _keep_peaks(found, year, group, scratch.to_beat)


def _batches(done: int, count: int) -> list[range]:
    """Split `count` storms, which follow `done` others. A batch doubles the number of storms, up to a limit."""
    batches = []
    first = 0
    while first < count:
        size = int(np.clip(done + first, _MIN_STORMS_AT_ONCE, _MAX_STORMS_AT_ONCE))
        batches.append(range(first, min(first + size, count)))
        first += size
    return batches


class PatchSearch:
    """The search of a patch's storms at its sites, which come in `clusters` of neighbours, each a list of positions."""

    def __init__(
        self,
        sites: Sites,
        clusters: list[np.ndarray],
        settings: WindSettings,
        constants: KernelConstants,
        storms: PatchStorms,
    ) -> None:
        self._settings = settings
        self._constants = constants
        self._storms = storms
        self._clusters = clusters
        self._tiles = make_tiles(sites, clusters)
        self._groups = lay_out_groups(sites, [group_sites(sites, members) for members in clusters], settings, constants)
        self._steps = empty_storm_steps(storms.max_steps)
        self._scratch = group_search.empty_group_scratch(storms.max_steps)
        self._ceilings = _Ceilings(*np.empty((2, storms.max_fixes), np.float32))

    def _add_batch(self, cluster: int, segments: Segments, years: np.ndarray, batch: range, found: _Found) -> None:
        groups = self._groups
        ceilings = self._ceilings
        first = segments.offsets[batch.start]
        end = segments.offsets[batch.stop]
        table = groups.tile_table[cluster]
        fill_segment_ceilings(
            self._settings,
            segments,
            first,
            end,
            self._tiles,
            cluster,
            groups.tables,
            table,
            self._scratch.winds.vortex,
            ceilings.by_fix,
        )
        _fill_storm_ceilings(segments, first, end, ceilings)
        highest = ceilings.by_storm[batch.start : batch.stop]
        in_reach = np.flatnonzero(highest > 0)
        storms = batch.start + in_reach
        storms = storms[np.argsort(years[storms] // _YEARS_IN_ORDER * _ABOVE_ANY_WIND - highest[in_reach])]
        _search_storms(
            self._settings,
            self._constants,
            groups,
            cluster,
            segments,
            years,
            ceilings,
            storms,
            self._steps,
            self._scratch,
            found,
        )

    def _add_all(self, cluster: int, years: int, largest_peaks: LargestPeaksInRows) -> _Found:
        groups = len(largest_peaks.floors) // WIDE
        found = _Found(
            np.zeros(math.ceil(years / _YEARS_OF_ONE_FLOOR), np.float32),
            aligned(0, (groups, math.ceil(years / SHORT_BLOCK), WIDE)),
            aligned(0, (groups, math.ceil(years / LONG_BLOCK), WIDE)),
            largest_peaks.floors,
            largest_peaks.rows,
            largest_peaks.counts,
        )
        done = 0
        for segments, year in self._storms:
            for batch in _batches(done, len(year)):
                self._add_batch(cluster, segments, year, batch, found)
                largest_peaks.end_batch((done + batch.stop) / self._storms.count)
            done += len(year)
        return found

    def extremes(self, cluster: int, years: int, kept: int) -> Extremes:
        """Find a cluster's extremes, with the `kept` largest peaks of each site."""
        first_group, end_group = self._groups.first_group[cluster : cluster + 2]
        site_of_lane = self._groups.site[first_group:end_group].ravel()
        by_site = np.argsort(site_of_lane, kind="stable")
        lanes = by_site[np.searchsorted(site_of_lane, self._clusters[cluster], sorter=by_site)]
        descending = None
        foresees = True
        while descending is None:  # a second time, with safe floors, if the storms' order misled the first
            largest_peaks = LargestPeaksInRows(len(site_of_lane), kept, _MAX_STORMS_AT_ONCE, foresees)
            found = self._add_all(cluster, years, largest_peaks)
            descending = largest_peaks.descending()
            foresees = False
        return Extremes(lanes, descending, found.short_maxima, found.long_maxima)
