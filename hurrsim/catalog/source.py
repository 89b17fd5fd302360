"""Storms that come a block at a time, so that memory does not grow with their number."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hurrsim.catalog.record import Catalog, check_values, concatenate_catalogs
from hurrsim.core.execution import Progress, report_progress, run_in_order

STORMS_PER_BLOCK = 5000

TRACK_MODELS = ("STORM", "CHAZ", "MIT")
"""The sources of other models' synthetic tracks."""

_FIRST_OBSERVED_YEAR = 1700


@dataclass(frozen=True)
class StormSource:
    """Storms that are read or simulated a block at a time.

    Attributes:
        years, first_year, provenance: as in a `Catalog`, for all blocks together.
        blocks: the number of blocks, at least one.
        block: returns the block with a given index, on any thread.
    """

    years: int
    first_year: int
    provenance: Mapping[str, Any]
    blocks: int
    block: Callable[[int], Catalog]

    def whole(self, workers: int | None = 1, progress: Progress | None = None) -> Catalog:
        """Join all blocks into one catalog in memory."""
        parts = report_progress(run_in_order(self.block, range(self.blocks), workers), self.blocks, progress)
        return concatenate_catalogs(list(parts), self.first_year, self.years)


@dataclass(frozen=True)
class StoredSource(StormSource):
    """A source in a file.

    `block` also takes these, to read less:
        choose: a `ChooseStretches`. The other fixes are not unpacked.
        unread: names of fields by fix, which are left empty.
        together: each index then stands for so many blocks in a row.
    """

    block: Callable[..., Catalog]


def is_synthetic(source: StormSource) -> bool:
    """Return whether the years are simulated rather than calendar years. In a track table, early years are the sign."""
    return source.provenance.get("source") in ("simulation", *TRACK_MODELS) or source.first_year < _FIRST_OBSERVED_YEAR


def block_count(storms: int) -> int:
    return max(int(np.ceil(storms / STORMS_PER_BLOCK)), 1)


def storms_of_block(index: int, together: int = 1) -> slice:
    """Return the storms of a block, or of one that stands for several `together`."""
    size = together * STORMS_PER_BLOCK
    return slice(index * size, (index + 1) * size)


def in_blocks(catalog: Catalog) -> StormSource:
    """Check a catalog in memory, and return it as a source of blocks."""
    check_values(catalog, "the catalog")
    return StormSource(
        catalog.years,
        catalog.first_year,
        catalog.provenance,
        block_count(len(catalog)),
        lambda index: catalog.select(storms_of_block(index)),
    )
