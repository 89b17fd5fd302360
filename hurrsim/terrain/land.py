"""The world's land mask: 30 arc-seconds, from 72S to 72N.

It is cut into squares of 32 by 32 cells, and only those with a shore in them keep their cells, one bit each.
To a storm, lakes are land. To a site, large lakes are water: ask for that with `lakes=True`.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hurrsim.core.bundled import bundled_path
from hurrsim.core.compiling import compiled_in_place, formula
from hurrsim.core.geodesy import EARTH_RADIUS

# Every bundled grid has these bounds, and runs once around the world from WEST.
SOUTH, NORTH, WEST = -72, 72, -112
CELLS_PER_DEGREE = 120
CELLS_AROUND = 360 * CELLS_PER_DEGREE

SQUARE_CELLS = 32
_SQUARE_BITS = 5  # a cell's index >> 5 is its square's, and its index & 31 its place in that square
_IN_SQUARE = SQUARE_CELLS - 1
_SQUARE_DEG = SQUARE_CELLS / CELLS_PER_DEGREE
_BOUNDS_STEP_DEG = 4  # the fewest whole degrees that hold whole squares

_OPEN_SEA, SEA, LAND = range(3)  # the first patterns; each later one has a shore
_OPEN_SQUARES = 8  # open sea has no land within so many squares
OPEN_SEA_DEG = 2.0  # which is at least this far


class LandMask(NamedTuple):
    """The land within some bounds in degrees. `east` may pass 180.

    Attributes:
        squares: the number of each square's pattern, as [row from the south, column from the west].
        patterns: a square's cells, as [pattern, row from the south]. The lowest bit is the westernmost cell.
        mirrored: whether each latitude, in the bounds too, stands for its negative.
        lakes: whether large lakes are water.
    """

    squares: np.ndarray
    patterns: np.ndarray
    south: float
    north: float
    west: float
    east: float
    mirrored: bool
    lakes: bool

    def __reduce__(self) -> tuple[Callable[..., "LandMask"], tuple[float, ...]]:
        """Pickle as the call that made it, so that a worker on another machine reads its own copy."""
        if self.lakes or self is world_mask():
            return world_mask, (self.lakes,)
        south, north = (-self.north, -self.south) if self.mirrored else (self.south, self.north)
        return land_mask, (south, north, self.west, self.east, self.mirrored)


@functools.cache
def _read_world(lakes: bool) -> LandMask:
    if lakes:
        without = _read_world(False)
        with np.load(bundled_path("landcover", "lakes.npz")) as archive:
            changed = archive["squares"]  # 0 where no lake lies
            squares = np.where(changed > 0, changed, without.squares)
            patterns = np.concatenate([without.patterns, archive["patterns"]])
    else:
        with np.load(bundled_path("landcover", "land_mask.npz")) as archive:
            squares, patterns = archive["squares"], archive["patterns"]
    return LandMask(squares, patterns, float(SOUTH), float(NORTH), float(WEST), WEST + 360.0, False, lakes)


def world_mask(lakes: bool = False) -> LandMask:
    """Return the mask of the whole world, which takes longitudes of any range. It marks no sea as open."""
    return _read_world(bool(lakes))


def _widened(marked: np.ndarray) -> np.ndarray:
    """Mark also the squares within `_OPEN_SQUARES` rows of a marked one."""
    near = marked.copy()
    for rows in range(1, _OPEN_SQUARES + 1):
        near[rows:] |= marked[:-rows]
        near[:-rows] |= marked[rows:]
    return near


@functools.cache
def land_mask(
    south: float = 0, north: float = 72, west: float = -112, east: float = 16, mirrored: bool = False
) -> LandMask:
    """Return the mask for the tracks of a basin, by default the North Atlantic, with its open sea marked.

    The box is in true degrees, with `east` beyond `west` even if that passes 180, and is widened to multiples of 4.
    A mirrored mask is the box's reflection in the equator: it answers at 20N for the land at 20S.
    """
    step = _BOUNDS_STEP_DEG
    south, west = (float(step * math.floor(bound / step)) for bound in (max(south, SOUTH), west))
    north, east = (float(step * math.ceil(bound / step)) for bound in (min(north, NORTH), min(east, west + 360)))
    world = world_mask()
    rows = slice(round((south - SOUTH) / _SQUARE_DEG), round((north - SOUTH) / _SQUARE_DEG))
    columns = np.arange(round((west - WEST) / _SQUARE_DEG), round((east - WEST) / _SQUARE_DEG))
    squares = world.squares[rows].take(columns, axis=1, mode="wrap")
    squares[~_widened(_widened(squares > SEA).T).T] = _OPEN_SEA
    if mirrored:
        return LandMask(squares[::-1].copy(), world.patterns[:, ::-1].copy(), -north, -south, west, east, True, False)
    return LandMask(squares, world.patterns, south, north, west, east, False, False)


@formula
def _cell_of(mask: LandMask, lat: float, lon: float) -> tuple[int, int]:
    """Return the row and column of the cell that holds a point, or -1 for both beyond the mask."""
    columns = mask.squares.shape[1] << _SQUARE_BITS
    column = (lon - mask.west) * CELLS_PER_DEGREE
    if not 0.0 <= column < columns:
        column %= CELLS_AROUND
    if not (mask.south <= lat < mask.north - 1e-6 and column < columns):
        return -1, -1
    # Rows count from the equator, so that every mask puts a point on the edge of a cell in the same one.
    return math.floor(lat * np.float64(CELLS_PER_DEGREE)) - int(mask.south) * CELLS_PER_DEGREE, int(column)


@formula
def is_land(mask: LandMask, lat: float, lon: float) -> bool:
    """Return whether a point is on land. Beyond the mask, everything is sea."""
    row, column = _cell_of(mask, lat, lon)
    if row < 0:
        return False
    pattern = mask.squares[row >> _SQUARE_BITS, column >> _SQUARE_BITS]
    if pattern <= LAND:
        return pattern == LAND
    return (np.int64(mask.patterns[pattern, row & _IN_SQUARE]) >> (column & _IN_SQUARE)) & 1 == 1


@formula
def is_open_sea(mask: LandMask, lat: float, lon: float) -> bool:
    """Whether no land lies within OPEN_SEA_DEG to the north, south, east or west of a point inside the mask."""
    row, column = _cell_of(mask, lat, lon)
    return row >= 0 and mask.squares[row >> _SQUARE_BITS, column >> _SQUARE_BITS] == _OPEN_SEA


@formula
def all_alike(mask: LandMask, south: float, north: float, west: float, east: float) -> bool:
    """True only if a box is inside the mask, and is all water or all land."""
    first_row, first_column = _cell_of(mask, south, west)
    last_row, last_column = _cell_of(mask, north, east)
    if first_row < 0 or last_row < 0 or last_column < first_column:
        return False
    any_land = 0
    any_water = 0
    for square in range(first_column >> _SQUARE_BITS, (last_column >> _SQUARE_BITS) + 1):
        start = square << _SQUARE_BITS
        first_bit = max(first_column - start, 0)
        end_bit = min(last_column - start + 1, SQUARE_CELLS)
        in_box = (1 << end_bit) - (1 << first_bit)
        for row in range(first_row, last_row + 1):
            cells = np.int64(mask.patterns[mask.squares[row >> _SQUARE_BITS, square], row & _IN_SQUARE])
            any_land = any_land | int(cells & in_box)
            any_water = any_water | int(~cells & in_box)
    return any_land == 0 or any_water == 0


@compiled_in_place
def _are_land(mask: LandMask, lat: np.ndarray, lon: np.ndarray, land: np.ndarray) -> None:
    for point in range(len(lat)):
        land[point] = is_land(mask, lat[point], lon[point])


def over_land(lat: np.ndarray, lon: np.ndarray, lakes: bool = False) -> np.ndarray:
    """Return whether each point of an array is on land. With `lakes`, a point on a large lake is not."""
    land = np.empty(np.shape(lat), bool)
    _are_land(world_mask(lakes), np.array(lat, float).ravel(), np.array(lon, float).ravel(), land.ravel())
    return land


def cells_of(mask: LandMask, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Return which cells of some rows and columns of a mask are land, as [row, column]."""
    squares, square_of_column = np.unique(columns >> _SQUARE_BITS, return_inverse=True)
    words = mask.patterns[mask.squares[np.ix_(rows >> _SQUARE_BITS, squares)], rows[:, None] & _IN_SQUARE]
    bits = np.unpackbits(words.astype("<u4").view(np.uint8), axis=1, bitorder="little").view(bool)
    return bits[:, square_of_column * SQUARE_CELLS + (columns & _IN_SQUARE)]


@functools.cache
def _squares_from_land() -> np.ndarray:
    """Return each square's distance from land, in heights of a square, with widths as at 25 degrees of latitude."""
    from scipy.ndimage import distance_transform_edt  # slow to import, and most commands never need it

    sea = world_mask().squares <= SEA
    margin = sea.shape[1] // 10  # on each side, to see land beyond the grid's seam
    widened = np.pad(sea, [(0, 0), (margin, margin)], "wrap")
    return distance_transform_edt(widened, sampling=(1.0, 0.9))[:, margin:-margin]


def near_land(lat: np.ndarray, lon: np.ndarray, distance_km: float) -> np.ndarray:
    """Return whether land lies within about that distance of each point, to the nearest quarter of a degree."""
    squares = _squares_from_land()
    row = np.floor(lat / _SQUARE_DEG).astype(int) - round(SOUTH / _SQUARE_DEG)
    column = np.floor((lon - WEST) / _SQUARE_DEG).astype(int)
    apart = squares[np.clip(row, 0, len(squares) - 1), column % squares.shape[1]]
    return apart * np.radians(_SQUARE_DEG) * EARTH_RADIUS <= 1000 * distance_km
