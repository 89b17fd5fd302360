"""The points of a map: a regular grid over any area, or the graded grid of Rawal (2019), section 4.2."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import cKDTree
from shapely.geometry import shape

from hurrsim.core.errors import InputError, require_between, suggestion
from hurrsim.core.geodesy import EARTH_RADIUS, unit_vectors
from hurrsim.core.text import read_text
from hurrsim.core.units import NAUTICAL_MILE_KM
from hurrsim.terrain import basin
from hurrsim.terrain.boundaries import shore, states
from hurrsim.terrain.land import over_land

EASTERN_US = "eastern-us"
MOST_POINTS = 2_000_000
DEFAULT_GRID_DEG = 0.05

# The thesis covers thirty states without naming them.
_EASTERN_STATES = "AL AR CT DC DE FL GA IL IN KY LA MA MD ME MI MO MS NC NH NJ NY OH OK PA RI SC TN TX VA VT WV"
_MILE_KM = 1.609344
_COASTAL_KM, _INLAND_KM, _OFFSHORE_KM = 20 * _MILE_KM, 300 * _MILE_KM, 200 * NAUTICAL_MILE_KM
_BASIN = shapely.box(basin.WEST, 5.0, basin.EAST, basin.NORTH)
_ISLETS_DEG = 0.6  # the outlines lack small islands; a shore within this of them is taken as their own
_SHORE_MISMATCH_DEG = 0.03  # the boundaries are simplified, and the land mask is the finer of the two

Points = tuple[np.ndarray, np.ndarray]


def _multiples(low: float, high: float, spacing: float) -> np.ndarray:
    return (np.arange(np.ceil(low / spacing - 1e-6), np.floor(high / spacing + 1e-6) + 1) * spacing).round(6)


def _grid_over(area: shapely.Geometry, spacing: float) -> Points:
    """The nodes lie on whole multiples of the spacing, so maps of neighbouring areas fit together."""
    if area.area / spacing**2 > MOST_POINTS:
        raise InputError(
            f"a {spacing:g}-degree grid has about {area.area / spacing**2:,.0f} points here, and the limit is "
            f"{MOST_POINTS:,}; choose a coarser grid or a smaller region"
        )
    closed = area.buffer(1e-7, join_style="mitre")
    shapely.prepare(closed)
    west, south, east, north = area.bounds
    lon, rows = _multiples(west, east, spacing), [np.empty((2, 0))]
    for lat in _multiples(south, north, spacing):
        inside = lon[shapely.contains_xy(closed, lon, lat)]
        rows.append(np.stack([np.full(len(inside), lat), inside]))
    lat, lon = np.concatenate(rows, axis=1)
    return lat, lon


def _nearest(shoreline: Points, points: Points, km: float) -> np.ndarray:
    """The position of each point's nearest shore, or one past the last if it is farther than `km`."""
    tree = cKDTree(unit_vectors(*shoreline).T, compact_nodes=False, balanced_tree=False)
    return tree.query(unit_vectors(*points).T, distance_upper_bound=2 * np.sin(500 * km / EARTH_RADIUS))[1]


def _within(shoreline: Points, points: Points, km: float) -> np.ndarray:
    return _nearest(shoreline, points, km) < len(shoreline[0])


def _chosen(points: Points, mask: np.ndarray) -> Points:
    return points[0][mask], points[1][mask]


def _on_land_of(area: shapely.Geometry, points: Points) -> np.ndarray:
    """In the area, or on a shore that its simplified outline cuts off."""
    others = shapely.union_all([state.outline for state in states()]).difference(area)
    fringe = area.buffer(_SHORE_MISMATCH_DEG).difference(others)
    return shapely.contains_xy(fringe, points[1], points[0]) & over_land(*points)


def _offshore(area: shapely.Geometry, spacing: float) -> Points:
    """Like an exclusive economic zone: the sea that is nearer to this area's shore than to any other."""
    around = area.envelope.buffer(5).intersection(_BASIN)
    points, shoreline = _grid_over(around, spacing), shore(*around.bounds)
    points = _chosen(points, ~over_land(*points) & basin.in_basin(*points))
    is_own = np.append(shapely.contains_xy(area.buffer(_ISLETS_DEG), shoreline[1], shoreline[0]), False)
    return _chosen(points, is_own[_nearest(shoreline, points, _OFFSHORE_KM)])


