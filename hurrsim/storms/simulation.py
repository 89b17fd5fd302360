"""Simulating catalogs of synthetic storms, block by block."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Collection, Iterator, Sequence

import numpy as np

from hurrsim.catalog import packing
from hurrsim.catalog.file import Layout, stored_form, write_blocks
from hurrsim.catalog.record import Catalog, concatenate_catalogs
from hurrsim.catalog.source import StoredSource, StormSource
from hurrsim.catalog.stretches import ChooseStretches
from hurrsim.coefficients.sets import DEFAULT_SET, CoefficientSet
from hurrsim.core.errors import require_whole
from hurrsim.core.execution import Progress, SchedulerLike, open_workers, report_progress, run_in_order
from hurrsim.core.files import PathLike
from hurrsim.core.randomness import MAX_SEED
from hurrsim.storms.basins import SetsLike, load_sets, name_of_sets
from hurrsim.storms.proximity import Box, near_stretches, stretches_near, stretches_of_all, tracks_near
from hurrsim.storms.simulator import id_pattern, simulator_of

MAX_YEARS = 10_000_000
MANY_BLOCKS = 128  # a shorter run keeps small blocks for its workers, and checks all of its file

_STORMS_PER_BLOCK = 4000
_BLOCKS_TOGETHER = 4
_BLOCKS_PER_WRITE = 4  # each call of the netCDF library has a fixed cost


def provenance_of_set(*sets: CoefficientSet) -> dict[str, str]:
    """Describe a set, or one for each basin, for a catalog. With the wind coefficients, it alone can give winds."""
    basins = ",".join(one.model.basin.name for one in sets)
    return {
        "coefficients": name_of_sets(sets),
        "coefficients_digest": ",".join(one.digest for one in sets),
        "wind_coefficients": sets[0].model.wind.model_dump_json(exclude_defaults=True),
        **({} if basins == DEFAULT_SET else {"basins": basins}),
    }


def _added_up(parts: Sequence[Catalog], years: range) -> Catalog:
    """Join several basins' storms of the same years, year by year."""
    if len(parts) == 1:
        return parts[0]
    storms = concatenate_catalogs(parts, years.start, len(years))
    return storms.select(np.argsort(storms.year, kind="stable"))


@dataclasses.dataclass(frozen=True)
class SimulatedSource(StormSource):
    """A source whose blocks any machine can make. `block` also takes a `StoredSource`'s `choose` and `together`."""

    block: Callable[..., Catalog]


def near_box(source: StormSource, box: Box) -> StormSource:
    """Let a source leave out storms that stay outside a box, which then need not be unpacked, or given a size."""
    if not isinstance(source, SimulatedSource | StoredSource):
        return source
    choose = functools.partial(tracks_near, box=box)
    return dataclasses.replace(source, block=functools.partial(source.block, choose=choose))


def cut_to_box(source: StormSource, box: Box, keep_far_storms: bool = False) -> StormSource:
    """Have a source cut each track to the stretch that may enter a box. A far storm that is kept has one fix."""
    if not isinstance(source, SimulatedSource | StoredSource):
        return dataclasses.replace(source, block=lambda index: near_stretches(source.block(index), box))
    choose = functools.partial(stretches_of_all if keep_far_storms else stretches_near, box=box)
    return dataclasses.replace(source, block=functools.partial(source.block, choose=choose))


def without_fields(source: StoredSource, unread: Collection[str]) -> StoredSource:
    """Have some fields by fix left in a file, unread and unchecked. They are empty in its blocks."""
    return dataclasses.replace(source, block=functools.partial(source.block, unread=unread))


def in_larger_blocks(source: StormSource) -> StormSource:
    """Let a source of many blocks read or simulate several as one, since each has a fixed cost."""
    if source.blocks < MANY_BLOCKS or not isinstance(source, SimulatedSource | StoredSource):
        return source
    block = functools.partial(source.block, together=_BLOCKS_TOGETHER)
    return dataclasses.replace(source, blocks=math.ceil(source.blocks / _BLOCKS_TOGETHER), block=block)


