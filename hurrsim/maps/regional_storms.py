"""The storms of a map: simulated or read once, given their vortices, and cropped to the region and to each patch."""

import functools
import threading
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hurrsim.catalog.record import concatenate_ranges, offsets_of
from hurrsim.catalog.source import StormSource
from hurrsim.core.execution import run_in_order
from hurrsim.maps.spool import ArraySpool
from hurrsim.storms.proximity import Box, box_around, stretches_near
from hurrsim.storms.simulation import cut_to_box, in_larger_blocks
from hurrsim.wind.chain import WindSettings, coefficients_of
from hurrsim.wind.kernel.segment_bounds import OVERHANG
from hurrsim.wind.kernel.segments import Segments, join_fixes, seconds_to_next
from hurrsim.wind.kernel.storm_steps import max_storm_steps
from hurrsim.wind.profiles.forms import WILLOUGHBY, Vortex
from hurrsim.wind.vortex import vortices_of

_FIXES_PER_PART = 500_000  # of a patch's storms; a part's segments take about 50 bytes a fix


class CroppedStorms(NamedTuple):
    """Pieces of storms, with only what the wind needs.

    Attributes:
        year: of each storm, counted from 0.
        fixes: as [field, fix]: latitude, longitude, seconds to the next fix, and the `Vortex` fields that are read.
    """

    offsets: np.ndarray
    year: np.ndarray
    fixes: np.ndarray


def _crop(storms: CroppedStorms, box: Box) -> CroppedStorms:
    """Crop each storm to the fixes from before it may enter a box to after it has left."""
    kept, first, end = stretches_near(storms.fixes[0], storms.fixes[1], storms.offsets, box)
    end -= end < storms.offsets[kept + 1]  # that fix served only the forward speed, which the vortices have had
    offsets, fixes = concatenate_ranges(first, end - first)
    return CroppedStorms(offsets, storms.year[kept], storms.fixes.take(fixes, axis=1))


def corners_of(patches: list[pd.DataFrame]) -> pd.DataFrame:
    """Return two opposite corners of each patch. No patch spans the date line."""
    return pd.concat(patch[["lat", "lon"]].agg(["min", "max"]) for patch in patches)


def _box_of(sites: pd.DataFrame, chain: WindSettings) -> Box:
    return box_around(sites.lat.to_numpy(), sites.lon.to_numpy(), chain.reach)


class RegionalStorms:
    """The pieces of a source's storms that are near a region. A copy sent to another machine gathers its own."""

    def __init__(self, source: StormSource, corners: pd.DataFrame, chain: WindSettings) -> None:
        self._source = source
        self._corners = corners
        self._chain = chain
        self._blocks: ArraySpool | None = None
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return RegionalStorms, (self._source, self._corners, self._chain)

    def _cropped_block(self, source: StormSource, box: Box, index: int) -> CroppedStorms:
        catalog = source.block(index)
        vortices = vortices_of(catalog, coefficients_of(self._chain))
        read = vortices if self._chain.profile == WILLOUGHBY else vortices[: -len(Vortex._field_defaults)]
        fixes = np.array([catalog.lat, catalog.lon, seconds_to_next(catalog), *read], np.float32)
        return _crop(CroppedStorms(catalog.offsets, catalog.year - source.first_year, fixes), box)

    def gather(self, workers: int = 1) -> ArraySpool:
        """Simulate or read all the storms and keep their pieces near the region, unless that has been done."""
        with self._lock:
            if self._blocks is None:
                box = _box_of(self._corners, self._chain)
                source = cut_to_box(in_larger_blocks(self._source), box)
                crop_block = functools.partial(self._cropped_block, source, box)
                self._blocks = ArraySpool(run_in_order(crop_block, range(source.blocks), workers))
            return self._blocks

    def near(self, sites: pd.DataFrame) -> Iterator[CroppedStorms]:
        """Yield the pieces of the storms that are near some of the region's sites, a block at a time."""
        box = _box_of(sites, self._chain)
        for block in self.gather():
            yield _crop(CroppedStorms(*block), box)


def _join_blocks(blocks: list[CroppedStorms]) -> list[np.ndarray]:
    """Return the storms' years, and then all the arrays of their segments, which end in a storm of padding."""
    offsets = offsets_of(np.concatenate([*(np.diff(block.offsets) for block in blocks), [OVERHANG]]))
    padding = np.ones((len(blocks[0].fixes), OVERHANG), np.float32)
    lat, lon, seconds, *read = np.concatenate([*(block.fixes for block in blocks), padding], axis=1)
    seconds[offsets[1:] - 1] = 0
    vortices = Vortex(*(np.array(field, np.float32, ndmin=1) for field in Vortex(*read)))
    *track, _ = join_fixes(offsets, lat, lon, seconds, vortices)
    return [np.concatenate([block.year for block in blocks]), *track, *vortices]


def _in_parts(blocks: Iterable[CroppedStorms]) -> Iterator[list[CroppedStorms]]:
    part = []
    fixes = 0
    for block in blocks:
        part.append(block)
        fixes += block.offsets[-1]
        if fixes >= _FIXES_PER_PART:
            yield part
            part = []
            fixes = 0
    if fixes:
        yield part


class PatchStorms:
    """The storms near a patch, in parts of bounded size. Iterating gives each part's segments and its storms' years.

    Attributes:
        count: the number of storms.
        max_fixes, max_steps: the most of any part, and that of `max_storm_steps` for all parts.
    """

    def __init__(self, blocks: Iterable[CroppedStorms], chain: WindSettings) -> None:
        self._parts = ArraySpool(map(_join_blocks, _in_parts(blocks)))
        self.count = sum(len(year) for _, year in self)
        self.max_fixes = max((len(segments.seconds) for segments, _ in self), default=0)
        self.max_steps = max((max_storm_steps(segments, chain) for segments, _ in self), default=0)

    def __iter__(self) -> Iterator[tuple[Segments, np.ndarray]]:
        vortex_fields = len(Vortex._fields)
        for year, *arrays in self._parts:
            yield Segments._make([*arrays[:-vortex_fields], Vortex(*arrays[-vortex_fields:])]), year
