"""The National Hurricane Center's HURDAT2 best track, in each of its layouts."""

import datetime
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from hurrsim.catalog.record import Catalog
from hurrsim.core.errors import InputError, warn
from hurrsim.core.units import KNOT, NAUTICAL_MILE_KM
from hurrsim.formats.fixes import RADII, catalog_from_fixes

_HEADER = re.compile(r"^[ \t]*([A-Z]{2}\d{6})[ \t]*,([^,\n]*),[ \t]*(\d+)[ \t,]*$", re.MULTILINE)
_FIELDS_BEFORE_RMAX = 20


class _Storm(NamedTuple):
    storm_id: str
    name: str
    promised_rows: int
    line: int
    rows: list[tuple[int, str]]


def is_hurdat2(text: str) -> bool:
    return bool(_HEADER.search(text[:2000]))


def _storms(path: Path, text: str) -> Iterator[_Storm]:
    storm = None
    for line, content in enumerate(text.split("\n"), start=1):
        if header := _HEADER.match(content):
            if storm:
                yield storm
            storm = _Storm(header[1], header[2].strip(), int(header[3]), line, [])
        elif storm and content.strip(" \t,"):
            storm.rows.append((line, content))
        elif re.match(r"\s*\d{8}\s*,", content):
            raise InputError(f"{path}, line {line}: a fix stands before any storm's header")
    if storm:
        yield storm


def _coordinate(field: str, hemispheres: str, limit: float) -> float:
    if not re.fullmatch(rf"-?\d+\.?\d*[{hemispheres}]", field) or abs(float(field[:-1])) > limit:
        raise ValueError(f"'{field}' is not a position")
    degrees = float(field[:-1]) if field[-1] == hemispheres[0] else -float(field[:-1])
    return degrees + 360 if degrees < -180 else degrees


def _measure(field: str, meaning: str) -> float:
    """-99, -999 and 0 all stand for a missing value."""
    if not re.fullmatch(r"-?\d+", field):
        raise ValueError(f"the {meaning} '{field}' is not a whole number")
    return float(field) if int(field) > 0 else math.nan


def _reach(field: str) -> float:
    """Here 0 is a value: the wind does not blow in that quadrant."""
    return 0.0 if field == "0" else _measure(field, "wind radius") * NAUTICAL_MILE_KM


def _fix(row: str) -> dict[str, Any]:
    fields = [field.strip() for field in row.rstrip(" \t,").split(",")]
    if len(fields) - _FIELDS_BEFORE_RMAX not in (0, 1):
        raise ValueError(f"the row has {len(fields)} fields, not 20 or 21")
    day, clock = fields[0], fields[1].zfill(4)
    try:
        time = datetime.datetime.fromisoformat(f"{day}T{clock}")
    except ValueError:
        raise ValueError(f"'{day}, {clock}' is not a date and time") from None
    radius = _measure(fields[-1], "radius") if len(fields) > _FIELDS_BEFORE_RMAX else math.nan
    return {
        "time": time,
        "lat": _coordinate(fields[4], "NS", 90),
        "lon": _coordinate(fields[5], "EW", 360),
        "max_wind": _measure(fields[6], "wind") * KNOT,
        "central_pressure_hpa": _measure(fields[7], "pressure"),
        "radius_max_wind_km": radius * NAUTICAL_MILE_KM,
        **dict(zip(RADII, map(_reach, fields[8:_FIELDS_BEFORE_RMAX]), strict=True)),
    }


def parse_hurdat2(path: Path, text: str, skip_bad_rows: bool) -> Catalog:
    fixes, faults = [], []
    for storm in _storms(path, text):
        shared = {"storm_id": storm.storm_id, "name": storm.name, "year": int(storm.storm_id[4:])}
        for line, row in storm.rows:
            try:
                fixes.append({**shared, "atlantic": storm.storm_id.startswith("AL"), "line": line, **_fix(row)})
            except ValueError as error:
                faults.append(f"line {line}, storm {storm.storm_id}: {error}")
        if len(storm.rows) != storm.promised_rows:
            count = f"the header counts {storm.promised_rows} rows but {len(storm.rows)} follow"
            faults.append(f"line {storm.line}, storm {storm.storm_id}: {count}; is the file truncated?")
    if faults and not skip_bad_rows:
        raise InputError(f"{path}, {faults[0]} (--skip-bad-rows reads the rest)")
    if faults:
        warn(f"{path}: skipped {len(faults):,} fault(s), the first at {faults[0]}")
    return catalog_from_fixes(path, pd.DataFrame(fixes), "HURDAT2")
