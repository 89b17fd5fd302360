"""From the rows that any track reader yields to a catalog, in which missing values are still NaN."""

from pathlib import Path

import numpy as np
import pandas as pd

from hurrsim.catalog.record import MEASURES, POSSIBLE, QUADRANTS, RADII_WINDS_KT, Catalog, offsets_of
from hurrsim.core.errors import InputError, warn
from hurrsim.core.files import sha256_of
from hurrsim.terrain.basin import in_basin
from hurrsim.terrain.land import over_land

RADII = [f"r{wind}_{quadrant}_km" for wind in RADII_WINDS_KT for quadrant in QUADRANTS]


def _refuse_first(path: Path, faulty: pd.DataFrame, cause: str) -> None:
    if len(faulty):
        row = faulty.iloc[0]
        line = f", line {row.line}" if "line" in row else ""
        raise InputError(f"{path}{line}, storm {row.storm_id}: {cause.format(**row)}")


def _check_values(path: Path, fixes: pd.DataFrame) -> None:
    for name, (lowest, highest) in POSSIBLE.items():
        faulty = fixes[(fixes[name] < lowest) | (fixes[name] > highest)]
        unit = " m/s" if name == "max_wind" else ""
        _refuse_first(path, faulty, f"{name} is {{{name}:g}}{unit}, outside {lowest:g} to {highest:g}")


def _in_order(path: Path, fixes: pd.DataFrame) -> pd.DataFrame:
    """Storms in the order in which they first appear, each with one fix a time."""
    fixes = fixes.assign(storm=fixes.groupby(["storm_id", "year"], sort=False).ngroup())
    fixes = fixes.sort_values(["storm", "time"], kind="stable").drop_duplicates(["storm", "time", *MEASURES])
    _refuse_first(path, fixes[fixes.duplicated(["storm", "time"])], "two different fixes at {time}")
    gaps = fixes.groupby("storm").time.diff() > pd.Timedelta(days=10)
    _refuse_first(path, fixes[gaps], "the fix at {time} follows a gap of over ten days; is the id used twice?")
    return fixes


def _atlantic_only(path: Path, fixes: pd.DataFrame) -> pd.DataFrame:
    inside = fixes.get("atlantic", True) & pd.Series(in_basin(fixes.lat, fixes.lon), fixes.index)
    kept = inside.groupby(fixes.storm).transform("any")
    if not kept.any():
        raise InputError(f"{path}: no storm is in the North Atlantic basin (longitudes west are negative)")
    if not kept.all():
        others = fixes.storm_id[~kept].unique()
        warn(f"{path}: left out {len(others):,} storm(s) outside the North Atlantic basin, such as {others[0]}")
    return fixes[kept]


def catalog_from_fixes(path: Path, fixes: pd.DataFrame, source: str) -> Catalog:
    """The columns are storm_id, year, time, lat and lon, and any of name, line, atlantic, MEASURES and RADII."""
    if fixes.empty:
        raise InputError(f"{path}: the file holds no fixes")
    fixes = fixes.assign(**{name: np.nan for name in MEASURES if name not in fixes})
    fixes["lon"] = fixes.lon.where(~fixes.lon.between(180, 360, inclusive="right"), fixes.lon - 360)
    _check_values(path, fixes)
    first_year, last_year = int(fixes.year.min()), int(fixes.year.max())
    fixes = _atlantic_only(path, _in_order(path, fixes))
    storms = fixes.drop_duplicates("storm", keep="last")
    radii = np.array(fixes.reindex(columns=RADII), np.float32).reshape(-1, len(RADII_WINDS_KT), len(QUADRANTS))
    return Catalog(
        wind_radii_km=radii if (radii > 0).any() else None,
        years=last_year - first_year + 1,
        first_year=first_year,
        storm_id=np.array(storms.storm_id.tolist(), str),
        name=np.array(storms["name"].tolist(), str) if "name" in storms else np.full(len(storms), ""),
        year=np.array(storms.year, np.int32),
        offsets=offsets_of(fixes.groupby("storm").size().to_numpy()),
        time=np.array(fixes.time, "datetime64[s]"),
        over_land=over_land(fixes.lat.to_numpy(), fixes.lon.to_numpy()),
        filled=np.zeros(len(fixes), np.uint8),
        provenance={"source": source, "source_file": path.name, "source_sha256": sha256_of(path)},
        **{name: np.array(fixes[name], np.float32) for name in MEASURES},
    )
