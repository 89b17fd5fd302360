"""Peaks arrive storm by storm but are wanted site by site, and may not fit in memory: they wait on disk."""

import itertools
from collections.abc import Iterator
from typing import IO

import numpy as np

from hurrsim.core.compiling import compiled

PEAK = np.dtype([("site", "i4"), ("storm", "i4"), ("speed", "f4"), ("direction", "f4"), ("time", "i8")])

_BUCKETS = 4096
_PEAKS_PER_READ = 1 << 20


@compiled
def _scatter(peaks: np.ndarray, next_place: np.ndarray, ordered: np.ndarray) -> None:
    for peak in peaks:
        ordered[next_place[peak.site]] = peak
        next_place[peak.site] += 1


def by_site(peaks: np.ndarray) -> np.ndarray:
    """A counting sort, which keeps each site's peaks in their order."""
    counts, ordered = np.bincount(peaks["site"]), np.empty_like(peaks)
    _scatter(peaks, counts.cumsum() - counts, ordered)
    return ordered


class Spool:
    def __init__(self, file: IO[bytes], sites: int) -> None:
        self._file, self._edges = file, np.linspace(0, sites, min(sites, _BUCKETS) + 1).astype(np.int32)
        self._starts: list[np.ndarray] = []
        self.count = 0

    def add(self, peaks: np.ndarray) -> None:
        """Take peaks that are ordered `by_site`."""
        self._starts.append(self.count + np.searchsorted(peaks["site"], self._edges))
        self._file.write(peaks.view(np.uint8).data)
        self.count += len(peaks)

    def _read(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        parts = []
        for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
            self._file.seek(start * PEAK.itemsize)
            parts.append(self._file.read((end - start) * PEAK.itemsize))
        return np.frombuffer(bytearray().join(parts), PEAK)

    def in_site_order(self) -> Iterator[np.ndarray]:
        """All the peaks, in one part or more."""
        starts = np.array(self._starts)
        part = (starts - starts[:, :1]).sum(axis=0)[:-1] // _PEAKS_PER_READ
        edges = [*np.unique(part, return_index=True)[1], len(part)]
        for first, end in itertools.pairwise(edges):
            yield by_site(self._read(starts[:, first], starts[:, end]))
