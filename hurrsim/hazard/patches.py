"""A map's unit of work: a compact patch of points, with all the years of the storms that come near it."""

import dataclasses
import itertools
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from hurrsim.catalog.record import BY_FIX, BY_STORM, Catalog, joined, runs_of
from hurrsim.catalog.source import StormSource
from hurrsim.core.execution import Progress, reporting, run_in_order
from hurrsim.extremes import empirical
from hurrsim.extremes.batch import fit_samples
from hurrsim.extremes.empirical import LargestPeaks
from hurrsim.hazard.fitted_curves import THESIS_PERIODS
from hurrsim.storms.nearness import box_around, near_fixes
from hurrsim.terrain.exposure import Exposure
from hurrsim.wind.bounds import visit_ceilings
from hurrsim.wind.chain import Chain
from hurrsim.wind.kernel import Survey, peaks_of_visits, survey_sites
from hurrsim.wind.path import Visits, find_visits, most_steps
from hurrsim.wind.segments import Segments, split_into_segments
from hurrsim.wind.thresholds import least_gradients
from hurrsim.wind.tiles import place_sites, tile_sites

MOST_PARAMETERS = 3

_PATCH_DEG, _SITES_PER_PATCH = 2.0, 2000
_ROW_YEARS = 5  # divides every one of the thesis' periods