def _graded_land(area: shapely.Geometry) -> list[Points]:
    widened, shoreline = area.buffer(_SHORE_MISMATCH_DEG), shore(-99.0, 17.0, -64.0, 47.0)
    coarse, middle = _grid_over(widened, 0.1), _grid_over(widened, 0.05)
    near = _chosen(coarse, _within(shoreline, coarse, _COASTAL_KM + 10))
    belt = shapely.union_all(shapely.box(near[1] - 0.15, near[0] - 0.15, near[1] + 0.15, near[0] + 0.15))
    parts = [coarse, _chosen(middle, _within(shoreline, middle, _INLAND_KM))]
    if not belt.is_empty:
        fine = _grid_over(belt.intersection(widened), 0.01)
        parts.append(_chosen(fine, _within(shoreline, fine, _COASTAL_KM)))
    return [_chosen(points, _on_land_of(area, points)) for points in parts]


def _geometries(document: Any) -> list[shapely.Geometry]:
    if document["type"] == "FeatureCollection":
        return [geometry for feature in document["features"] for geometry in _geometries(feature)]
    if document["type"] == "Feature":
        return _geometries(document["geometry"]) if document["geometry"] else []
    return [shapely.make_valid(shape(document))]


def read_polygon(path: Path) -> shapely.Geometry:
    """The union of the polygons of a GeoJSON file."""
    try:
        area = shapely.union_all(_geometries(json.loads(read_text(path))))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not GeoJSON ({error.msg})") from None
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{path}: not GeoJSON ({error!r})") from None
    if not area.area > 0:
        raise InputError(f"{path}: the file holds no polygon")
    if np.abs(area.bounds).max() > 360:
        raise InputError(f"{path}: the coordinates are not degrees of longitude and latitude")
    return area


def _box(text: str) -> shapely.Geometry:
    try:
        west, south, east, north = (float(part) for part in text.split(","))
    except ValueError:
        raise InputError(f"a box is written WEST,SOUTH,EAST,NORTH, like -81,25,-80,26, not '{text}'") from None
    west, east = (lon - 360 if lon > 180 else lon for lon in (west, east))
    if not (west < east and south < north):
        raise InputError(f"the box {text} is empty: its order is WEST,SOUTH,EAST,NORTH")
    return shapely.box(west, south, east, north)


def _simplified(name: str) -> str:
    return re.sub(r"[\s_]+", "-", name.strip().lower())


def _named_area(region: str) -> shapely.Geometry | None:
    wanted = _simplified(region)
    if wanted == EASTERN_US:
        return shapely.union_all([state.outline for state in states() if state.code in _EASTERN_STATES.split()])
    for state in states():
        if wanted in (state.code.lower(), _simplified(state.name)):
            return state.outline
    return None


def is_polygon_file(path: Path) -> bool:
    return read_text(path).lstrip().startswith("{")


def _drawn_area(region: str) -> shapely.Geometry:
    if Path(region).is_file():
        return read_polygon(Path(region))
    if "," in region:
        return _box(region)
    names = [EASTERN_US, *(state.name.lower() for state in states())]
    raise InputError(
        f"'{region}' is neither {EASTERN_US}, a state, a box nor a file{suggestion(region.lower(), names)}"
    )


def region_area(region: str) -> shapely.Geometry:
    return _named_area(region) or _drawn_area(region)


def region_sites(region: str, grid_deg: float | None) -> pd.DataFrame:
    """The columns site, lat and lon for eastern-us, a state, a box or a GeoJSON file, from south to north.

    Without a spacing, eastern-us and the states take the graded grid, and other areas one of 0.05 degree.
    """
    if grid_deg is not None:
        require_between("the grid", grid_deg, 0.001, 5, "degrees")
    named = _named_area(region)
    area = (named or _drawn_area(region)).intersection(_BASIN)
    if area.is_empty:
        raise InputError(f"the region {region} is outside the North Atlantic basin ({basin.DESCRIPTION})")
    if named is None:
        parts = [_grid_over(area, grid_deg or DEFAULT_GRID_DEG)]
    elif grid_deg:
        points = _grid_over(area.buffer(_SHORE_MISMATCH_DEG), grid_deg)
        parts = [_chosen(points, _on_land_of(area, points))]
    else:
        parts = _graded_land(area)
    if _simplified(region) == EASTERN_US:
        parts.append(_offshore(area, grid_deg or 0.05))
    table = pd.DataFrame(np.concatenate(parts, axis=1).T, columns=["lat", "lon"]).drop_duplicates()
    table = table[basin.in_basin(table.lat, table.lon)].sort_values(["lat", "lon"], ignore_index=True)
    if table.empty:
        raise InputError(f"no point of the grid lies in {region} and in the basin; a finer grid may have some")
    table.insert(0, "site", (table.index + 1).astype(str))
    return table
