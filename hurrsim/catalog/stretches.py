"""Parts of storms' tracks, which a source can make or unpack without the rest."""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from hurrsim.catalog.record import BY_FIX, BY_STORM, Catalog, concatenate_ranges


class Stretches(NamedTuple):
    """One run of fixes in each of some storms: the storm's position in its block, and the block's fixes `first:end`."""

    storms: np.ndarray
    first: np.ndarray
    end: np.ndarray

    def joined(self) -> tuple[np.ndarray, np.ndarray]:
        """Put the stretches end to end; return their offsets, and the position in the block of each fix."""
        return concatenate_ranges(self.first, self.end - self.first)


ChooseStretches: TypeAlias = Callable[[np.ndarray, np.ndarray, np.ndarray], Stretches]
"""Given the `lat`, `lon` and `offsets` of a block, returns the stretches that are wanted."""


def select_stretches(catalog: Catalog, stretches: Stretches) -> Catalog:
    """Make a catalog in which each stretch is a storm's whole track."""
    offsets, fixes = stretches.joined()
    return dataclasses.replace(
        catalog,
        offsets=offsets,
        wind_radii_km=None if catalog.wind_radii_km is None else catalog.wind_radii_km[fixes],
        **{name: getattr(catalog, name)[stretches.storms] for name in BY_STORM},
        **{name: getattr(catalog, name).take(fixes) for name in BY_FIX},
    )
