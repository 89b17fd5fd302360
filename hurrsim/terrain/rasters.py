"""From the points of a regular or graded grid to a raster."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

_MOST_CELLS = 40_000_000


class Raster(NamedTuple):
    """`point[row, column]` is the point that gives a cell its value, or -1. Rows run from south to north."""

    lat: np.ndarray
    lon: np.ndarray
    spacing: float
    point: np.ndarray

    def of(self, values: np.ndarray) -> np.ndarray:
        return np.append(np.asarray(values, np.float32), np.float32("nan"))[self.point]


def is_grid(lat: np.ndarray, lon: np.ndarray) -> bool:
    """Whether points share their latitudes and longitudes, as scattered sites do not."""
    return max(len(np.unique(lat)), len(np.unique(lon))) <= len(lat) / 2


def spacings(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """The grid's spacing at each point, in degrees. Even at a corner, the third neighbour is one step away."""
    points = np.column_stack([lat, lon])
    nearest = cKDTree(points).query(points, k=[2, 4], p=np.inf)[0]
    return np.where(nearest[:, 1] <= 5 * nearest[:, 0], nearest[:, 1], nearest[:, 0]).round(6)


def rasterised(lat: np.ndarray, lon: np.ndarray, most_cells: int = _MOST_CELLS) -> Raster:
    """At the grid's finest spacing, or at the least multiple of it that keeps to `most_cells`."""
    own = spacings(lat, lon)
    spacing = float(own[own > 0].min())
    spacing *= max(np.ceil(np.sqrt(np.ptp(lat) * np.ptp(lon) / most_cells) / spacing), 1)
    axes = [values.min() + spacing * np.arange(round(np.ptp(values) / spacing) + 1) for values in (lat, lon)]
    tree, point = cKDTree(np.column_stack([lat, lon])), np.empty(tuple(map(len, axes)), np.int32)
    # An islet has far neighbours, but lies in the finest part of the grid.
    reach = np.append(0.501 * np.minimum(own, np.quantile(own, 0.98)), 0)
    for row, row_lat in enumerate(axes[0]):
        cells = np.column_stack([np.full(len(axes[1]), row_lat), axes[1]])
        apart, nearest = tree.query(cells, k=4, p=np.inf, distance_upper_bound=2 * reach.max())
        point[row] = np.where(apart[:, 0] <= reach[nearest].max(axis=1), nearest[:, 0], -1)
    return Raster(axes[0], axes[1], spacing, point)
