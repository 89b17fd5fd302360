"""Each storm's peak wind at each site that it reaches."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hurrsim.catalog.record import Catalog
from hurrsim.core.compiling import compiled, inlined
from hurrsim.core.lanes import WIDTH, largest, load, spread, take, unset_before
from hurrsim.terrain.exposure import Exposure
from hurrsim.wind import site_steps, thresholds
from hurrsim.wind.chain import Chain
from hurrsim.wind.fast_chain import Folded, fold
from hurrsim.wind.path import Path, empty_path, lay_out, most_steps, next_near_segment
from hurrsim.wind.segments import Segments
from hurrsim.wind.site_steps import Aloft, Passage
from hurrsim.wind.tiles import SITES_PER_TILE, Sites, Tiles, place_sites, tile_sites

_PEAKS_PER_BATCH = 1 << 17


class Survey(NamedTuple):
    """All that the kernel needs of the sites and the options."""

    chain: Chain
    folded: Folded
    thresholds: np.ndarray
    sites: Sites
    tiles: Tiles


class Peaks(NamedTuple):
    """Speeds in m/s and the directions that they come from, `share` of the way from `fix` to the next."""

    site: np.ndarray
    speed: np.ndarray
    direction: np.ndarray
    fix: np.ndarray
    share: np.ndarray


def survey_sites(exposure: Exposure, chain: Chain) -> Survey:
    sites, folded = place_sites(exposure), fold(chain)
    return Survey(chain, folded, thresholds.tabulate_thresholds(folded), sites, tile_sites(sites))


@inlined
def _peak(
    survey: Survey, site: int, aloft: Aloft, path: Path, passage: Passage, floor: float
) -> tuple[float, int]:
    """The highest surface wind and its step, if it is above `floor`; otherwise some wind that is not.

    The lane around the strongest wind aloft goes first. What it finds usually rules out all the others.
    """
    sites = survey.sites
    surface = thresholds.LAND if sites.on_land[site] else thresholds.SEA
    table = thresholds.table_of(sites.lat[site], thresholds.COAST if sites.near_coast[site] else surface)
    best, best_step = np.float32(0.0), passage.strongest
    likeliest = max(passage.strongest - WIDTH // 2, passage.first)
    lanes_before = (likeliest - passage.first + WIDTH - 1) // WIDTH
    lanes_after = (passage.end - 1 - likeliest) // WIDTH
    least = thresholds.threshold_for(survey.thresholds, table, max(floor, 0.0))
    for turn in range(lanes_after + lanes_before + 1):
        step = max(likeliest + WIDTH * (turn if turn <= lanes_after else lanes_after - turn), passage.first)
        stability = thresholds.stability_class(load(aloft.stability_squared, WIDTH + step))
        if unset_before(load(aloft.gradient, WIDTH + step) > take(least, stability)) == WIDTH:
            continue
        speeds = site_steps.surface_wind(aloft, path, step, sites, site, survey.chain, survey.folded)
        highest = largest(speeds)
        if highest > best:
            best, best_step = highest, step + unset_before(speeds >= highest)
            least = thresholds.threshold_for(survey.thresholds, table, max(floor, best))
    return best, best_step


@compiled
def _find_peaks(
    survey: Survey,
    segments: Segments,
    floors: np.ndarray,
    scratch: tuple[Path, Aloft],
    peaks: Peaks,
    tile: int,
    end_tile: int,
    fix: int,
) -> tuple[int, int, int]:
    """Go on from a tile and a fix until `peaks` is full; return where it stopped and how many it found."""
    (path, aloft), tiles, chain = scratch, survey.tiles, survey.chain
    found, fixes = 0, len(segments.storm)
    while tile < end_tile and found + SITES_PER_TILE <= len(peaks.site):
        fix = next_near_segment(segments, fix, fixes, tiles, tile, chain.reach)
        if fix == fixes:
            tile, fix = tile + 1, 0
            continue
        storm = segments.storm[fix]
        count = lay_out(path, segments, fix, tiles, tile, chain)
        for member in range(tiles.offsets[tile], tiles.offsets[tile + 1]):
            site = tiles.members[member]
            passage = site_steps.follow_aloft(aloft, path, count, survey.sites, site, chain)
            if passage.end == 0:
                continue
            speed, step = _peak(survey, site, aloft, path, passage, floors[site])
            if speed > floors[site]:
                direction = largest(
                    take(site_steps.wind_direction(path, step, survey.sites, site, chain), spread(0.0))
                )
                peaks.site[found], peaks.speed[found] = site, speed
                peaks.direction[found] = direction - 360.0 if direction >= 360.0 else direction
                peaks.fix[found] = segments.offsets[storm] + int(path.fix[step])
                peaks.share[found] = path.share[step]
                found += 1
        fix = segments.offsets[storm + 1]
    return tile, fix, found


def find_peaks(survey: Survey, segments: Segments, tiles: range, floors: np.ndarray) -> Iterator[Peaks]:
    """Batches of the peaks that are above their site's floor, by tile and then by storm.

    With a negative floor a site gets every storm in reach. Other threads may raise floors meanwhile.
    """
    if not len(segments.storm):
        return
    steps = most_steps(segments, survey.chain)
    scratch = empty_path(steps), site_steps.empty_aloft(steps)
    tile, fix = tiles.start, 0
    while tile < tiles.stop:
        peaks = Peaks(*(np.empty(_PEAKS_PER_BATCH, dtype) for dtype in ("i4", "f4", "f4", "i4", "f4")))
        tile, fix, found = _find_peaks(survey, segments, floors, scratch, peaks, tile, tiles.stop, fix)
        yield Peaks(*(column[:found] for column in peaks))


def peak_times(catalog: Catalog, segments: Segments, peaks: Peaks) -> np.ndarray:
    seconds = np.rint(peaks.share * segments.seconds[peaks.fix]).astype("timedelta64[s]")
    return catalog.time[peaks.fix] + seconds
