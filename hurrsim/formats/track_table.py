"""The plain track table: one row a fix."""

import datetime
import re
from pathlib import Path

import numpy as np
import pandas as pd

from hurrsim.catalog.record import Catalog
from hurrsim.core.tables import Table, parse_table
from hurrsim.core.units import KNOT
from hurrsim.formats.degrees import LAT_HEADINGS, LON_HEADINGS, latitude, longitude
from hurrsim.formats.fixes import catalog_from_fixes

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
_REQUIRED = ("storm_id", "time", "lat", "lon", "central_pressure_hpa")
_MISSING_CODES = (0, -1, -9, -99, -999, -9999)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[ T]+(\d\d?)(?![\d]))?")


def _time(text: str) -> datetime.datetime:
    """In UTC. Only a date that starts with the year is safe from being misread."""
    if parts := _YEAR_FIRST.match(text):
        year, month, day, hour = parts.groups("0")
        text = f"{year}-{month:0>2}-{day:0>2}T{hour:0>2}{text[parts.end() :]}"
    time = datetime.datetime.fromisoformat(text.removesuffix("UTC").strip())
    return time.astimezone(datetime.UTC).replace(tzinfo=None) if time.tzinfo else time


def _times(table: Table) -> np.ndarray:
    times = []
    for row, cell in enumerate(table.cells["time"]):
        try:
            times.append(_time(cell))
        except (ValueError, OverflowError):
            table.refuse(row, f"time '{cell[:40]}' is not a time with the year first, like 2005-08-29 12:00")
    return np.array(times, "datetime64[s]")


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
    table = parse_table(path, text, _HEADINGS, _REQUIRED)
    if "" in table.cells["storm_id"]:
        table.refuse(table.cells["storm_id"].index(""), "storm_id is missing")
    columns = {
        "line": table.lines,
        "storm_id": table.cells["storm_id"],
        "name": table.cells.get("name", ""),
        "time": _times(table),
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
