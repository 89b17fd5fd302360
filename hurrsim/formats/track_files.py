"""Recognising a track file by its content."""

from pathlib import Path

from hurrsim.catalog.file import is_catalog
from hurrsim.catalog.record import Catalog
from hurrsim.core import netcdf
from hurrsim.core.bundled import bundled
from hurrsim.core.errors import InputError
from hurrsim.core.files import PathLike
from hurrsim.core.text import read_text
from hurrsim.formats.hurdat2 import is_hurdat2, parse_hurdat2
from hurrsim.formats.ibtracs import is_ibtracs_netcdf, read_ibtracs_netcdf
from hurrsim.formats.track_table import parse_track_table

HISTORICAL = "historical"


def track_path(tracks: PathLike) -> Path:
    return bundled("catalogs", "historical.nc") if tracks == HISTORICAL else Path(tracks)


def holds_catalog(path: Path) -> bool:
    if not netcdf.is_netcdf(path):
        return False
    with netcdf.reading(path) as dataset, netcdf.LOCK:
        if not (is_catalog(dataset) or is_ibtracs_netcdf(dataset)):
            raise InputError(f"{path}: this netCDF file is neither a hurrsim catalog nor IBTrACS")
        return is_catalog(dataset)


def read_outside_tracks(path: Path, skip_bad_rows: bool) -> Catalog:
    """Any supported file but a catalog. What it lacks is NaN."""
    if netcdf.is_netcdf(path):
        return read_ibtracs_netcdf(path)
    text = read_text(path)
    if is_hurdat2(text):
        return parse_hurdat2(path, text, skip_bad_rows)
    return parse_track_table(path, text)
