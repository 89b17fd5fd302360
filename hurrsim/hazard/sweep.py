"""Sweeping the winds of a source of storms over sites."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from hurrsim.catalog.record import Catalog
from hurrsim.catalog.source import StoredSource, StormSource
from hurrsim.core.cluster import Cluster
from hurrsim.core.execution import Progress, Workers, worker_count
from hurrsim.hazard.site_terrain import exposure_for
from hurrsim.storms.blocks import run_on_blocks
from hurrsim.storms.opening import wind_coefficients
from hurrsim.storms.proximity import box_around
from hurrsim.storms.simulation import MANY_BLOCKS, cut_to_box, in_larger_blocks, near_box, without_fields
from hurrsim.wind.chain import coefficients_of, wind_settings
from hurrsim.wind.kernel.peaks import PreparedSites, prepare_sites
from hurrsim.wind.kernel.segments import Segments
from hurrsim.wind.options import WindOptions
from hurrsim.wind.vortex import fields_not_used, wind_segments, wind_segments_for_tiles

Result = TypeVar("Result")

_SITES_PER_UNIT = 2048
_UNITS_PER_WORKER = 8
_FEW_SITES = 100  # a block gives them few peaks, so they take larger blocks


class StormBlock(NamedTuple):
    """A block of years of storms, with their tracks split into segments for the wind kernel."""

    number: int
    catalog: Catalog
    segments: Segments


def prepare_sites_for(sites: pd.DataFrame, source: StormSource, wind: WindOptions) -> PreparedSites:
    """Prepare sites for the wind kernel, with the wind coefficients of a source of storms."""
    return prepare_sites(exposure_for(sites, wind), wind_settings(wind, wind_coefficients(source)))


def _tile_groups(prepared: PreparedSites, blocks: int, workers: Workers) -> list[range]:
    """Split the tiles of sites into groups, so that units of work are small and every thread has several."""
    tiles = len(prepared.tiles.radius)
    if isinstance(workers, Cluster):
        return [range(tiles)]
    wanted = max(len(prepared.sites.lat) / _SITES_PER_UNIT, _UNITS_PER_WORKER * worker_count(workers) / blocks)
    edges = np.linspace(0, tiles, min(math.ceil(wanted), tiles) + 1).astype(int).tolist()
    return [range(first, end) for first, end in itertools.pairwise(edges)]


def _with_less_overhead(source: StormSource, prepared: PreparedSites) -> StormSource:
    """Trim the work of a long run."""
    if isinstance(source, StoredSource) and source.blocks >= MANY_BLOCKS:
        source = without_fields(source, fields_not_used(coefficients_of(prepared.settings)))
    if len(prepared.sites.lat) <= _FEW_SITES:
        return in_larger_blocks(source)
    return source


def sweep_storms(
    source: StormSource,
    prepared: PreparedSites,
    work: Callable[[StormBlock, range], Result],
    workers: Workers,
    progress: Progress | None,
    keep_far_tracks: bool = False,
    cut_tracks: bool = False,
) -> Iterator[Result]:
    """Yield `work(block, tiles)` for every block of storms and group of tiles.

    Far storms may be left out, unless `keep_far_tracks` is set. With `cut_tracks`, a block holds only the stretch of
    each track that may reach a site, and may lack the fields on which the wind does not depend.
    """
    box = box_around(prepared.sites.lat, prepared.sites.lon, prepared.settings.reach)

    def prepare(number: int, catalog: Catalog) -> StormBlock:
        if cut_tracks:
            return StormBlock(number, catalog, wind_segments_for_tiles(catalog, prepared.settings, prepared.tiles))
        return StormBlock(number, catalog, wind_segments(catalog, prepared.settings))

    if cut_tracks:
        source = cut_to_box(_with_less_overhead(source, prepared), box, keep_far_tracks)
    elif not keep_far_tracks:
        source = near_box(source, box)
    return run_on_blocks(source, prepare, _tile_groups(prepared, source.blocks, workers), work, workers, progress)
