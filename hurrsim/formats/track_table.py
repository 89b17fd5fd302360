"""The plain track table: one row a fix."""

from pathlib import Path

import numpy as np
import pandas as pd

from hurrsim.catalog.record import Catalog
from hurrsim.core.tables import Table, has_headings, parse_table
from hurrsim.core.units import KNOT
from hurrsim.formats.degrees import LAT_HEADINGS, LON_HEADINGS, latitude, longitude
from hurrsim.formats.fixes import catalog_from_fixes
from hurrsim.formats.times import read_times

_HEADINGS = {
    "storm_id": ("storm",),
    "time": ("datetime", "time_utc", "iso_time"),
    "lat": LAT_HEADINGS,
    "lon": LON_HEADINGS,
    "central_pressure_hpa": ("central_pressure_mb", "pressure_hpa"),
    "rmax_km": (),
    "vmax_kt": (),
    "holland_b": (),
    "year": (),
    "name": ("storm_name",),
}
REQUIRED = ("storm_id", "time", "lat", "lon", "central_pressure_hpa")
_MISSING_CODES = (0, -1, -9, -99, -999, -9999)


def is_track_table(path: Path, text: str) -> bool:
    """A position is enough, so that a table which lacks another column is told which."""
    return has_headings(path, text, _HEADINGS, ("lat", "lon")) or has_headings(path, text, _HEADINGS, REQUIRED[:2])


def _measure(table: Table, column: str) -> np.ndarray:
    values = table.numbers(column, required=False)
    return np.where(np.isin(values, _MISSING_CODES), np.nan, values)


def _seasons(table: Table, fixes: pd.DataFrame) -> pd.Series:
    """An id may recur in each year that is given, but a storm that runs over New Year is still one storm."""
    if "year" not in table.cells:
        return fixes.groupby("storm_id").time.transform("min").dt.year
    year = table.numbers("year")
    table.require("year", (year == np.floor(year)) & (year >= 0) & (year < 1e9), "a whole number from 0")
    ordered = fixes.assign(year=year.astype(int)).sort_values(["storm_id", "year", "time"])
    before = ordered.groupby("storm_id")[["year", "time"]].shift()
    goes_on = (before.time.dt.year < ordered.time.dt.year) & (ordered.time - before.time <= pd.Timedelta(days=1))
    return ordered.year - goes_on.groupby([ordered.storm_id, ordered.year]).transform("first").astype(int)


def parse_track_table(path: Path, text: str) -> Catalog:
    table = parse_table(path, text, _HEADINGS, REQUIRED)
    if "" in table.cells["storm_id"]:
        table.refuse(table.cells["storm_id"].index(""), "storm_id is missing")
    columns = {
        "line": table.lines,
        "storm_id": table.cells["storm_id"],
        "name": table.cells.get("name", ""),
        "time": read_times(table, "time"),
        "lat": table.numbers("lat", latitude),
        "lon": table.numbers("lon", longitude),
        "central_pressure_hpa": _measure(table, "central_pressure_hpa"),
        "radius_max_wind_km": _measure(table, "rmax_km"),
        "max_wind": _measure(table, "vmax_kt") * KNOT,
        "holland_b": _measure(table, "holland_b"),
    }
    fixes = pd.DataFrame(columns)
    fixes["year"] = _seasons(table, fixes)
    return catalog_from_fixes(path, fixes, "track table")
