"""Storm peaks on disk: netCDF-4, as a CF contiguous ragged time series for each site."""

from collections.abc import Iterable, Mapping
from typing import Any

import netCDF4
import numpy as np
import pandas as pd

from hurrsim.core import netcdf

FORMAT_VERSION = 1

_FIELDS = {"storm_index": "storm", "wind_speed": "speed", "direction": "direction", "time": "time"}
_CF_UNITS = {"m/s": "m s-1", "mph": "mile h-1", "kt": "knot", "km/h": "km h-1"}


def _add_text(dataset: netCDF4.Dataset, name: str, dimension: str, texts: np.ndarray, **attributes: Any) -> None:
    width = max(netcdf.text_width(texts), 1)
    variable = netcdf.add_text_variable(dataset, name, width, dimension, **attributes)
    variable[: len(texts)] = netcdf.characters(texts, width)


def _add_values(
    dataset: netCDF4.Dataset, name: str, dimension: str, values: np.ndarray, **attributes: Any
) -> None:
    netcdf.add_variable(dataset, name, values.dtype, (dimension,), **attributes)[:] = values


def _describe(dataset: netCDF4.Dataset, sites: pd.DataFrame, storms: Mapping[str, np.ndarray]) -> None:
    kind = {"featureType": "timeSeries", "title": "hurrsim storm peaks", "format_version": FORMAT_VERSION}
    dataset.setncatts(kind)
    dataset.createDimension("site", len(sites))
    dataset.createDimension("storm", None)
    names = np.array(sites.site.tolist(), str)
    _add_text(dataset, "site_name", "site", names, cf_role="timeseries_id", long_name="site")
    _add_text(dataset, "storm_id", "storm", storms["storm_id"], long_name="storm identifier")
    _add_values(dataset, "year", "storm", storms["year"].astype(np.int32), long_name="season or simulated year")
    for name, meaning, units in (("lat", "latitude", "degrees_north"), ("lon", "longitude", "degrees_east")):
        _add_values(dataset, name, "site", sites[name].to_numpy(float), standard_name=meaning, units=units)


def _define_peaks(dataset: netCDF4.Dataset, count: int, wind: str, units: str) -> None:
    """These are not compressed: that would take longer than finding them, and save a third."""
    placed = {"coordinates": "time lat lon site_name"}
    variables = {
        "storm_index": ("i4", {"long_name": "position on the storm dimension, from 0", **placed}),
        "wind_speed": ("f4", {"long_name": f"peak {wind}", "units": _CF_UNITS[units], **placed}),
        "direction": ("f4", {"standard_name": "wind_from_direction", "units": "degree", **placed}),
        "time": ("i8", {"standard_name": "time", "units": "seconds since 1970-01-01"}),
    }
    dataset.createDimension("peak", count)
    for name, (dtype, attributes) in variables.items():
        dataset.createVariable(name, dtype, ("peak",), fill_value=False).setncatts(attributes)


def write_peaks(
    dataset: netCDF4.Dataset,
    sites: pd.DataFrame,
    storms: Mapping[str, np.ndarray],
    count: int,
    parts: Iterable[np.ndarray],
) -> None:
    """Fill a new file, which has the run's attributes, with `count` peaks that come in the order of the sites."""
    with netcdf.LOCK:
        _describe(dataset, sites, storms)
        _define_peaks(dataset, count, dataset.wind, dataset.units)
    sizes, start = np.zeros(len(sites), np.int32), 0
    for part in filter(len, parts):
        with netcdf.LOCK:
            for name, field in _FIELDS.items():
                dataset[name][start : start + len(part)] = np.ascontiguousarray(part[field])
        sizes += np.bincount(part["site"], minlength=len(sites))
        start += len(part)
    with netcdf.LOCK:
        _add_values(dataset, "row_size", "site", sizes, sample_dimension="peak", long_name="peaks")
