"""Rain by site and return period, or one storm's by site, as netCDF."""

import pandas as pd

from hurrsim.core import netcdf
from hurrsim.core.files import PathLike

FORMAT_VERSION = 1


def write_rain_map(path: PathLike, table: pd.DataFrame) -> None:
    """From a table of `rain_curve` or `storm_rain`, whose rows follow the sites."""
    periods = table.return_period.unique() if "return_period" in table else []
    sites, dimensions = table[:: max(len(periods), 1)], ("site", "return_period")[: 1 + bool(len(periods))]
    attributes = {**table.attrs, "title": "Hurricane rain", "format_version": FORMAT_VERSION}
    with netcdf.writing(path, attributes) as dataset, netcdf.LOCK:
        dataset.createDimension("site", len(sites))
        for name, unit in (("lat", "degrees_north"), ("lon", "degrees_east")):
            netcdf.add_variable(dataset, name, "f8", ("site",), units=unit)[:] = sites[name].to_numpy()
        if len(periods):
            dataset.createDimension("return_period", len(periods))
            netcdf.add_variable(dataset, "return_period", "f8", dimensions[1:], units="year")[:] = periods
        for name in table.filter(regex="(_mm|lower|upper)$"):
            variable = netcdf.add_variable(dataset, name, "f4", dimensions, units="mm", coordinates="lat lon")
            variable[:] = table[name].to_numpy().reshape(variable.shape)
