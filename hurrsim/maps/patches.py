"""A map's unit of work: a compact patch of points, with all the years of the storms that come near it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from hurrsim.core.geodesy import EARTH_RADIUS
from hurrsim.core.simd import WIDE
from hurrsim.extremes import empirical
from hurrsim.extremes.batch import fit_samples
from hurrsim.hazard.fitted_curves import THESIS_PERIODS
from hurrsim.maps.cluster_extremes import LONG_BLOCK, SHORT_BLOCK, Extremes, PatchSearch
from hurrsim.maps.regional_storms import CroppedStorms, PatchStorms
from hurrsim.terrain.exposure import Exposure
from hurrsim.wind.chain import WindSettings
from hurrsim.wind.kernel.peaks import constants_for
from hurrsim.wind.kernel.tiles import Sites, place_sites, split_sites

Arrays: TypeAlias = dict[str, np.ndarray]

MAX_PARAMETERS = 3

_PATCH_DEG = 2.0
# A patch has a fixed cost, so it is as large as still leaves a map enough of them to share among many workers.
_SITES_PER_PATCH = (2048, 8192)
_ENOUGH_PATCHES = 100

# A cluster's sites share the work of going through all storms. Larger ones would have too loose bounds.
_MAX_CLUSTER_SITES = 512
_MAX_CLUSTER_WIDTH = 130e3 / EARTH_RADIUS
_MAX_SITE_YEARS = 52_000_000


def _cell_along(degrees: np.ndarray) -> np.ndarray:
    return np.zeros(len(degrees)) if np.ptp(degrees) < _PATCH_DEG else degrees // _PATCH_DEG


def split_into_patches(sites: pd.DataFrame) -> list[np.ndarray]:
    """Return the positions of each patch's sites: the cells of a coarse grid, cut by latitude if they are crowded.

    A region that is narrower than a cell is not cut at the grid's lines, which would leave slivers.
    """
    lat = sites.lat.to_numpy()
    cells = [_cell_along(degrees.to_numpy()) for degrees in (sites.lat, sites.lon)]
    max_sites = np.clip(len(sites) // _ENOUGH_PATCHES, *_SITES_PER_PATCH)
    patches = []
    for cell in sites.groupby(cells).indices.values():
        south_to_north = cell[np.argsort(lat[cell], kind="stable")]
        patches += np.array_split(south_to_north, math.ceil(len(cell) / max_sites))
    return patches


def join_in_site_order(parts: Sequence[Arrays], positions: Sequence[np.ndarray]) -> Arrays:
    """Join the arrays of some groups of sites, given the positions of each group's sites."""
    order = np.argsort(np.concatenate(positions))
    return {name: np.concatenate([part[name] for part in parts])[order] for name in parts[0]}


def sites_per_cluster(years: int) -> int:
    """Return how many sites are worked on together. Each holds some bytes a year, so long runs take fewer."""
    return int(np.clip(_MAX_SITE_YEARS // years // WIDE * WIDE, WIDE, _MAX_CLUSTER_SITES))


def _clusters_by_surface(sites: Sites, max_sites: int) -> list[np.ndarray]:
    """Cluster the sites on land apart from those on water, whose winds and floors are higher."""
    clusters = []
    for is_on_surface in (sites.on_land, ~sites.on_land):
        if is_on_surface.any():
            clusters += split_sites(sites, np.flatnonzero(is_on_surface), max_sites, _MAX_CLUSTER_WIDTH)
    return clusters


def _block_maxima(extremes: Extremes, years: int) -> Iterator[np.ndarray]:
    """For each block length, yield the maxima of all whole blocks as [site, block], or one calm block if none fits."""
    group, lane = np.divmod(extremes.lanes, WIDE)
    known = {SHORT_BLOCK: extremes.short_maxima, LONG_BLOCK: extremes.long_maxima}
    for block_years in THESIS_PERIODS:
        blocks = years // block_years
        if blocks == 0:
            yield np.zeros((len(lane), 1), np.float32)
            continue
        if block_years not in known:
            part_years = max(length for length in known if block_years % length == 0)
            parts = block_years // part_years
            known[block_years] = known[part_years][:, : blocks * parts].reshape(-1, blocks, parts, WIDE).max(axis=2)
        yield known[block_years][group, :blocks, lane]


def _fit_block_maxima(extremes: Extremes, years: int, unit: float, distributions: Sequence[str]) -> Arrays:
    """Fit each distribution for each block length, as [site, distribution, block length]; test them if several."""
    sites = len(extremes.lanes)
    shape = (sites, len(distributions), len(THESIS_PERIODS))
    parameters = np.full((*shape, MAX_PARAMETERS), np.nan, np.float32)
    status = np.empty(shape, np.int8)
    ks_p = np.full(shape, np.nan, np.float32)
    share = np.empty((sites, len(THESIS_PERIODS)), np.float32)  # of the blocks that have a storm
    for column, samples in enumerate(_block_maxima(extremes, years)):
        samples /= np.float32(unit)
        for number, name in enumerate(distributions):
            fits = fit_samples(samples, name, tests=len(distributions) > 1, workers=1)
            parameters[:, number, column, : len(fits.parameters)] = np.transpose(list(fits.parameters.values()))
            status[:, number, column] = fits.status
            share[:, column] = fits.share
            if fits.goodness:
                ks_p[:, number, column] = fits.goodness.ks_p
    return {"parameters": parameters, "status": status, "ks_p": ks_p, "share": share}


def patch_hazard(
    blocks: Iterable[CroppedStorms],
    years: int,
    exposure: Exposure,
    chain: WindSettings,
    unit: float,
    periods: np.ndarray,
    distributions: Sequence[str],
) -> Arrays:
    """Compute a patch's levels, limits and fits, as arrays by site, with speeds in multiples of `unit` m/s."""
    storms = PatchStorms(blocks, chain)
    kept = empirical.ranks_needed(years, periods.min())
    sites = place_sites(exposure)
    clusters = _clusters_by_surface(sites, sites_per_cluster(years))
    search = PatchSearch(sites, clusters, chain, constants_for(exposure, chain), storms)
    parts = []
    for cluster, members in enumerate(clusters):
        extremes = search.extremes(cluster, years, kept)
        levels = np.stack(empirical.return_levels(extremes.descending, years, periods), axis=-1)[extremes.lanes] / unit
        fits = _fit_block_maxima(extremes, years, unit, distributions)
        del extremes  # before the next cluster makes its own
        parts.append({"levels": levels.astype(np.float32), "on_land": sites.on_land[members], **fits})
    return join_in_site_order(parts, clusters)
