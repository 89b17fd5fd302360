"""What a site stands on, and what lies upwind of it in each direction.

The wind chain knows one change of surface. Several are superposed: each stretch upwind counts by the rise of the
transition weight (Rawal 2019, eq. 3.25) along it, which is logarithmic in distance. The equivalent fetch is that of the
single change which gives the other surface the same weight in all.
"""

import math
from typing import NamedTuple

import numpy as np

from hurrsim.core.compiling import compiled_in_place, formula, inlined
from hurrsim.core.geodesy import EARTH_RADIUS
from hurrsim.terrain.land import LandMask, all_alike, is_land, over_land, world_mask

SECTORS = 16
DIRECTIONS = np.arange(SECTORS) * 360.0 / SECTORS
COMPASS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")
FULL_FETCH = 20_000.0  # past this the wind has forgotten the surface upwind (Rawal 2019, eq. 3.21)

SAMPLE_SPACING = 200.0
SAMPLES = int(FULL_FETCH / SAMPLE_SPACING)  # along each ray
DECLARED_REACH = 600.0  # m; a declared surface replaces the map's this far from the site: about one cell of the mask

_FETCH_ORIGIN = 15.0  # m; the transition weight is proportional to ln(x - 15 m)
# The first 100 m are always the site's own surface.
_SAMPLE_EDGES = np.maximum(np.arange(SAMPLES + 1), 0.5) * SAMPLE_SPACING
SAMPLE_WEIGHTS = np.diff(np.log(_SAMPLE_EDGES - _FETCH_ORIGIN))
WHOLE_WEIGHT = math.log(FULL_FETCH - _FETCH_ORIGIN)  # of all the samples and the first 100 m
DECLARED_SAMPLES = int(DECLARED_REACH / SAMPLE_SPACING)

# A fan of three rays in each sector, as [sector, ray].
RAYS = np.radians(DIRECTIONS[:, None] + np.array([-1, 0, 1]) * 120.0 / SECTORS)
_RAYS_NORTH = np.degrees(np.cos(RAYS) / EARTH_RADIUS)
_RAYS_EAST = np.degrees(np.sin(RAYS) / EARTH_RADIUS)


class Exposure(NamedTuple):
    """Sites and, as [site, sector], the two surfaces that a wind from there has crossed. Lengths are in metres.

    Attributes:
        roughness: of the site's own surface, unless that is water.
        fetch: how far upwind its own surface reaches; with several changes, the equivalent fetch.
        far_water: 1 where water lies beyond, and 0 where land of `far_roughness` does. The kernel's pruning
            relies on there being no value between.
    """

    lat: np.ndarray
    lon: np.ndarray
    on_land: np.ndarray
    roughness: np.ndarray
    fetch: np.ndarray
    far_roughness: np.ndarray
    far_water: np.ndarray


@formula
def equivalent_fetch(other_weight: float) -> float:
    """Return the fetch in metres beyond which another surface would have this sum of `SAMPLE_WEIGHTS`."""
    return _FETCH_ORIGIN + (FULL_FETCH - _FETCH_ORIGIN) * math.exp(-other_weight)


@inlined
def fetch_along(mask: LandMask, lat: float, lon: float, north: float, east: float, on_land: bool, first: int) -> float:
    """Return the equivalent fetch in metres along a ray, whose samples before `first` are the site's own surface.

    `north` and `east` are degrees for each metre.
    """
    other_weight = 0.0
    for sample in range(first, SAMPLES):
        middle = (sample + 0.5) * SAMPLE_SPACING
        if is_land(mask, lat + north * middle, lon + east * middle) != on_land:
            other_weight += SAMPLE_WEIGHTS[sample]
    return equivalent_fetch(other_weight)


@compiled_in_place
def _measure_fetches(
    mask: LandMask, lats: np.ndarray, lons: np.ndarray, on_land: np.ndarray, fetch: np.ndarray
) -> None:
    reach = math.degrees(FULL_FETCH / EARTH_RADIUS)
    for site in range(len(lats)):
        lat, lon = lats[site], lons[site]
        stretch = 1.0 / math.cos(math.radians(lat))  # degrees of longitude to one of latitude
        first = 0
        if on_land[site] != is_land(mask, lat, lon):
            first = DECLARED_SAMPLES
        elif all_alike(mask, lat - reach, lat + reach, lon - reach * stretch, lon + reach * stretch):
            continue
        for sector in range(SECTORS):
            product = 1.0
            for ray in range(RAYS.shape[1]):
                north = _RAYS_NORTH[sector, ray]
                east = _RAYS_EAST[sector, ray] * stretch
                product *= fetch_along(mask, lat, lon, north, east, on_land[site], first) / FULL_FETCH
            fetch[site, sector] = FULL_FETCH * product ** (1.0 / RAYS.shape[1])


def open_sea(lat: np.ndarray, lon: np.ndarray, roughness: float | np.ndarray = 0.03) -> Exposure:
    """Return the exposure of sites as if there were no land."""
    shape = len(lat), SECTORS
    return Exposure(
        lat=np.array(lat, float),
        lon=np.array(lon, float),
        on_land=np.zeros(len(lat), bool),
        roughness=np.full(shape, np.reshape(roughness, (-1, 1)), float),
        fetch=np.full(shape, FULL_FETCH),
        far_roughness=np.full(shape, np.reshape(roughness, (-1, 1)), float),
        far_water=np.zeros(shape),
    )


def exposure_from_coast(
    lat: np.ndarray, lon: np.ndarray, roughness: float | np.ndarray, surface: np.ndarray | None = None
) -> Exposure:
    """Return the exposure of sites on the land mask. A sector's fetch is the geometric mean over its fan of rays.

    Args:
        lat, lon: in degrees.
        roughness: the roughness length of land in metres, for all sites or for each.
        surface: for each site "land" or "sea" to overrule the mask, or "".
    """
    sites = open_sea(lat, lon, roughness)
    sites.on_land[:] = over_land(sites.lat, sites.lon, lakes=True)
    if surface is not None:
        sites.on_land[surface == "land"] = True
        sites.on_land[surface == "sea"] = False
    _measure_fetches(world_mask(lakes=True), sites.lat, sites.lon, sites.on_land, sites.fetch)
    sites.far_water[sites.on_land] = 1.0
    return sites
