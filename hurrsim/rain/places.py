"""Where rain is wanted. A place is a site, or a catchment whose rain is the weighted mean over its points."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from hurrsim.catalog.record import offsets_of
from hurrsim.core.geodesy import DEGREE_KM, EARTH_RADIUS_KM, unit_vectors
from hurrsim.terrain.elevation import elevation

_SLOPE_BASE_KM = 30.0  # about as far as a hurricane's wind carries the air in 15 minutes
_CELLS_PER_CATCHMENT = 100
_FINEST_CELL_KM, _COARSEST_CELL_KM = 4.0, 25.0


class Places(NamedTuple):
    """Place `p` has the points `offsets[p]:offsets[p + 1]`, within `radius_km[p]` of `centre[p]`."""

    offsets: np.ndarray
    centre: np.ndarray
    radius_km: np.ndarray
    lat: np.ndarray
    lon: np.ndarray
    position: np.ndarray
    weight: np.ndarray
    slope_east: np.ndarray
    slope_north: np.ndarray


def _places(offsets: np.ndarray, lat: np.ndarray, lon: np.ndarray, weight: np.ndarray) -> Places:
    position = np.ascontiguousarray(unit_vectors(lat, lon).T)
    centre = np.add.reduceat(position * weight[:, None], offsets[:-1])
    apart = np.linalg.norm(position - np.repeat(centre, np.diff(offsets), axis=0), axis=1)
    north = 0.5 * _SLOPE_BASE_KM / DEGREE_KM
    east = north / np.cos(np.radians(lat))
    return Places(
        offsets,
        centre,
        EARTH_RADIUS_KM * np.maximum.reduceat(apart, offsets[:-1]),
        lat,
        lon,
        position,
        weight,
        (elevation(lat, lon + east) - elevation(lat, lon - east)) / (1000 * _SLOPE_BASE_KM),
        (elevation(lat + north, lon) - elevation(lat - north, lon)) / (1000 * _SLOPE_BASE_KM),
    )


def site_places(lat: np.ndarray, lon: np.ndarray) -> Places:
    return _places(np.arange(len(lat) + 1), np.array(lat, float), np.array(lon, float), np.ones(len(lat)))


def area_km2(outline: shapely.Geometry) -> float:
    """On the sinusoidal projection, which keeps areas."""
    flat = shapely.transform(
        outline.segmentize(0.1), lambda xy: np.column_stack([xy[:, 0] * np.cos(np.radians(xy[:, 1])), xy[:, 1]])
    )
    return flat.area * DEGREE_KM**2


def _pieces(outline: shapely.Geometry) -> np.ndarray:
    """Latitude, longitude and share of the area of each piece that a grid cuts a polygon into."""
    west, south, east, north = outline.bounds
    tall = np.clip(np.sqrt(area_km2(outline) / _CELLS_PER_CATCHMENT), _FINEST_CELL_KM, _COARSEST_CELL_KM) / DEGREE_KM
    wide = tall / np.cos(np.radians(0.5 * (south + north)))
    lon, lat = np.meshgrid(np.arange(west, east, wide), np.arange(south, north, tall))
    cells = shapely.box(lon, lat, lon + wide, lat + tall).ravel()
    shapely.prepare(outline)
    pieces = shapely.intersection(cells[shapely.intersects(outline, cells)], outline)
    pieces = pieces[shapely.area(pieces) > 0]
    lon, lat = shapely.get_coordinates(shapely.centroid(pieces)).T
    area = shapely.area(pieces) * np.cos(np.radians(lat))
    return np.stack([lat, lon, area / area.sum()])


def catchment_places(outlines: Sequence[shapely.Geometry]) -> Places:
    pieces = [_pieces(outline) for outline in outlines]
    return _places(offsets_of(np.array([part.shape[1] for part in pieces])), *np.concatenate(pieces, axis=1))
