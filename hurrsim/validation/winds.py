"""The wind model against stations, analyses of single storms, and design speeds, from files that the user names."""

import dataclasses
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from hurrsim.catalog.record import Catalog
from hurrsim.core.errors import InputError, warn
from hurrsim.core.execution import Progress
from hurrsim.core.files import PathLike
from hurrsim.core.tables import Table, read_table
from hurrsim.core.units import KNOT, SPEED_UNITS
from hurrsim.formats.degrees import LAT_HEADINGS, LON_HEADINGS, latitude, longitude
from hurrsim.formats.sites import as_sites
from hurrsim.hazard.curves import hazard_curve
from hurrsim.hazard.footprints import footprint
from hurrsim.model.coefficients import DEFAULT_SET, SetLike
from hurrsim.storms.choosing import find_storm
from hurrsim.storms.opening import TracksLike, read_tracks
from hurrsim.wind.options import WindOptions

LEAST_GUST, HURRICANE_FORCE = 45 * KNOT, 64 * KNOT

_PLACE = {"lat": LAT_HEADINGS, "lon": LON_HEADINGS}
_UNITS = {"kt": "kt", "mph": "mph", "ms": "m/s", "kmh": "km/h"}
_WELL_RECORDED = ("", "complete", "not_flagged")


def _speed_headings(*kinds: str) -> dict[str, tuple[str, ...]]:
    return {f"{kind}{unit}": () for kind in kinds for unit in _UNITS}


def _speeds(table: Table, *kinds: str) -> tuple[str, np.ndarray]:
    """The first kind of speed that the table has, in m/s; the heading's ending names the unit."""
    for kind in kinds:
        for ending, unit in _UNITS.items():
            if (column := kind + ending) in table.cells:
                speeds = table.numbers(column) * SPEED_UNITS[unit]
                table.require(column, (speeds >= 0) & (speeds < 150), "a wind speed")
                return kind, speeds
    raise InputError(
        f"{table.path}: it needs a column {' or '.join(kind + 'mph' for kind in kinds)}; or in kt, ms or kmh"
    )


def _places(table: Table) -> pd.DataFrame:
    return as_sites(pd.DataFrame({"lat": table.numbers("lat", latitude), "lon": table.numbers("lon", longitude)}))[
        ["lat", "lon"]
    ]


def _texts(table: Table, column: str) -> pd.Series:
    return pd.Series(table.cells.get(column, [""] * len(table.lines)), dtype=str)


def _compared(rows: pd.DataFrame, source: str) -> pd.DataFrame:
    return rows.assign(against=source, error=rows.model / rows.observed - 1)


def station_errors(path: PathLike, best_track: Catalog, wind: WindOptions) -> pd.DataFrame:
    """Gusts of 45 kt or more from land stations at 10 m whose records caught the peak.

    An airport's height, if it is not given, is taken as 10 m; other stations without one are left out.
    """
    headings = {"storm_id": (), "station": (), "record": (), "network": (), "height_m": (), **_PLACE}
    table = read_table(Path(path), headings | _speed_headings("peak_gust_", "gust_"), ("storm_id", "lat", "lon"))
    network, height = _texts(table, "network").str.upper(), table.numbers("height_m", required=False)
    rows = _places(table).assign(
        storm=_texts(table, "storm_id"),
        name=_texts(table, "station"),
        observed=_speeds(table, "peak_gust_", "gust_")[1],
    )
    is_standard = (np.abs(height - 10) <= 1) | (np.isnan(height) & network.str.match("ASOS|METAR|$"))
    rows = rows[
        is_standard
        & (network != "MARINE")
        & _texts(table, "record").str.lower().isin(_WELL_RECORDED)
        & (rows.observed >= LEAST_GUST - 1e-6)
    ]
    if len(absent := sorted(set(rows.storm) - set(best_track.storm_id))):
        warn(f"{path}: the best track lacks {len(absent)} of its storms, such as {absent[0]}; their rows are left out")
    parts = [
        own.assign(
            model=footprint(own[["lat", "lon"]], find_storm(best_track, str(storm)), wind=wind).wind_speed.to_numpy()
        )
        for storm, own in rows[~rows.storm.isin(absent)].groupby("storm")
    ]
    if not parts:
        raise InputError(f"{path}: no row is a well-recorded land gust of 45 kt or more in a known storm")
    return _compared(pd.concat(parts, ignore_index=True), "stations")


def _storm_in_name(path: Path) -> str:
    named = re.search(r"AL\d{6}|[A-Z]+[ _-]?(?:18|19|20)\d\d", path.name.upper())
    if not named:
        raise InputError(f"{path}: name the storm in the file's name, like ike_2008.csv, or as STORM=FILE")
    return named[0]


