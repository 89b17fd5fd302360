"""What a site stands on, and how far upwind the coast lies in each direction."""

import math
from typing import NamedTuple

import numpy as np

from hurrsim.core.compiling import compiled
from hurrsim.core.geodesy import EARTH_RADIUS
from hurrsim.terrain.land import LandMask, is_land, land_mask

SECTORS = 16
DIRECTIONS = np.arange(SECTORS) * 360.0 / SECTORS
FULL_FETCH = 20_000.0  # past this the wind has forgotten the surface upwind (Rawal 2019, eq. 3.21)

_RAYS_PER_SECTOR = 3
_SAMPLE_SPACING = 200.0
_NARROWEST_SURFACE = 1000.0


class Exposure(NamedTuple):
    """Sites, with `fetch[site, sector]`: the metres of their own surface that a wind from there has crossed."""

    lat: np.ndarray
    lon: np.ndarray
    on_land: np.ndarray
    fetch: np.ndarray


@compiled
def fetch_along(mask: LandMask, lat: float, lon: float, direction: float) -> float:
    """The distance to the first stretch of the other surface that is long enough to shape the wind.

    That is a kilometre or more, and no less than its distance from the site (Rawal 2019, section 3.2.6):
    a river or a far lagoon does not make a wind marine.
    """
    own = is_land(mask, lat, lon)
    north = math.degrees(math.cos(math.radians(direction)) / EARTH_RADIUS)
    east = math.degrees(math.sin(math.radians(direction)) / EARTH_RADIUS) / math.cos(math.radians(lat))
    fetch, reached = 0.0, 0.0
    while fetch < FULL_FETCH:
        middle = reached + 0.5 * _SAMPLE_SPACING
        reached += _SAMPLE_SPACING
        if is_land(mask, lat + north * middle, lon + east * middle) == own:
            fetch = reached
        elif reached - fetch >= max(fetch, _NARROWEST_SURFACE):
            break
    return max(fetch, 0.5 * _SAMPLE_SPACING)


@compiled
def _survey(mask: LandMask, sites: Exposure) -> None:
    for site in range(len(sites.lat)):
        lat, lon = sites.lat[site], sites.lon[site]
        sites.on_land[site] = is_land(mask, lat, lon)
        for sector in range(SECTORS):
            logarithm = 0.0
            for ray in range(_RAYS_PER_SECTOR):
                direction = (sector + (ray + 0.5) / _RAYS_PER_SECTOR - 0.5) * 360.0 / SECTORS
                logarithm += math.log(fetch_along(mask, lat, lon, direction) / FULL_FETCH)
            sites.fetch[site, sector] = FULL_FETCH * math.exp(logarithm / _RAYS_PER_SECTOR)


def open_sea(lat: np.ndarray, lon: np.ndarray) -> Exposure:
    """Sites as if there were no land."""
    fetch = np.full((len(lat), SECTORS), FULL_FETCH)
    return Exposure(np.array(lat, float), np.array(lon, float), np.zeros(len(lat), bool), fetch)


def real_coast(lat: np.ndarray, lon: np.ndarray) -> Exposure:
    """Sites on the land mask. A sector's fetch is the geometric mean over a fan of rays."""
    sites = open_sea(lat, lon)
    _survey(land_mask(), sites)
    return sites
