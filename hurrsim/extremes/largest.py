"""Keeping each site's largest peaks, with floors that foresee how large a peak will have to be."""

import math

import numpy as np

# A foreseen floor lies below its expected rank by so many standard deviations, and by some ranks more.
_DEVIATIONS = 4.0
_SPARE_RANKS = 8
_GROWTH = 2.0  # of the share that is done, from one rise of the floors to the next


class LargestPeaksInRows:
    """The `kept` largest peaks at each site, of storms that come in batches of up to `batch` storms.

    The caller puts each peak that is above its site's floor after the `counts` values in that site's row. If the
    storms come in no particular order, a share of them holds about that share of the largest peaks. Floors that
    foresee this rise far sooner than safe ones, and whether they rose too far is known at the end.
    """

    def __init__(self, sites: int, kept: int, batch: int, foresees: bool) -> None:
        self._kept = kept
        self._foresees = foresees
        self._share_at_rise = 0.0
        self._full = kept + kept // 2
        self.rows = np.zeros((sites, self._full + batch + 1), np.float32)
        self.counts = np.zeros(sites, np.uint32)
        self.floors = np.zeros(sites, np.float32)

    def end_batch(self, share: float) -> None:
        """Raise the floors and drop what is below them, if that is due. `share` of all storms are done."""
        rank = self._kept
        if self._foresees:
            expected = self._kept * share
            rank = min(int(expected + _DEVIATIONS * math.sqrt(expected * (1 - share))) + _SPARE_RANKS, self._kept)
        used = int(self.counts.max())
        is_due = used > self._full or _GROWTH * self._share_at_rise <= share < 1
        if used <= rank or not is_due:
            return
        self._share_at_rise = share
        largest = np.partition(self.rows[:, :used], used - rank)[:, used - rank :]
        self.rows[:, :rank] = largest
        self.rows[:, rank:used] = 0
        self.counts[:] = rank
        np.maximum(self.floors, largest[:, 0], out=self.floors)

    def descending(self) -> np.ndarray | None:
        """Return the peaks as [site, rank], largest first and padded with zeros, or None if a floor rose too far."""
        ascending = self.rows[:, : max(int(self.counts.max()), self._kept)]
        ascending.sort()
        peaks = ascending[:, ::-1][:, : self._kept]
        return peaks if (peaks[:, -1] >= self.floors).all() else None