def analysis_errors(given: PathLike, best_track: Catalog, wind: WindOptions) -> pd.DataFrame:
    """A storm's analysed peak gusts, or else its 1-minute winds, where they reach hurricane force."""
    name, _, file = ("", "", given) if Path(given).exists() else str(given).rpartition("=")
    kinds, path = ("gust_", "sustained_", "max_wind_"), Path(file)
    table = read_table(path, _PLACE | _speed_headings(*kinds), ("lat", "lon"))
    (kind, speeds), storm = _speeds(table, *kinds), find_storm(best_track, name or _storm_in_name(path))
    rows = _places(table).assign(storm=storm.storm_id[0], observed=speeds)[speeds >= HURRICANE_FORCE]
    if rows.empty:
        raise InputError(f"{path}: no point reaches hurricane force")
    found = footprint(
        rows[["lat", "lon"]], storm, wind=dataclasses.replace(wind, averaging_time=3 if kind == "gust_" else 60)
    )
    return _compared(
        rows.assign(model=found.wind_speed.to_numpy()), f"analysis of {storm.name[0].title()} {storm.year[0]}"
    )


def design_errors(
    path: PathLike,
    tracks: TracksLike | None,
    years: int | None,
    seed: int | None,
    coefficients: SetLike | None,
    wind: WindOptions,
    workers: int | None,
    progress: Progress | None,
) -> pd.DataFrame:
    """Design gusts by place and return period, grouped by their edition and period."""
    headings = {"return_period": (), "place": ("name", "site"), "edition": (), **_PLACE}
    table = read_table(Path(path), headings | _speed_headings("", "gust_"), ("lat", "lon", "return_period"))
    rows = _places(table).assign(
        name=_texts(table, "place"),
        return_period=table.numbers("return_period"),
        observed=_speeds(table, "", "gust_")[1],
    )
    curves = hazard_curve(
        rows[["lat", "lon"]].drop_duplicates(),
        tracks,
        return_periods=rows.return_period.unique(),
        years=years,
        seed=seed,
        coefficients=coefficients,
        wind=wind,
        workers=workers,
        progress=progress,
    )
    model = rows.merge(curves.astype({"return_period": float}), "left", ["lat", "lon", "return_period"]).wind_speed
    labels = "design speeds " + _texts(table, "edition") + rows.return_period.map(" at {:g} years".format)
    return _compared(rows.assign(model=model), "").assign(against=labels.str.replace("  ", " "))


def _scores(errors: pd.DataFrame) -> Iterator[dict[str, object]]:
    for against, rows in errors.groupby("against", sort=False):
        bias, rms = rows.error.mean(), np.sqrt((rows.error**2).mean())
        yield {
            "against": against,
            "points": len(rows),
            "bias_percent": round(100 * bias, 1),
            "rms_percent": round(100 * rms, 1),
        }


def validate_winds(
    tracks: TracksLike | None = None,
    *,
    stations: PathLike | None = None,
    analyses: Iterable[PathLike] = (),
    design_speeds: PathLike | None = None,
    best_track: TracksLike = "historical",
    years: int | None = None,
    seed: int | None = None,
    coefficients: SetLike | None = None,
    wind: WindOptions | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> dict[str, pd.DataFrame]:
    """The tables "scores" and "errors" (in m/s, point by point) against any of three kinds of file.

    Args:
        tracks, years, seed: the storms behind the model's design speeds, as in `hazard_curve`.
        stations: a table of storm_id, lat, lon and peak_gust_kt; optionally record, network and height_m.
        analyses: tables of lat, lon and gust_mph or sustained_mph, named like ike_2008.csv or given as "STORM=FILE".
        design_speeds: a table of lat, lon, return_period and mph; optionally place and edition.
        best_track: where the storms of the stations and the analyses are found.
    """
    wind, parts = dataclasses.replace(wind or WindOptions(), units="m/s"), []
    history = (
        best_track
        if isinstance(best_track, Catalog)
        else read_tracks(best_track, coefficients=coefficients or DEFAULT_SET)
    )
    if stations is not None:
        parts.append(station_errors(stations, history, wind))
    parts += [analysis_errors(analysis, history, wind) for analysis in analyses]
    if design_speeds is not None:
        parts.append(design_errors(design_speeds, tracks, years, seed, coefficients, wind, workers, progress))
    if not parts:
        raise InputError("give stations, analyses or design speeds to validate against")
    errors = pd.concat(parts, ignore_index=True)
    return {"scores": pd.DataFrame(_scores(errors)), "errors": errors}
