"""Catchments: the polygons of a GeoJSON file."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from shapely.geometry import shape

from hurrsim.core.errors import InputError
from hurrsim.core.files import PathLike
from hurrsim.core.text import read_text
from hurrsim.terrain.basin import DESCRIPTION, in_basin

_NAME_KEYS = ("name", "site", "catchment", "basin", "id")


def _named_outline(feature: Any) -> tuple[str, shapely.Geometry]:
    properties = {key.lower(): value for key, value in (feature.get("properties") or {}).items()}
    name = next((properties[key] for key in _NAME_KEYS if properties.get(key) is not None), feature.get("id", ""))
    geometry = feature["geometry"] if feature["type"] == "Feature" else feature
    if not geometry:
        return str(name), shapely.Polygon()
    with np.errstate(invalid="ignore"):
        outline = shapely.force_2d(shape(geometry))
    if not (np.abs(shapely.get_coordinates(outline)) <= (360, 90)).all():
        raise ValueError("its coordinates are not degrees of longitude and latitude")
    outline = shapely.transform(outline, lambda points: points - (points > 180) * 360)
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(outline)))
    return str(name), shapely.union_all(parts[shapely.area(parts) > 0])


def read_catchments(path: PathLike) -> pd.DataFrame:
    """Read each feature of a GeoJSON file into the columns site, lat, lon (of its middle) and outline.

    The rain functions take this table in place of sites, and then give the mean depth over each outline.
    """
    text, rows = read_text(Path(path)), []
    try:
        document = json.loads(text)
        features = list(document["features"] if document["type"] == "FeatureCollection" else [document])
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not GeoJSON ({error.msg})") from None
    except (LookupError, TypeError, ValueError, RecursionError):
        raise InputError(f"{path}: not GeoJSON: it needs a polygon, a feature or a collection of features") from None
    for number, feature in enumerate(features, start=1):
        try:
            name, outline = _named_outline(feature)
        except (
            LookupError,
            TypeError,
            ValueError,
            AttributeError,
            OverflowError,
            shapely.errors.ShapelyError,
        ) as error:
            raise InputError(f"{path}: feature {number} is no GeoJSON polygon: {error}") from None
        if not outline.area > 1e-10:
            raise InputError(f"{path}: feature {number} has no area; a catchment is a polygon")
        middle = outline.centroid
        if not in_basin(np.array(middle.y), np.array(middle.x)) or np.ptp(outline.bounds[::2]) > 60:
            cause = f"is outside the North Atlantic basin ({DESCRIPTION}); GeoJSON has the longitude first"
            raise InputError(f"{path}: feature {number} {cause}")
        rows.append((name or str(number), round(middle.y, 4), round(middle.x, 4), outline))
    if not rows:
        raise InputError(f"{path}: the file holds no polygon")
    return pd.DataFrame(rows, columns=["site", "lat", "lon", "outline"])
