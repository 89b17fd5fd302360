"""Rmax and B from what a best track records: its highest wind and its wind radii (Rawal 2019, eq. 3.27)."""

from typing import NamedTuple

import numpy as np

from hurrsim.catalog.record import RADII_WINDS_KT, Catalog, storm_of_fix
from hurrsim.core.geodesy import EARTH_RADIUS
from hurrsim.core.units import KNOT
from hurrsim.model.schema import Wind
from hurrsim.terrain.land import over_land
from hurrsim.wind.max_wind import Points, sustained_wind

RADII_WINDS = np.array(RADII_WINDS_KT) * KNOT

_LOWEST, _HIGHEST = np.log([3.0, 0.3]), np.log([600.0, 4.0])  # Rmax in km, and B
_ROUNDS, _NUDGE, _LONGEST_STEP = 12, 0.01, 0.5


class Evidence(NamedTuple):
    """Winds in m/s that a storm's field should have, each with the error allowed; NaN where there is none.

    The fields of `eyewall` are by fix, and those of `outer` as [fix, point]. `prior` is what is expected of
    ln Rmax and ln B, as [fix, 2]; a tiny error there fixes a value that is known.
    """

    eyewall: Points
    highest: np.ndarray
    highest_error: np.ndarray
    outer: Points
    outer_wind: np.ndarray
    outer_error: np.ndarray
    prior: np.ndarray
    prior_error: np.ndarray


class Sizes(NamedTuple):
    """`outer_misfit` is the model less the record, in m/s, as [fix, point]."""

    radius_km: np.ndarray
    holland_b: np.ndarray
    outer_misfit: np.ndarray


def _headings(catalog: Catalog) -> np.ndarray:
    """In radians, from the fix before to the one after."""
    fix, storm = np.arange(len(catalog.lat)), storm_of_fix(catalog)
    before, after = np.maximum(fix - 1, catalog.offsets[storm]), np.minimum(fix + 1, catalog.offsets[storm + 1] - 1)
    east = (catalog.lon[after] - catalog.lon[before]) * np.cos(np.radians(catalog.lat))
    return np.arctan2(east, catalog.lat[after] - catalog.lat[before])


def radii_points(catalog: Catalog, eyewall: Points, radii_km: np.ndarray) -> Points:
    """For radii as [fix, wind, quadrant], the points as [fix, 12]; their radius is NaN where there is none.

    A radius is a wind's farthest reach in its quadrant, so it lies where the storm's motion adds most, and over
    the sea if the quadrant has any there.
    """
    radius = 1000 * np.where(radii_km > 0, radii_km, np.nan)
    bearings = np.radians(90 * np.arange(4)[:, None] + np.array([0, 22.5, 45, 67.5, 90]))
    rightward = np.sin(bearings - _headings(catalog)[:, None, None]).max(axis=2)
    known = np.nonzero(np.isfinite(radius))
    lat, lon, degrees = catalog.lat[known[0], None], catalog.lon[known[0], None], np.degrees(radius[known] / EARTH_RADIUS)
    north, east = (degrees[:, None] * part(bearings[known[2], 1:-1]) for part in (np.cos, np.sin))
    on_water = np.ones(radius.shape, bool)
    on_water[known] = ~over_land(lat + north, lon + east / np.cos(np.radians(lat))).all(axis=1)
    motion = np.broadcast_to((eyewall.motion[:, None] * rightward)[:, None], radius.shape)
    own = {"radius": radius, "motion": motion, "on_water": on_water}
    shared = Points(*(field[:, None] for field in eyewall))
    return shared._replace(**{name: values.reshape(len(radius), -1) for name, values in own.items()})


def _outer_misfit(evidence: Evidence, logs: np.ndarray, coefficients: Wind) -> np.ndarray:
    rows = np.isfinite(evidence.outer.radius).any(axis=1)
    size, holland_b = 1000 * np.exp(logs[rows, :1]), np.exp(logs[rows, 1:])
    outer = Points(*(field[rows] for field in evidence.outer))
    # A radius is outside the eyewall by definition. Holding it there removes the mirror solution inside the eye.
    winds = sustained_wind(outer._replace(radius_max_wind=size, holland_b=holland_b, radius=np.fmax(outer.radius, size)), coefficients)
    misfit = np.full(evidence.outer.radius.shape, np.nan)
    misfit[rows] = np.where(np.isfinite(outer.radius), winds - evidence.outer_wind, np.nan)
    return misfit


def _residuals(evidence: Evidence, logs: np.ndarray, coefficients: Wind) -> np.ndarray:
    size = 1000 * np.exp(logs[:, 0])
    eyewall = evidence.eyewall._replace(radius_max_wind=size, radius=size, holland_b=np.exp(logs[:, 1]))
    parts = (
        (sustained_wind(eyewall, coefficients, highest=True) - evidence.highest) / evidence.highest_error,
        _outer_misfit(evidence, logs, coefficients) / evidence.outer_error,
        (logs - evidence.prior) / evidence.prior_error,
    )
    residuals = np.column_stack(parts)
    return np.where(np.isnan(residuals), 0, residuals)


def fit_sizes(evidence: Evidence, coefficients: Wind) -> Sizes:
    """Least squares by damped Gauss-Newton steps from the prior, at all fixes at once."""
    logs = np.clip(evidence.prior, _LOWEST, _HIGHEST)
    residuals, damping = _residuals(evidence, logs, coefficients), np.full(len(logs), 0.01)
    for _ in range(_ROUNDS):
        slopes = np.stack([_residuals(evidence, logs + nudge, coefficients) - residuals for nudge in _NUDGE * np.eye(2)], axis=1) / _NUDGE
        curvature = slopes @ slopes.mT * (1 + damping[:, None, None] * np.eye(2)) + 1e-9 * np.eye(2)
        step = np.linalg.solve(curvature, slopes @ residuals[..., None])[..., 0]
        step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
        trial = np.clip(logs - step, _LOWEST, _HIGHEST)
        trial_residuals = _residuals(evidence, trial, coefficients)
        better = (trial_residuals**2).sum(axis=1) < (residuals**2).sum(axis=1)
        logs[better], residuals[better] = trial[better], trial_residuals[better]
        damping = np.where(better, 0.2 * damping, 10 * damping + 0.1)
    return Sizes(np.exp(logs[:, 0]), np.exp(logs[:, 1]), _outer_misfit(evidence, logs, coefficients))
