"""A block of storms as the wind kernel reads it: the stretches from each fix to the next."""

from typing import NamedTuple

import numpy as np

from hurrsim.catalog.record import Catalog, storm_of_fix
from hurrsim.core.geodesy import EARTH_RADIUS, unit_vectors
from hurrsim.core.lanes import WIDTH
from hurrsim.core.units import AMBIENT_PRESSURE_HPA


class Segments(NamedTuple):
    """One entry for each fix. A storm's last fix starts a segment of no length.

    Attributes:
        position: the unit vector of the centre, as [axis, fix].
        middle, half_chord: a sphere that holds the segment, in Earth radii, padded for whole lanes.
        seconds: how long the segment lasts.
    """

    offsets: np.ndarray
    storm: np.ndarray
    position: np.ndarray
    middle: np.ndarray
    half_chord: np.ndarray
    seconds: np.ndarray
    deficit: np.ndarray
    radius_max_wind: np.ndarray
    holland_b: np.ndarray


def _to_next(values: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    change = np.empty_like(values)
    np.subtract(values[..., 1:], values[..., :-1], out=change[..., :-1])
    change[..., offsets[1:] - 1] = 0
    return change


def split_into_segments(catalog: Catalog) -> Segments:
    offsets = np.asarray(catalog.offsets, np.int64)
    position = unit_vectors(np.asarray(catalog.lat, np.float32), np.asarray(catalog.lon, np.float32))
    half = 0.5 * _to_next(position, offsets)
    seconds = _to_next(catalog.time.astype("datetime64[s]", copy=False).view(np.int64), offsets)
    return Segments(
        offsets=offsets,
        storm=storm_of_fix(catalog),
        position=position,
        middle=np.pad(position + half, ((0, 0), (0, WIDTH)), constant_values=9.0),
        half_chord=np.pad(np.sqrt((half * half).sum(axis=0)), (0, WIDTH)),
        seconds=seconds.astype(np.float32),
        deficit=100 * (AMBIENT_PRESSURE_HPA - np.asarray(catalog.central_pressure_hpa, np.float32)),
        radius_max_wind=1000 * np.asarray(catalog.radius_max_wind_km, np.float32),
        holland_b=np.array(catalog.holland_b, np.float32),
    )


def forward_speed(segments: Segments) -> np.ndarray:
    """In m/s, from each fix to the next; at a storm's last fix, from the one before."""
    speed = 2 * EARTH_RADIUS * segments.half_chord[:-WIDTH] / np.maximum(segments.seconds, 1)
    last = segments.offsets[1:][np.diff(segments.offsets) > 1] - 1
    speed[last] = speed[last - 1]
    return speed
