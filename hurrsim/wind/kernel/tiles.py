"""Sites as the wind kernel reads them: in small tiles of neighbours, which share the search for storms."""

import math
from typing import NamedTuple

import numpy as np

from hurrsim.catalog.record import offsets_of
from hurrsim.core.geodesy import EARTH_RADIUS, unit_vectors
from hurrsim.core.simd import WIDE
from hurrsim.terrain.exposure import Exposure
from hurrsim.wind.chain import Upwind, inland_shares, upwind_by_sector
from hurrsim.wind.gradient import coriolis_magnitude

SITES_PER_TILE = 256

# A narrow tile has tight bounds, and a full one shares its work widely. Tiles of few sites may be wider.
_MAX_TILE_WIDTH = 90e3 / EARTH_RADIUS
_MAX_SPARSE_TILE_WIDTH = 200e3 / EARTH_RADIUS
_MAX_SPARSE_SITES = WIDE

# A tile is dense if its groups fill most of their lanes, and are so narrow that their sites peak at nearly one time.
_MIN_SITES_PER_GROUP = 20
_MAX_GROUP_WIDTH = 45e3 / EARTH_RADIUS


class Sites(NamedTuple):
    """Sites and their terrain. `position`, `east` and `north` are unit vectors, as [site, axis].

    The last four are the fields of `chain.Upwind`, as [site, sector]; a site `varies` if direction matters to it.
    `inland_share` is that of `chain.inland_shares`.
    """

    position: np.ndarray
    east: np.ndarray
    north: np.ndarray
    coriolis: np.ndarray
    lat: np.ndarray
    lon: np.ndarray
    on_land: np.ndarray
    inland_share: np.ndarray
    varies: np.ndarray
    log_roughness: np.ndarray
    transition_weight: np.ndarray
    far_water: np.ndarray
    far_log_roughness: np.ndarray


class Tiles(NamedTuple):
    """Groups of neighbouring sites.

    Tile `t` holds the sites `members[offsets[t]:offsets[t + 1]]`, within `radius[t]` Earth radii of `centre[t]`.
    """

    offsets: np.ndarray
    members: np.ndarray
    centre: np.ndarray
    radius: np.ndarray
    min_coriolis: np.ndarray
    max_coriolis: np.ndarray


def _vectors_by_site(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(unit_vectors(lat, lon).T, np.float32)


def place_sites(exposure: Exposure) -> Sites:
    """Lay out the sites of an exposure for the kernel."""
    lat, lon = exposure.lat, exposure.lon
    upwind = Upwind(*(np.ascontiguousarray(field, np.float32) for field in upwind_by_sector(exposure)))
    return Sites(
        position=_vectors_by_site(lat, lon),
        east=_vectors_by_site(np.zeros_like(lat), lon + 90),
        north=_vectors_by_site(lat + 90, lon),
        coriolis=coriolis_magnitude(lat).astype(np.float32),
        lat=lat,
        lon=lon,
        on_land=exposure.on_land,
        inland_share=inland_shares(exposure).astype(np.float32),
        varies=(upwind.transition_weight.min(axis=1) < 1) | (np.ptp(upwind.log_roughness, axis=1) > 0),
        **upwind._asdict(),
    )


def _extent(sites: Sites, members: np.ndarray) -> np.ndarray:
    return np.ptp(sites.position[members], axis=0)


def split_sites(
    sites: Sites, members: np.ndarray, max_sites: int, max_width: float = _MAX_TILE_WIDTH
) -> list[np.ndarray]:
    """Halve some sites along their longest axis until each part is small enough: the leaves of a k-d tree.

    `max_width` is in Earth radii.
    """
    extent = _extent(sites, members)
    allowed_width = _MAX_SPARSE_TILE_WIDTH if len(members) <= _MAX_SPARSE_SITES else max_width
    if len(members) <= max_sites and extent.max() <= allowed_width:
        return [members]
    ordered = members[np.argsort(sites.position[members, extent.argmax()], kind="stable")]
    whole = max_sites if len(members) > max_sites else WIDE  # the cut leaves whole tiles or groups where it can
    half = math.ceil(len(members) / whole) // 2 * whole or len(members) // 2
    return [leaf for part in np.split(ordered, [half]) for leaf in split_sites(sites, part, max_sites, max_width)]


def group_sites(sites: Sites, members: np.ndarray) -> list[np.ndarray]:
    """Split a cluster into groups of up to WIDE neighbours."""
    return split_sites(sites, members, WIDE)


def tile_sites(sites: Sites) -> tuple[Tiles, list[list[np.ndarray]]]:
    """Split sites into tiles, the dense ones first. Also return each dense tile's groups.

    A group, like a sparse tile, has up to WIDE sites.
    """
    dense = []
    sparse = []
    for members in split_sites(sites, np.arange(len(sites.lat)), SITES_PER_TILE):
        groups = group_sites(sites, members)
        is_full = len(members) >= _MIN_SITES_PER_GROUP * len(groups)
        if is_full and np.mean([_extent(sites, group).max() for group in groups]) <= _MAX_GROUP_WIDTH:
            dense.append(groups)
        else:
            sparse += groups
    return make_tiles(sites, [*map(np.concatenate, dense), *sparse]), dense


def make_tiles(sites: Sites, leaves: list[np.ndarray]) -> Tiles:
    """Make one tile of each group of sites."""
    offsets = offsets_of(np.array([len(leaf) for leaf in leaves]))
    members = np.concatenate(leaves)
    points = sites.position[members]
    centre = (np.minimum.reduceat(points, offsets[:-1]) + np.maximum.reduceat(points, offsets[:-1])) / 2
    from_centre = np.linalg.norm(points - np.repeat(centre, np.diff(offsets), axis=0), axis=1)
    coriolis = sites.coriolis[members]
    return Tiles(
        offsets,
        members,
        centre,
        radius=np.maximum.reduceat(from_centre, offsets[:-1]),
        min_coriolis=np.minimum.reduceat(coriolis, offsets[:-1]),
        max_coriolis=np.maximum.reduceat(coriolis, offsets[:-1]),
    )
