"""Sweeping a source of storms over sites: the work is cut into units that threads take in order."""

import functools
import math
import threading
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from hurrsim.catalog.record import Catalog
from hurrsim.catalog.source import StormSource
from hurrsim.core.cluster import Cluster
from hurrsim.core.execution import Progress, Workers, reporting, run_in_order, worker_count
from hurrsim.formats.landcover import bundled_cover, raster_cover
from hurrsim.storms.opening import wind_coefficients
from hurrsim.storms.simulation import SimulatedSource
from hurrsim.terrain.cover import real_terrain
from hurrsim.terrain.exposure import Exposure, open_sea, real_coast
from hurrsim.wind.chain import make_chain
from hurrsim.wind.kernel import Survey, survey_sites
from hurrsim.wind.options import WindOptions
from hurrsim.wind.segments import Segments, split_into_segments

Result = TypeVar("Result")

_SITES_PER_UNIT = 2048
_UNITS_PER_WORKER = 8


class Block(NamedTuple):
    number: int
    catalog: Catalog
    segments: Segments


def exposure_for(sites: pd.DataFrame, wind: WindOptions) -> Exposure:
    lat, lon = sites.lat.to_numpy(), sites.lon.to_numpy()
    if wind.terrain != "landcover":
        return open_sea(lat, lon) if wind.terrain == "marine" else real_coast(lat, lon, wind.land_roughness)
    cover = raster_cover(wind.landcover, wind.roughness) if wind.landcover else bundled_cover(wind.roughness)
    exposure = real_terrain(lat, lon, cover)
    wind.require_clearance(max(exposure.roughness.max(), exposure.far_roughness.max()))
    return exposure


def survey_for(sites: pd.DataFrame, source: StormSource, wind: WindOptions) -> Survey:
    return survey_sites(exposure_for(sites, wind), make_chain(wind, wind_coefficients(source)))


def _loader(source: StormSource, number: int) -> Callable[[], Block]:
    """The first unit that needs a block makes it, for the others too."""
    lock = threading.Lock()

    @functools.cache
    def load() -> Block:
        catalog = source.block(number)
        return Block(number, catalog, split_into_segments(catalog))

    def locked() -> Block:
        with lock:
            return load()

    return locked


def _tile_groups(survey: Survey, blocks: int, workers: int) -> list[range]:
    tiles = len(survey.tiles.radius)
    wanted = max(len(survey.sites.lat) / _SITES_PER_UNIT, _UNITS_PER_WORKER * workers / blocks)
    edges = np.linspace(0, tiles, min(math.ceil(wanted), tiles) + 1).astype(int).tolist()
    return list(map(range, edges, edges[1:]))


def _on_cluster(
    source: StormSource, tiles: range, work: Callable[[Block, range], Result], cluster: Cluster
) -> Iterator[Result]:
    """Workers simulate their own blocks. Those of a file are read here and sent, so no disk need be shared."""
    simulate = source.block if isinstance(source, SimulatedSource) else None

    def remote(unit: tuple[int, Any]) -> Result:
        catalog = simulate(unit[0]) if simulate else unit[1]
        return work(Block(unit[0], catalog, split_into_segments(catalog)), tiles)

    return cluster.run_in_order(
        remote, ((number, None if simulate else source.block(number)) for number in range(source.blocks))
    )


def sweep(
    source: StormSource,
    survey: Survey,
    work: Callable[[Block, range], Result],
    workers: Workers,
    progress: Progress | None,
) -> Iterator[Result]:
    """`work(block, tiles)` for every block of storms and group of tiles, block by block."""
    if isinstance(workers, Cluster):
        return reporting(_on_cluster(source, range(len(survey.tiles.radius)), work, workers), source.blocks, progress)
    groups = _tile_groups(survey, source.blocks, worker_count(workers))
    loaders = (_loader(source, number) for number in range(source.blocks))
    units = ((load, tiles) for load in loaders for tiles in groups)
    results = run_in_order(lambda unit: work(unit[0](), unit[1]), units, workers)
    return reporting(results, source.blocks * len(groups), progress)
