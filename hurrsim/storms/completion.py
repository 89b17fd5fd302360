"""Estimating what a track file lacks. Every estimate is flagged in `Catalog.filled`."""

import dataclasses

import numpy as np

from hurrsim.catalog.record import Catalog, Filled, storm_of_fix
from hurrsim.core.errors import InputError
from hurrsim.core.units import AMBIENT_PRESSURE_HPA, KNOT
from hurrsim.model.schema import Model, PressureFill
from hurrsim.tracks import size
from hurrsim.wind.max_wind import max_wind

# How long a measured value says something about its neighbours.
_PRESSURE_MEMORY_HOURS = 24.0
_SIZE_MEMORY_HOURS = 48.0

# Best tracks list some depressions with neither wind nor pressure.
_DEPRESSION_WIND = 25 * KNOT


def fill_terms(wind: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """As [fix, term], in the order of `PressureFill`."""
    return np.column_stack([np.ones(len(wind)), wind, wind**2, lat, wind * lat])


def _neighbours(catalog: Catalog, known: np.ndarray) -> tuple[tuple[np.ndarray, np.ndarray], ...]:
    """The nearest known fix of the same storm before each fix and after it, and the hours to them."""
    fix, storm = np.arange(len(known)), storm_of_fix(catalog)
    before = np.maximum.accumulate(np.where(known, fix, 0))
    after = np.minimum.accumulate(np.where(known, fix, len(known) - 1)[::-1])[::-1]
    sides = []
    for other in (before, after):
        hours = np.abs(catalog.time - catalog.time[other]) / np.timedelta64(1, "h")
        sides.append((other, np.where(known[other] & (storm[other] == storm), hours, np.inf)))
    return tuple(sides)


def bridged(catalog: Catalog, departure: np.ndarray, memory_hours: float) -> np.ndarray:
    """Departures from a typical value where they are NaN: the mean of a fading memory, given both neighbours."""
    known = np.isfinite(departure)
    (before, hours_before), (after, hours_after) = _neighbours(catalog, known)
    early, late = np.exp(-hours_before / memory_hours), np.exp(-hours_after / memory_hours)
    values = np.nan_to_num(departure)
    total = early * (1 - late**2) * values[before] + late * (1 - early**2) * values[after]
    return np.where(known, departure, total / np.where(known, 1.0, 1 - (early * late) ** 2))


def _interpolated(catalog: Catalog, values: np.ndarray) -> np.ndarray:
    """Straight lines between a storm's known values, held level beyond them; NaN if it has none."""
    (before, hours_before), (after, hours_after) = _neighbours(catalog, np.isfinite(values))
    early, late = 1 / np.maximum(hours_before, 1e-9), 1 / np.maximum(hours_after, 1e-9)
    total = early * np.nan_to_num(values[before]) + late * np.nan_to_num(values[after])
    return total / np.where(early + late > 0, early + late, np.nan)


def filled_pressure(catalog: Catalog, fill: PressureFill) -> np.ndarray:
    """From the wind, shifted towards the storm's own measured pressures nearby; without a wind, interpolated."""
    pressure = catalog.central_pressure_hpa.astype(float)
    unknown = ~np.logical_or.reduceat(np.isfinite(catalog.max_wind) | np.isfinite(pressure), catalog.offsets[:-1])
    if unknown.any() and catalog.provenance.get("source") not in ("HURDAT2", "IBTrACS"):
        origin = catalog.provenance.get("source_file", "the catalog")
        raise InputError(f"{origin}: storm {catalog.storm_id[unknown.argmax()]} has neither pressure nor wind")
    wind = np.where(unknown[storm_of_fix(catalog)], _DEPRESSION_WIND, catalog.max_wind)
    typical = AMBIENT_PRESSURE_HPA - fill_terms(wind, catalog.lat) @ np.array([value for _, value in fill])
    estimate = typical + bridged(catalog, pressure - typical, _PRESSURE_MEMORY_HOURS)
    estimate = np.clip(estimate, 850.0, AMBIENT_PRESSURE_HPA + 10)
    return _interpolated(catalog, np.where(np.isfinite(pressure), pressure, estimate)).astype(np.float32)


def _filled_size(catalog: Catalog, model: Model) -> dict[str, np.ndarray]:
    deficit, lat = np.maximum(AMBIENT_PRESSURE_HPA - catalog.central_pressure_hpa, 0), catalog.lat
    given, none = catalog.radius_max_wind_km, np.zeros(len(lat))
    departure = np.log(given / size.radius_max_wind_km(model.size, deficit, lat, none))
    radius = size.radius_max_wind_km(model.size, deficit, lat, bridged(catalog, departure, _SIZE_MEMORY_HOURS))
    radius = np.where(np.isfinite(given), given, radius)
    departure = catalog.holland_b - size.holland_b(model.size, radius, lat, none)
    holland_b = size.holland_b(model.size, radius, lat, bridged(catalog, departure, _SIZE_MEMORY_HOURS))
    holland_b = np.where(np.isfinite(catalog.holland_b), catalog.holland_b, holland_b)
    return {"radius_max_wind_km": radius.astype(np.float32), "holland_b": holland_b.astype(np.float32)}


def completed(recorded: Catalog, model: Model) -> Catalog:
    """A catalog with a value wherever `recorded` has NaN."""
    flags = sum(np.isnan(getattr(recorded, name)) * flag.value for name, flag in Filled.__members__.items())
    catalog = dataclasses.replace(recorded, central_pressure_hpa=filled_pressure(recorded, model.pressure_fill))
    catalog = dataclasses.replace(catalog, **_filled_size(catalog, model))
    modelled = max_wind(catalog, model.wind)
    wind = np.where(np.isnan(recorded.max_wind), modelled, recorded.max_wind)
    return dataclasses.replace(catalog, max_wind=wind, filled=np.asarray(flags, np.uint8))


def as_recorded(catalog: Catalog) -> Catalog:
    """The reverse of `completed`."""
    values = {
        name: np.where(catalog.filled & flag.value, np.nan, getattr(catalog, name))
        for name, flag in Filled.__members__.items()
    }
    return dataclasses.replace(catalog, **values, filled=np.zeros_like(catalog.filled))  # type: ignore[arg-type]
