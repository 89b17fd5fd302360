"""A map's unit of work: a compact patch of points, with all the years of the storms that come near it."""

import math
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from hurrsim.core.simd import WIDE
from hurrsim.extremes import empirical
from hurrsim.extremes.batch import fit_samples
from hurrsim.hazard.fitted_curves import THESIS_PERIODS
from hurrsim.maps.cluster_extremes import LONG_BLOCK, SHORT_BLOCK, Extremes, PatchSearch
from hurrsim.maps.regional_storms import CroppedStorms, PatchStorms
from hurrsim.terrain.exposure import Exposure
from hurrsim.wind.chain import WindSettings
from hurrsim.wind.kernel.peaks import constants_for
from hurrsim.wind.kernel.tiles import SITES_PER_TILE, Sites, place_sites, split_sites

Arrays: TypeAlias = dict[str, np.ndarray]

MAX_PARAMETERS = 3

_PATCH_DEG = 2.0
# A patch has a fixed cost, so it is as large as still leaves a map enough of them to share among many workers.
_SITES_PER_PATCH = (2048, 8192)
_ENOUGH_PATCHES = 100

_MAX_SITE_YEARS = 32_000_000  # of a cluster


def split_into_patches(sites: pd.DataFrame) -> list[np.ndarray]:
    """Return the positions of each patch's sites: the cells of a coarse grid, cut by latitude if they are crowded."""
    lat = sites.lat.to_numpy()
    max_sites = np.clip(len(sites) // _ENOUGH_PATCHES, *_SITES_PER_PATCH)
    patches = []
    for cell in sites.groupby([sites.lat // _PATCH_DEG, sites.lon // _PATCH_DEG]).indices.values():
        south_to_north = cell[np.argsort(lat[cell], kind="stable")]
        patches += np.array_split(south_to_north, math.ceil(len(cell) / max_sites))
    return patches


def join_in_site_order(parts: Sequence[Arrays], positions: Sequence[np.ndarray]) -> Arrays:
    """Join the arrays of some groups of sites, given the positions of each group's sites."""
    order = np.argsort(np.concatenate(positions))
    return {name: np.concatenate([part[name] for part in parts])[order] for name in parts[0]}


def sites_per_cluster(years: int) -> int:
    """Return how many sites are worked on together. Each holds some bytes a year, so long runs take fewer."""
    return int(np.clip(_MAX_SITE_YEARS // years // WIDE * WIDE, WIDE, SITES_PER_TILE))


def _clusters_by_surface(sites: Sites, max_sites: int) -> list[np.ndarray]:
    """Cluster the sites on land apart from those on water, whose winds and floors are higher."""
    surfaces = np.flatnonzero(sites.on_land), np.flatnonzero(~sites.on_land)
    return [cluster for members in surfaces if len(members) for cluster in split_sites(sites, members, max_sites)]


def _block_maxima(extremes: Extremes, years: int, block_years: int) -> np.ndarray:
    """Return the maxima of all whole blocks, as [site, block], or one calm block if the years make none."""
    blocks = years // block_years
    if blocks == 0:
        return np.zeros((len(extremes.lanes), 1), np.float32)
    maxima, part_years = extremes.short_maxima, SHORT_BLOCK
    if block_years % LONG_BLOCK == 0:
        maxima, part_years = extremes.long_maxima, LONG_BLOCK
    parts = block_years // part_years
    maxima = maxima[: blocks * parts].reshape(blocks, parts, -1)
    return (maxima[:, 0] if parts == 1 else maxima.max(axis=1)).T[extremes.lanes]


def _fit_block_maxima(extremes: Extremes, years: int, unit: float, distributions: Sequence[str]) -> Arrays:
    """Fit each distribution for each block length, as [site, distribution, block length]; test them if several."""
    sites = len(extremes.lanes)
    shape = (sites, len(distributions), len(THESIS_PERIODS))
    parameters = np.full((*shape, MAX_PARAMETERS), np.nan, np.float32)
    status = np.empty(shape, np.int8)
    ks_p = np.full(shape, np.nan, np.float32)
    share = np.empty((sites, len(THESIS_PERIODS)), np.float32)  # of the blocks that have a storm
    for column, block_years in enumerate(THESIS_PERIODS):
        samples = _block_maxima(extremes, years, block_years) / np.float32(unit)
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
