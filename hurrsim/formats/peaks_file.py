"""Storm peaks on disk: netCDF-4, as a CF indexed ragged time series, which needs no sorting to write."""

from collections.abc import Mapping
from typing import Any

import netCDF4
import numpy as np
import pandas as pd

from hurrsim.core import netcdf
from hurrsim.core.units import CF_UNITS

FORMAT_VERSION = 1

_PEAKS_PER_CHUNK = 2**14
_CHUNK_CACHE_BYTES = 1  # too small for a chunk, so peaks go straight to the file and are not copied first


def _add_text(dataset: netCDF4.Dataset, name: str, dimension: str, texts: np.ndarray, **attributes: Any) -> None:
    width = max(netcdf.text_width(texts), 1)
    variable = netcdf.add_text_variable(dataset, name, width, dimension, **attributes)
    variable[: len(texts)] = netcdf.characters(texts, width)


def _add_values(dataset: netCDF4.Dataset, name: str, dimension: str, values: np.ndarray, **attributes: Any) -> None:
    netcdf.add_variable(dataset, name, values.dtype, (dimension,), **attributes)[:] = values


def start_peaks(dataset: netCDF4.Dataset, sites: pd.DataFrame) -> None:
    """Lay out a new file, which has the run's attributes. `netcdf.append` then adds peaks to it.

    These are not compressed: that would take longer than finding them, and save a third.
    """
    placed = {"coordinates": "time lat lon site_name"}
    variables = {
        "site_index": ("i4", {"long_name": "position on the site dimension, from 0", "instance_dimension": "site"}),
        "storm_index": ("i4", {"long_name": "position on the storm dimension, from 0", **placed}),
        "wind_speed": ("f4", {"long_name": f"peak {dataset.wind}", "units": CF_UNITS[dataset.units], **placed}),
        "direction": ("f4", {"standard_name": "wind_from_direction", "units": "degree", **placed}),
        "time": ("i8", {"standard_name": "time", "units": "seconds since 1970-01-01"}),
    }
    with netcdf.LOCK:
        dataset.setncatts(
            {"featureType": "timeSeries", "title": "hurrsim storm peaks", "format_version": FORMAT_VERSION}
        )
        for name, size in (("site", len(sites)), ("storm", None), ("peak", None)):
            dataset.createDimension(name, size)
        names = np.array(sites.site.tolist(), str)
        _add_text(dataset, "site_name", "site", names, cf_role="timeseries_id", long_name="site")
        if "site_id" in sites:
            _add_text(dataset, "site_id", "site", np.array(sites.site_id.tolist(), str), long_name="site identifier")
        for name, attributes in (("lat", netcdf.LATITUDE), ("lon", netcdf.LONGITUDE)):
            _add_values(dataset, name, "site", sites[name].to_numpy(float), **attributes)
        for name, (dtype, attributes) in variables.items():
            variable = dataset.createVariable(name, dtype, ("peak",), fill_value=False, chunksizes=[_PEAKS_PER_CHUNK])
            variable.setncatts(attributes)
            variable.set_var_chunk_cache(size=_CHUNK_CACHE_BYTES)
            variable.set_auto_maskandscale(False)


def finish_peaks(dataset: netCDF4.Dataset, storms: Mapping[str, np.ndarray]) -> int:
    """Add the storms' ids and years, and return the number of peaks."""
    with netcdf.LOCK:
        _add_text(dataset, "storm_id", "storm", storms["storm_id"], long_name="storm identifier")
        _add_values(dataset, "year", "storm", storms["year"].astype(np.int32), long_name="season or simulated year")
        return len(dataset.dimensions["peak"])
