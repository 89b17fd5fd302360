"""Which parts of which storms may come near some sites."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hurrsim.catalog.record import Catalog
from hurrsim.catalog.stretches import Stretches, select_stretches
from hurrsim.core.geodesy import EARTH_RADIUS
from hurrsim.core.longitudes import continuous_longitudes, longitudes_near

_BULGE_DEG = 0.6  # a great circle of a few hours leaves the box of its ends by less than this
_MAX_LAT = 85  # keeps the width in degrees finite near the pole


class Box(NamedTuple):
    """Bounds in degrees of latitude and longitude. Across the date line, `west` or `east` lies beyond 180."""

    south: float
    north: float
    west: float
    east: float


def box_around(lat: np.ndarray, lon: np.ndarray, reach: float) -> Box:
    """Make a box that holds all that is within `reach` metres of any site."""
    north = np.degrees(reach / EARTH_RADIUS) + _BULGE_DEG
    east = north / np.cos(np.radians(min(np.abs(lat).max() + north, _MAX_LAT)))
    lon = continuous_longitudes(lon)
    return Box(*map(float, (lat.min() - north, lat.max() + north, lon.min() - east, lon.max() + east)))


def _may_enter(lat: np.ndarray, lon: np.ndarray, offsets: np.ndarray, box: Box) -> np.ndarray:
    """Mark the fixes whose step to the next is not wholly to one side of the box."""
    middle = (box.west + box.east) / 2
    if len(lon) and not middle - 180 <= lon.min() <= lon.max() <= middle + 180:
        lon = longitudes_near(lon, middle)
    # Each fix gets a bit for each side that it lies beyond. A step misses the box if its two ends share a bit.
    sides = np.zeros(len(lat), np.uint8)
    for beyond in (lat < box.south, lat > box.north, lon < box.west, lon > box.east):
        sides += sides  # moves the bits up by one, faster than numpy's shift
        sides |= beyond.view(np.uint8)
    sides_at_end = np.roll(sides, -1)
    last = offsets[1:] - 1
    sides_at_end[last] = sides[last]  # the step from a storm's last fix has no length
    return (sides & sides_at_end) == 0


def near_fixes(lat: np.ndarray, lon: np.ndarray, offsets: np.ndarray, box: Box) -> tuple[np.ndarray, np.ndarray]:
    """Find the fixes whose step to the next is not wholly to one side of the box, and the storm of each."""
    near = np.flatnonzero(_may_enter(lat, lon, offsets, box))
    return near, np.searchsorted(offsets, near, side="right") - 1


def stretches_near(lat: np.ndarray, lon: np.ndarray, offsets: np.ndarray, box: Box) -> Stretches:
    """Find, of each storm that may enter the box, the steps from its first that may do so to its last."""
    may_enter = _may_enter(lat, lon, offsets, box)
    storms = np.flatnonzero(np.logical_or.reduceat(may_enter, offsets[:-1]))
    near = np.flatnonzero(may_enter)
    bounds = np.append(np.searchsorted(near, offsets[storms]), len(near))
    first = near[bounds[:-1]]
    last = near[bounds[1:] - 1]
    # The last step ends at the next fix, whose forward speed is that to the fix after it.
    return Stretches(storms, first, np.minimum(last + 3, offsets[storms + 1]))


def tracks_near(lat: np.ndarray, lon: np.ndarray, offsets: np.ndarray, box: Box) -> Stretches:
    """Find the whole tracks of the storms that may enter the box."""
    storms = stretches_near(lat, lon, offsets, box).storms
    return Stretches(storms, offsets[storms], offsets[storms + 1])


def near_storms(catalog: Catalog, box: Box) -> Catalog:
    """Keep the storms that may enter the box."""
    return select_stretches(catalog, tracks_near(catalog.lat, catalog.lon, catalog.offsets, box))


def stretches_of_all(lat: np.ndarray, lon: np.ndarray, offsets: np.ndarray, box: Box) -> Stretches:
    """Find the `stretches_near` the box, and of each other storm its first fix."""
    near = stretches_near(lat, lon, offsets, box)
    first = offsets[:-1].copy()
    end = first + 1
    first[near.storms] = near.first
    end[near.storms] = near.end
    return Stretches(np.arange(len(first)), first, end)


def near_stretches(catalog: Catalog, box: Box) -> Catalog:
    """Cut each track to the steps from its first that may enter the box to its last. A far storm keeps one fix."""
    return select_stretches(catalog, stretches_of_all(catalog.lat, catalog.lon, catalog.offsets, box))


def enclosing_box(boxes: Iterable[Box]) -> Box:
    """Make a box that holds all the boxes."""
    south, north, west, east = np.transpose(list(boxes))
    middle = (west + east) / 2
    moved = continuous_longitudes(middle) - middle
    return Box(*map(float, (south.min(), north.max(), (west + moved).min(), (east + moved).max())))
