"""A block of storms as the wind kernel reads it: the stretches from each fix to the next."""

from typing import NamedTuple

import numpy as np

from hurrsim.catalog.record import Catalog
from hurrsim.core.geodesy import EARTH_RADIUS, unit_vectors
from hurrsim.core.simd import WIDTH
from hurrsim.wind.profiles.forms import Vortex

# A coordinate in Earth radii that is out of every site's reach. It pads arrays to whole lanes.
FAR_AWAY = 9.0

_ROUNDING = 1e-4  # Earth radii; far more than float32 loses


class Segments(NamedTuple):
    """The segments of storms' tracks, one for each fix. A storm's last fix starts a segment of no length.

    Attributes:
        position: the unit vector of the centre, as [axis, fix].
        middle, half_chord: a sphere that holds the segment, in Earth radii, padded for whole lanes.
        seconds: how long the segment lasts.
        vortices: the storm's structure at the start of the segment; empty where only the track matters.
    """

    offsets: np.ndarray
    storm: np.ndarray
    position: np.ndarray
    middle: np.ndarray
    half_chord: np.ndarray
    seconds: np.ndarray
    vortices: Vortex


def _change_to_next_fix(values: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """The change from each fix to the next along the last axis; 0 at a storm's last fix."""
    change = np.empty_like(values)
    np.subtract(values[..., 1:], values[..., :-1], out=change[..., :-1])
    change[..., offsets[1:] - 1] = 0
    return change


def seconds_to_next(catalog: Catalog) -> np.ndarray:
    """The time from each fix to the next; 0 at a storm's last fix."""
    seconds = catalog.time.astype("datetime64[s]", copy=False).view(np.int64)
    return _change_to_next_fix(seconds, catalog.offsets).astype(np.float32)


def split_into_segments(catalog: Catalog, vortices: Vortex | None = None) -> Segments:
    """Split a catalog's tracks into segments. To give winds, they need the vortices of `vortex.vortices_of`."""
    if vortices is None:
        vortices = Vortex(*np.empty((len(Vortex._fields), 0), np.float32))
    return join_fixes(catalog.offsets, catalog.lat, catalog.lon, seconds_to_next(catalog), vortices)


def join_fixes(
    offsets: np.ndarray, lat: np.ndarray, lon: np.ndarray, seconds: np.ndarray, vortices: Vortex
) -> Segments:
    """Make the segments between fixes, given the `seconds_to_next` of each."""
    offsets = np.asarray(offsets, np.int64)
    position = unit_vectors(np.asarray(lat, np.float32), np.asarray(lon, np.float32))
    half = 0.5 * _change_to_next_fix(position, offsets)
    return Segments(
        offsets=offsets,
        storm=np.repeat(np.arange(len(offsets) - 1), np.diff(offsets)),
        position=position,
        middle=np.pad(position + half, ((0, 0), (0, WIDTH)), constant_values=FAR_AWAY),
        half_chord=np.pad(np.sqrt((half * half).sum(axis=0)), (0, WIDTH)),
        seconds=seconds,
        vortices=vortices,
    )


def fixes_in_reach(segments: Segments, centres: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Find the fixes at both ends of each segment that may enter any of some spheres, given in Earth radii."""
    centre = centres.mean(axis=0)
    radius = float((np.linalg.norm(centres - centre, axis=1) + radii).max()) + _ROUNDING  # of one that holds them all
    apart = segments.middle[:, :-WIDTH] - centre.astype(np.float32)[:, None]
    starts = (apart * apart).sum(axis=0) < np.square(segments.half_chord[:-WIDTH] + radius)
    return np.flatnonzero(starts | np.roll(starts, 1))


def _segment_speeds(half_chord: np.ndarray, seconds: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    speed = 2 * EARTH_RADIUS * half_chord / np.maximum(seconds, 1)
    last = offsets[1:][np.diff(offsets) > 1] - 1
    speed[last] = speed[last - 1]
    return speed


def forward_speed(segments: Segments) -> np.ndarray:
    """The forward speed in m/s, from each fix to the next; at a storm's last fix, from the one before."""
    return _segment_speeds(segments.half_chord[:-WIDTH], segments.seconds, segments.offsets)


def catalog_forward_speed(catalog: Catalog) -> np.ndarray:
    """The forward speed in m/s straight from a catalog, to a few parts in a thousand of `forward_speed`."""
    north = _change_to_next_fix(np.asarray(catalog.lat, np.float32), catalog.offsets)
    east = _change_to_next_fix(np.asarray(catalog.lon, np.float32), catalog.offsets)
    east -= 360 * np.rint(east / 360)  # the short way round
    east *= np.cos((catalog.lat + 0.5 * north) * np.float32(np.pi / 180))
    half_chord = np.sqrt(north * north + east * east) * np.float32(np.pi / 360)
    return _segment_speeds(half_chord, seconds_to_next(catalog), catalog.offsets)
