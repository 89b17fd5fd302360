"""Storms of known course, and rain files of known content."""

import netCDF4
import numpy as np

from hurrsim.catalog.record import Catalog
from hurrsim.core.units import KNOT
from hurrsim.rain.places import site_places

DEGREE_KM = 111.195
START = np.datetime64("2001-09-01T00:00:00")


def storm(speed_kmh=20.0, hours=96, lat=25.0, lon=-60.0, wind_kt=100.0, pressure=960.0, every=6):
    """It heads due north, and passes `lat` halfway through its life."""
    clock = np.unique(np.append(np.arange(0, hours, every), hours))
    values = {
        "lat": lat + (clock - hours / 2) * speed_kmh / DEGREE_KM,
        "lon": lon,
        "central_pressure_hpa": pressure,
        "max_wind": wind_kt * KNOT,
        "radius_max_wind_km": 30.0,
        "holland_b": 1.3,
    }
    return Catalog(
        years=1,
        first_year=2001,
        storm_id=np.array(["A"]),
        name=np.array([""]),
        year=np.array([2001]),
        offsets=np.array([0, len(clock)]),
        time=START + np.rint(3600 * clock).astype("timedelta64[s]"),
        over_land=np.zeros(len(clock), bool),
        filled=np.zeros(len(clock), np.uint8),
        **{name: np.broadcast_to(value, clock.shape).astype(np.float32) for name, value in values.items()},
    )


def around(east_km, north_km=0.0, lat=25.0, lon=-60.0):
    east_km, north_km = np.broadcast_arrays(np.atleast_1d(east_km), north_km)
    lats = lat + north_km / DEGREE_KM
    return site_places(lats, lon + east_km / DEGREE_KM / np.cos(np.radians(lats)))


def write_grid(path, rate=None, units="mm/h", time_units="hours since 2001-09-01", hours=(48,), span=9, **attributes):
    """A grid of 0.25 degree around 25N 60W. `rate` is a function of the kilometres east and north."""
    steps = np.arange(-span, span + 0.1, 0.25)
    lon, lat = np.meshgrid(steps - 60, steps + 25)
    east, north = (lon + 60) * DEGREE_KM * np.cos(np.radians(lat)), (lat - 25) * DEGREE_KM
    with netCDF4.Dataset(path, "w") as file:
        for name, values, unit in (
            ("time", hours, time_units),
            ("lat", lat[:, 0], "degrees_north"),
            ("lon", lon[0], "degrees_east"),
        ):
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", (name,))[:] = values
            file[name].units = unit
        rain = file.createVariable("precipitation", "f4", ("time", "lat", "lon"), fill_value=-9999.9)
        rain[:] = np.broadcast_to(rate(east, north) if rate else 2.0, rain.shape)
        rain.setncatts({**attributes, **({"units": units} if units else {})})
    return path


def blob(east, north):
    """10 mm/h at 100 km east of the centre, with a volume of 2 pi 80^2 10 mm km2/h."""
    return 10 * np.exp(-((east - 100) ** 2 + north**2) / (2 * 80**2))


BLOB_VOLUME = 2 * np.pi * 80**2 * 10e-6