def simulated_source(years: int, seed: int, coefficients: SetsLike) -> StormSource:
    """Make a source that simulates each block of years when it is asked for."""
    require_whole("the number of years", years, 1, MAX_YEARS)
    require_whole("the seed", seed, 0, MAX_SEED)
    sets = load_sets(coefficients)
    provenance = {"source": "simulation", "seed": int(seed), **provenance_of_set(*sets)}
    simulators = [simulator_of(one, seed, provenance) for one in sets]
    calendar = range(1, years + 1)
    years_per_block = int(_STORMS_PER_BLOCK / sum(one.model.counts.mean for one in sets))

    def block(index: int, choose: ChooseStretches | None = None, together: int = 1) -> Catalog:
        span = calendar[index * together * years_per_block : (index + 1) * together * years_per_block]
        return _added_up([simulate_years(span, choose) for simulate_years in simulators], span)

    return SimulatedSource(
        years=int(years),
        first_year=1,
        provenance=provenance,
        blocks=len(calendar[::years_per_block]),
        block=block,
    )


def simulate(
    years: int,
    *,
    seed: int = 0,
    coefficients: SetsLike = DEFAULT_SET,
    workers: int | None = None,
    scheduler: SchedulerLike = None,
    progress: Progress | None = None,
) -> Catalog:
    """Simulate a catalog of synthetic storms in memory, which takes about 30 MB for each thousand years.

    Args:
        years: how many to simulate, up to 10,000,000.
        seed: a whole number from 0. The same seed gives the same storms for any number of workers, and a longer
            run begins with the shorter one.
        coefficients: a `CoefficientSet`, the name of a shipped set, or a set's folder. With a list of sets, one
            for each of several basins, their storms add up.
        workers: threads; by default, one for each core.
        scheduler: the address of a Dask scheduler, or a `distributed.Client`, to use instead of threads.
        progress: called with the share that is done, from 0 to 1.

    Returns:
        The storms, with position, pressure, highest wind, Rmax and B every six hours and at landfalls.

    Raises:
        InputError: if a number is out of range, or the coefficient set is missing or faulty.

    Example:
        >>> catalog = hurrsim.simulate(20, seed=1)
        >>> print(catalog.years, catalog.storm_id[0])
        20 S00000001-001
    """
    source = simulated_source(years, seed, coefficients)
    with open_workers(workers, scheduler) as pool:
        blocks = report_progress(run_in_order(source.block, range(source.blocks), pool), source.blocks, progress)
        return concatenate_catalogs(list(blocks), source.first_year, source.years)


def _joined_for_writing(blocks: Iterator[dict[str, np.ndarray]]) -> Iterator[dict[str, np.ndarray]]:
    while some := list(itertools.islice(blocks, _BLOCKS_PER_WRITE)):
        yield {name: np.concatenate([block[name] for block in some]) for name in some[0]}


def simulate_to_file(
    years: int,
    path: PathLike,
    *,
    seed: int = 0,
    coefficients: SetsLike = DEFAULT_SET,
    workers: int | None = None,
    scheduler: SchedulerLike = None,
    progress: Progress | None = None,
) -> int:
    """Simulate a catalog of synthetic storms straight into a file, in constant memory.

    Args:
        years: how many to simulate, up to 10,000,000.
        path: the netCDF file to write.
        seed: a whole number from 0. The same seed gives the same storms for any number of workers, and a longer
            run begins with the shorter one.
        coefficients: a `CoefficientSet`, the name of a shipped set, or a set's folder. With a list of sets, one
            for each of several basins, their storms add up.
        workers: threads; by default, one for each core.
        scheduler: the address of a Dask scheduler, or a `distributed.Client`, to use instead of threads.
        progress: called with the share that is done, from 0 to 1.

    Returns:
        The number of storms written.

    Raises:
        InputError: if a number is out of range, the set is missing or faulty, or the file cannot be written.

    Example:
        >>> storms = hurrsim.simulate_to_file(20, "catalog.nc", seed=1)
        >>> len(hurrsim.read_tracks("catalog.nc")) == storms
        True
    """
    sets = load_sets(coefficients)
    source = simulated_source(years, seed, sets)
    basins = [one.model.basin for one in sets]
    short_lon = all(max(abs(basin.west), abs(basin.east)) <= packing.MAX_SHORT_LON for basin in basins)
    layout = Layout(packed=True, id_width=max(len(id_pattern(basin)) for basin in basins), short_lon=short_lon)
    with open_workers(workers, scheduler) as pool:
        blocks = run_in_order(lambda index: stored_form(source.block(index), layout), range(source.blocks), pool)
        return write_blocks(path, source, layout, _joined_for_writing(report_progress(blocks, source.blocks, progress)))
