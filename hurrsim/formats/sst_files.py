"""Gridded sea-surface temperature in netCDF: HadISST, COBE, ERSST and their like."""

from pathlib import Path

import netCDF4
import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.ndimage import distance_transform_edt

from hurrsim.core import netcdf
from hurrsim.core.errors import InputError
from hurrsim.core.units import ZERO_CELSIUS
from hurrsim.model.layout import EAST, NORTH, SOUTH, WEST
from hurrsim.model.sst import COLDEST_SST, SST_LAT, SST_LON, WARMEST_SST, as_stored

_MARGIN_DEG = 4.0
_FREEZING_C = -1.8


def _variable(path: Path, dataset: netCDF4.Dataset, *names: str) -> netCDF4.Variable:
    for name, variable in dataset.variables.items():
        if name.lower() in names:
            return variable
    raise InputError(f"{path}: a file of sea-surface temperature needs a variable named {' or '.join(names)}")


def _months_and_years(path: Path, dataset: netCDF4.Dataset, dimension: str) -> tuple[np.ndarray, np.ndarray]:
    time = dataset.variables.get(dimension)
    if time is not None and " since " in getattr(time, "units", ""):
        try:
            dates = netCDF4.num2date(time[:], time.units, getattr(time, "calendar", "standard"))
            # A month is often stamped at its very start, and an early calendar may put that in the one before.
            dates = np.array([(date.month - 1 + (date.day > 27), date.year) for date in np.ravel(dates)])
            return dates[:, 0] % 12, dates[:, 1]
        except ValueError:
            pass
    if len(dataset.dimensions[dimension]) != 12:
        raise InputError(f"{path}: '{dimension}' is neither twelve months nor a time with units that are known")
    return np.arange(12), np.zeros(12, int)


def _offset_to_kelvin(path: Path, sst: netCDF4.Variable) -> float:
    units = str(getattr(sst, "units", "")).lower().replace("_", "").replace(" ", "")
    unit = units.removeprefix("degrees").removeprefix("degree").removeprefix("deg").removeprefix("°")
    if unit not in ("c", "celsius", "k", "kelvin"):
        raise InputError(f"{path}: the units of '{sst.name}' must be Celsius or kelvin, not '{units}'")
    return ZERO_CELSIUS if unit.startswith("c") else 0.0


def _monthly_means(
    path: Path, dataset: netCDF4.Dataset, sst: netCDF4.Variable, axes: tuple[str, str], years: np.ndarray
) -> np.ndarray:
    """As [month, lat, lon] in kelvin, and NaN on land. A series is averaged over those of `years` it has."""
    others = [name for name in sst.dimensions if name not in axes and len(dataset.dimensions[name]) > 1]
    if len(others) != 1 or not set(axes) <= set(sst.dimensions):
        raise InputError(f"{path}: '{sst.name}' must vary with time, latitude and longitude, and cover 12 months")
    month, year = _months_and_years(path, dataset, others[0])
    used = np.isin(year, years) if len(month) > 12 else np.ones(len(month), bool)
    if len(set(month[used])) < 12:
        raise InputError(f"{path}: it does not have all twelve months within the years to be calibrated")
    offset, means = _offset_to_kelvin(path, sst), []
    for wanted in range(12):
        total, steps = 0.0, np.flatnonzero(used & (month == wanted))
        for step in steps:
            index = [slice(None) if name in axes else step * (name == others[0]) for name in sst.dimensions]
            field = np.ma.filled(sst[tuple(index)].astype(float), np.nan)
            total += np.where(field == -1000, _FREEZING_C, field)  # HadISST's code for ice
        means.append(total / len(steps) + offset)
    is_lat_first = sst.dimensions.index(axes[0]) < sst.dimensions.index(axes[1])
    return np.array(means) if is_lat_first else np.swapaxes(means, 1, 2)


def _on_model_grid(path: Path, lat: np.ndarray, lon: np.ndarray, months: np.ndarray) -> np.ndarray:
    axes = []
    for axis, (values, low, high) in enumerate(((lat, SOUTH, NORTH), ((lon + 180) % 360 - 180, WEST, EAST)), 1):
        ordered, positions = np.unique(values, return_index=True)
        near = (ordered >= low - _MARGIN_DEG) & (ordered <= high + _MARGIN_DEG)
        axes.append(ordered[near])
        months = months.take(positions[near], axis)
    if min(map(len, axes)) < 2 or axes[0][0] > 10 or axes[0][-1] < 50 or axes[1][0] > -97 or axes[1][-1] < -15:
        raise InputError(f"{path}: the grid must cover 10N-50N and 97W-15W at least")
    points = np.meshgrid(
        *(np.clip(own, *axis[[0, -1]]) for own, axis in zip((SST_LAT, SST_LON), axes, strict=True))
    )
    fields = []
    for field in months:
        nearest_sea = distance_transform_edt(np.isnan(field), return_distances=False, return_indices=True)
        fields.append(RegularGridInterpolator(axes, field[tuple(nearest_sea)])(tuple(points)).T)
    return np.array(fields)


def read_sst_file(path: Path, years: np.ndarray) -> np.ndarray:
    """Monthly means on the model's grid, in kelvin. Land takes the value of the nearest sea."""
    with netcdf.reading(path) as dataset, netcdf.naming_damage(path):
        sst = _variable(path, dataset, "sst", "tos", "analysed_sst")
        lat, lon = _variable(path, dataset, "lat", "latitude"), _variable(path, dataset, "lon", "longitude")
        if lat.ndim != 1 or lon.ndim != 1:
            raise InputError(f"{path}: the grid must be one of latitudes and longitudes, not curvilinear")
        months = _monthly_means(path, dataset, sst, (lat.dimensions[0], lon.dimensions[0]), years)
        fields = _on_model_grid(path, np.array(lat[:], float), np.array(lon[:], float), months)
    if not (fields.min() >= COLDEST_SST and 295 <= fields.max() <= WARMEST_SST):
        found = f"{fields.min():.1f} to {fields.max():.1f} K"
        raise InputError(f"{path}: values of {found} are not the Atlantic's temperatures; are they anomalies?")
    return as_stored(fields)
