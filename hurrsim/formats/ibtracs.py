"""NOAA's IBTrACS version 4, through the values of the US agencies (`usa_*`)."""

from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd

from hurrsim.catalog.record import Catalog
from hurrsim.core import netcdf
from hurrsim.core.errors import InputError
from hurrsim.core.units import KNOT, NAUTICAL_MILE_KM
from hurrsim.formats.fixes import catalog_from_fixes

_BY_STORM = ("sid", "name", "track_type")
_TEXTS = ("iso_time", "usa_atcf_id", "usa_agency", "iflag")
_NUMBERS = ("usa_lat", "usa_lon", "usa_wind", "usa_pres", "usa_rmw")


def is_ibtracs_netcdf(dataset: netCDF4.Dataset) -> bool:
    return "usa_lat" in dataset.variables


def _catalog(path: Path, rows: pd.DataFrame) -> Catalog:
    """Spurs repeat a storm, provisional tracks are no best track, and most 3-hourly rows are interpolated."""
    rows = rows[(rows.track_type == "main") & rows.iflag.str.startswith("O") & rows.usa_lat.notna()]
    measures = rows[["usa_wind", "usa_pres", "usa_rmw"]].where(lambda values: values > 0)
    fixes = {
        "storm_id": rows.usa_atcf_id.where(rows.usa_atcf_id != "", rows.sid),
        "name": rows["name"].replace("NOT_NAMED", "UNNAMED"),
        "year": rows.season,
        "atlantic": rows.usa_agency == "hurdat_atl",
        "time": pd.to_datetime(rows.iso_time, format="ISO8601"),
        "lat": rows.usa_lat,
        "lon": rows.usa_lon,
        "max_wind": measures.usa_wind * KNOT,
        "central_pressure_hpa": measures.usa_pres,
        "radius_max_wind_km": measures.usa_rmw * NAUTICAL_MILE_KM,
    }
    return catalog_from_fixes(path, pd.DataFrame(fixes), "IBTrACS")


def read_ibtracs_netcdf(path: Path) -> Catalog:
    with netcdf.reading(path) as dataset, netcdf.naming_damage(path):
        for name in ("numobs", "season", *_BY_STORM, *_TEXTS, *_NUMBERS):
            if name not in dataset.variables:
                raise InputError(f"{path}: an IBTrACS file needs the variable '{name}'")
        netcdf.read_plainly(dataset)
        used = np.arange(dataset["usa_lat"].shape[1]) < dataset["numobs"][:][:, None]
        storm = np.nonzero(used)[0]
        columns = {
            "season": dataset["season"][:][storm],
            **{name: netcdf.strings(dataset[name][:])[storm] for name in _BY_STORM},
            **{name: netcdf.strings(dataset[name][:][used]) for name in _TEXTS},
        }
        for name in _NUMBERS:
            values = dataset[name][:][used].astype(float)
            columns[name] = np.where(values > -999, values, np.nan)
    return _catalog(path, pd.DataFrame(columns))
