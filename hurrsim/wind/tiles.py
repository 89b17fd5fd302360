"""Sites as the wind kernel reads them: in small tiles of neighbours, which share the search for storms."""

from typing import NamedTuple

import numpy as np

from hurrsim.catalog.record import offsets_of
from hurrsim.core.geodesy import EARTH_RADIUS, EARTH_ROTATION, unit_vectors
from hurrsim.terrain.exposure import Exposure
from hurrsim.wind.fetch import transition_progress

SITES_PER_TILE = 128
_WIDEST_TILE = 150e3 / EARTH_RADIUS


class Sites(NamedTuple):
    """`position`, `east` and `north` are unit vectors, as [site, axis]. `progress` is [site, sector]."""

    position: np.ndarray
    east: np.ndarray
    north: np.ndarray
    coriolis: np.ndarray
    lat: np.ndarray
    on_land: np.ndarray
    near_coast: np.ndarray
    progress: np.ndarray


class Tiles(NamedTuple):
    """Tile `t` holds the sites `members[offsets[t]:offsets[t + 1]]`, within `radius[t]` of `centre[t]`."""

    offsets: np.ndarray
    members: np.ndarray
    centre: np.ndarray
    radius: np.ndarray


def place_sites(exposure: Exposure) -> Sites:
    lat, lon = exposure.lat, exposure.lon
    progress = transition_progress(exposure.fetch)
    frame = unit_vectors(lat, lon), unit_vectors(0 * lat, lon + 90), unit_vectors(lat + 90, lon)
    position, east, north = (np.ascontiguousarray(vectors.T, np.float32) for vectors in frame)
    return Sites(
        position,
        east,
        north,
        coriolis=(2 * EARTH_ROTATION * np.sin(np.radians(lat))).astype(np.float32),
        lat=lat,
        on_land=exposure.on_land,
        near_coast=progress.min(axis=1) < 1 - 1e-9,
        progress=np.ascontiguousarray(progress, np.float32),
    )


def _halved(position: np.ndarray, members: np.ndarray) -> list[np.ndarray]:
    """The leaves of a k-d tree."""
    points = position[members]
    extent = np.ptp(points, axis=0)
    if len(members) <= SITES_PER_TILE and extent.max() <= _WIDEST_TILE:
        return [members]
    ordered = members[np.argsort(points[:, extent.argmax()], kind="stable")]
    return _halved(position, ordered[: len(members) // 2]) + _halved(position, ordered[len(members) // 2 :])


def tile_sites(sites: Sites) -> Tiles:
    leaves = _halved(sites.position, np.arange(len(sites.lat)))
    offsets, members = offsets_of(np.array([len(leaf) for leaf in leaves])), np.concatenate(leaves)
    points = sites.position[members]
    centre = (np.minimum.reduceat(points, offsets[:-1]) + np.maximum.reduceat(points, offsets[:-1])) / 2
    from_centre = np.linalg.norm(points - np.repeat(centre, np.diff(offsets), axis=0), axis=1)
    return Tiles(offsets, members, centre, np.maximum.reduceat(from_centre, offsets[:-1]))