def split_into_patches(sites: pd.DataFrame) -> list[np.ndarray]:
    """The positions of each patch's sites."""
    cells = sites.groupby([sites.lat // _PATCH_DEG, sites.lon // _PATCH_DEG]).indices.values()
    by_latitude = (cell[np.argsort(sites.lat.to_numpy()[cell], kind="stable")] for cell in cells)
    return [part for cell in by_latitude for part in np.array_split(cell, -(-len(cell) // _SITES_PER_PATCH))]


def near_part(catalog: Catalog, sites: pd.DataFrame, reach: float) -> Catalog:
    """Of each storm, the fixes from before it may come within reach of the sites' box to after it has left."""
    box = box_around(sites.lat.to_numpy(), sites.lon.to_numpy(), reach)
    near, storm = near_fixes(catalog.lat, catalog.lon, catalog.offsets, box)
    first, last = near[np.diff(storm, prepend=-1) != 0], near[np.diff(storm, append=-1) != 0]
    storms = np.unique(storm)
    offsets, fixes = runs_of(first, np.minimum(last + 2, catalog.offsets[storms + 1]) - first)
    columns = {name: getattr(catalog, name)[fixes] for name in BY_FIX} | {
        name: getattr(catalog, name)[storms] for name in BY_STORM
    }
    return dataclasses.replace(catalog, offsets=offsets, wind_radii_km=None, **columns)


class RegionalStorms:
    """The parts of a source's storms that are near a region. A copy sent to another machine gathers its own."""

    def __init__(self, source: StormSource, corners: pd.DataFrame, reach: float) -> None:
        self._source, self._corners, self._reach = source, corners, reach
        self._blocks: list[Catalog] = []
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return RegionalStorms, (self._source, self._corners, self._reach)

    def gather(self, workers: int | None = 1, progress: Progress | None = None) -> None:
        def cropped(index: int) -> Catalog:
            part = near_part(self._source.block(index), self._corners, self._reach)
            return dataclasses.replace(part, storm_id=part.name.astype("U1"), name=part.name.astype("U1"))

        with self._lock:
            count = self._source.blocks
            self._blocks = self._blocks or list(
                reporting(run_in_order(cropped, range(count), workers), count, progress)
            )

    def near(self, sites: pd.DataFrame) -> Catalog:
        self.gather()
        parts = [near_part(block, sites, self._reach) for block in self._blocks]
        return joined(parts, self._source.first_year, self._source.years)


def _block_floors(maxima: np.ndarray) -> np.ndarray:
    """A peak below both the 10-year and the 25-year maximum around it is the largest of no block."""
    fifties = maxima.reshape(-1, 10, maxima.shape[1])
    tens, quarters = (
        np.maximum(fifties[:, ::2], fifties[:, 1::2]),
        fifties.reshape(len(fifties), 2, 5, -1).max(axis=2),
    )
    return np.minimum(tens.repeat(2, axis=1), quarters.repeat(5, axis=1)).reshape(maxima.shape)


def _largest_of_tile(
    survey: Survey, segments: Segments, rows: np.ndarray, years: int, kept: int, steps: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each site's largest peaks, and maxima as [five years, site] that are exact for all the thesis' periods.

    The storms go strongest first, in ever larger rounds, so the floors are soon high enough to rule most out.
    """
    sites = len(survey.sites.lat)
    largest, maxima = LargestPeaks(sites, kept), np.zeros((-(-years // 50) * 10, sites), np.float32)
    visits = find_visits(segments, survey.tiles, range(len(survey.tiles.radius)), survey.chain)
    strength, stability = visit_ceilings(survey.tiles, survey.chain, segments, visits, steps)
    order = np.argsort(-strength)[: np.count_nonzero(strength > 0)]
    edges = [0, *(max(kept, years // 10) * np.array([1.0, 1.3, 1.7, 2.3, 3.2, 5, 8])).astype(int), len(order)]
    for first, end in itertools.pairwise(np.minimum(edges, len(order))):
        if first == end:
            continue
        chosen, floors = np.sort(order[first:end]), np.minimum(_block_floors(maxima), largest.floors)
        lowest = floors.min(axis=1)[rows[segments.storm[visits.fix[chosen]]]]
        chosen = chosen[strength[chosen] > least_gradients(survey.thresholds, lowest, stability[chosen])]
        for peaks in peaks_of_visits(
            survey, segments, Visits(visits.tile[chosen], visits.fix[chosen]), floors, rows, steps
        ):
            largest.add(peaks.site, peaks.speed)
            np.maximum.at(maxima.ravel(), rows[segments.storm[peaks.fix]] * sites + peaks.site, peaks.speed)
    return largest.descending(), maxima


def _fits(maxima: np.ndarray, years: int, distributions: Sequence[str], tests: bool) -> dict[str, np.ndarray]:
    """As [site, distribution, block period], and the parameters with one more axis."""
    shape = maxima.shape[1], len(distributions), len(THESIS_PERIODS)
    parameters, ks_p = np.full((*shape, MOST_PARAMETERS), np.nan, np.float32), np.full(shape, np.nan, np.float32)
    status, share = np.empty(shape, np.int8), np.empty((shape[0], shape[2]), np.float32)
    for column, period in enumerate(THESIS_PERIODS):
        rows, blocks = period // _ROW_YEARS, years // period
        samples = maxima[: blocks * rows].reshape(blocks, rows, -1).max(axis=1).T if blocks else np.zeros((shape[0], 1))
        for number, name in enumerate(distributions):
            fits = fit_samples(samples, name, tests=tests, workers=1)
            parameters[:, number, column, : len(fits.parameters)] = np.transpose(list(fits.parameters.values()))
            status[:, number, column], share[:, column] = fits.status, fits.share
            ks_p[:, number, column] = fits.goodness.ks_p if fits.goodness else np.nan
    return {"parameters": parameters, "status": status, "ks_p": ks_p, "share": share}


def patch_hazard(
    storms: Catalog,
    exposure: Exposure,
    chain: Chain,
    unit: float,
    periods: np.ndarray,
    distributions: Sequence[str],
) -> dict[str, np.ndarray]:
    """Arrays by site: the levels with their limits and the fits, all in the unit of speed given."""
    segments, tiles = split_into_segments(storms), tile_sites(place_sites(exposure))
    steps, kept = most_steps(segments, chain), empirical.ranks_needed(storms.years, periods.min())
    rows, parts = ((storms.year - storms.first_year) // _ROW_YEARS).astype(np.int32), []
    for members in np.split(tiles.members, tiles.offsets[1:-1]):
        survey = survey_sites(Exposure(*(field[members] for field in exposure)), chain)
        descending, maxima = _largest_of_tile(survey, segments, rows, storms.years, kept, steps)
        levels = (np.array(empirical.return_levels(descending, storms.years, periods)) / unit).astype(np.float32)
        fits = _fits(maxima / np.float32(unit), storms.years, distributions, tests=len(distributions) > 1)
        parts.append({"levels": np.moveaxis(levels, 0, -1), "on_land": survey.sites.on_land, **fits})
    return {name: np.concatenate([part[name] for part in parts])[np.argsort(tiles.members)] for name in parts[0]}
