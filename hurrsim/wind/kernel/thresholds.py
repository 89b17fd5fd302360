"""Tables that tell `site_search` which steps of a storm cannot give its peak, before the costly part of the chain.

For a given inertial stability the surface wind grows with the gradient wind. So for each surface wind there is a
gradient wind below which it cannot be reached, at any radius, at any latitude of a band, from any direction.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from hurrsim.core.compiling import inlined
from hurrsim.core.geodesy import coriolis_parameter
from hurrsim.core.simd import WIDTH, Lanes, exponent, mantissa
from hurrsim.core.simd_math import clip
from hurrsim.wind.chain import CALM
from hurrsim.wind.kernel.roughness_ranges import margin_for_roughness, roughness_ranges, sampled_roughnesses
from hurrsim.wind.kernel.simd_chain import KernelConstants
from hurrsim.wind.kernel.surface import surface_winds
from hurrsim.wind.kernel.tiles import Sites

_ANY_IN_REACH = -0.5  # a threshold that a calm passes, and the -1 of a step out of reach does not
_BAND_DEGREES = 5.0
_LEVELS = 1200
_LEVELS_PER_UNIT = 8
_GRADIENTS = np.arange(1, 241, dtype=np.float32) / 2
_MIN_CLASS = -29  # classes of stability are the binary exponents of its square
_SHARES = np.linspace(0, 1, 5)  # of the way through a class
_MIN_PRUNED_WIND = 2.0  # m/s; the tables are too coarse for weaker winds
_MARGIN = 1.004  # for what lies between the sampled values
_MARGIN_PER_GRADIENT = 1e-4  # makes the ceilings rise strictly, so that they can be inverted

_TRANSITION_WEIGHTS = np.array([0.0, 0.7, 0.8, 0.85, 0.9, 0.95, 1.0], np.float32)


class _SiteKind(NamedTuple):
    """Sites that share a table: one band of latitude, one range of ln(roughness), one lowest transition weight."""

    band: int
    smoothest: float
    roughest: float
    min_transition_weight: float
    has_land: bool


@inlined
def _level_of(surface_wind: float) -> int:
    return min(int(max(surface_wind, 0.0) * _LEVELS_PER_UNIT), _LEVELS - 1)


@inlined
def stability_grade(stability_squared: Lanes) -> Lanes:
    """The class of a stability plus its share of the way through that class. It rises with the stability."""
    held = clip(stability_squared, 2.0**_MIN_CLASS, 0.9999 * 2.0 ** (_MIN_CLASS + WIDTH))
    return (exponent(held) - _MIN_CLASS) + (mantissa(held) - 1.0)


@inlined
def threshold_at(tables: np.ndarray, table: int, surface_wind: float, grade: float) -> np.float32:
    """The gradient wind up to which the surface wind stays below the one given, at a grade of stability or any lower.

    A negative surface wind asks for every wind in reach, even a calm.
    """
    own = np.uint32(table)  # unsigned, so that numba tests no index for being negative
    level = np.uint32(_level_of(surface_wind))
    column = np.uint32(grade)
    threshold = tables[own, level, 0, column] + (grade - np.float32(column)) * tables[own, level, 1, column]
    return np.float32(_ANY_IN_REACH) if surface_wind < 0.0 else threshold


@functools.lru_cache(maxsize=512)
def _highest_surface_winds(
    constants: KernelConstants, lat: float, log_roughness: float, transition_weight: float
) -> np.ndarray:
    """The highest surface wind at each stability or any below it, as [gradient wind, stability].

    The wind comes from the sea, and a transition weight of 0 stands for the open sea itself.
    """
    edges = (2.0 ** (_MIN_CLASS + np.arange(WIDTH))[:, None] * (1 + _SHARES)).ravel()
    # The outer classes are open.
    edges[0] = 1e-12
    edges[-len(_SHARES) :] = 100.0
    radii = [0.0, 50e3, 100e3] if transition_weight < 1 else [0.0]  # the cap on the sea's drag depends on the radius
    on_water = transition_weight == 0
    winds = surface_winds(
        constants,
        gradient=_GRADIENTS[:, None],
        stability_squared=edges,
        radius=np.array(radii)[:, None, None],
        coriolis=coriolis_parameter(max(lat, 1.0)),
        on_water=on_water,
        log_roughness=log_roughness,
        transition_weight=1.0 if on_water else transition_weight,
    )
    return np.maximum.accumulate(winds.max(axis=0), axis=1)


@functools.lru_cache(maxsize=1024)
def _threshold_table(constants: KernelConstants, kind: _SiteKind) -> np.ndarray:
    """Tabulate the thresholds of a kind of site, as [surface wind, start or change, class of stability]."""
    reaches_open_sea = kind.min_transition_weight == 0
    surfaces: set[tuple[float, float]] = set()  # pairs of ln(roughness) and transition weight
    if reaches_open_sea:
        surfaces.add((0.0, 0.0))
    if kind.has_land:
        # The open sea bounds every transition, so beside it only land in equilibrium is needed.
        min_weight = 1.0 if reaches_open_sea else kind.min_transition_weight
        weights = _TRANSITION_WEIGHTS[min_weight <= _TRANSITION_WEIGHTS].tolist()
        surfaces.update(itertools.product(sampled_roughnesses(kind.smoothest, kind.roughest), weights))
    latitudes = kind.band * _BAND_DEGREES, (kind.band + 1) * _BAND_DEGREES
    winds = np.max(
        [_highest_surface_winds(constants, lat, *surface) for lat in latitudes for surface in surfaces], axis=0
    )
    margin = _MARGIN * margin_for_roughness(kind.smoothest, kind.roughest)
    ceilings = margin * np.maximum.accumulate(winds, axis=0) + _MARGIN_PER_GRADIENT * _GRADIENTS[:, None]
    levels = np.arange(_LEVELS) / _LEVELS_PER_UNIT
    gradients = np.append(CALM, _GRADIENTS)
    safe = np.array([np.interp(levels, np.append(0, column), gradients) for column in ceilings.T])
    safe = np.where(levels < _MIN_PRUNED_WIND, CALM, safe).reshape(WIDTH, len(_SHARES), _LEVELS)
    # In each class, a straight line that lies below all the sampled thresholds.
    change = safe[:, -1] - safe[:, 0]
    start = (safe - _SHARES[:, None] * change[:, None]).min(axis=1)
    return np.array([start, change], np.float32).transpose(2, 0, 1)


def _site_kinds(sites: Sites) -> np.ndarray:
    """Classify sites, as [site, field of `_SiteKind`]. A wind in transition lies between those of its surfaces."""
    smoothest, roughest = roughness_ranges(sites)
    varied = smoothest < roughest
    transition_weight = sites.transition_weight.min(axis=1)
    far_water = sites.far_water.max(axis=1)
    min_weight = _TRANSITION_WEIGHTS[np.searchsorted(_TRANSITION_WEIGHTS, transition_weight, "right") - 1]
    has_mixed_surfaces = varied | (sites.far_water.min(axis=1) < far_water)
    min_weight = np.where(has_mixed_surfaces, 1 - far_water, min_weight)
    min_weight = np.where(sites.on_land, min_weight, 0)
    has_land = sites.on_land | (transition_weight < 1)
    return np.column_stack([np.abs(sites.lat) // _BAND_DEGREES, smoothest, roughest, min_weight, has_land])


def tabulate_thresholds(constants: KernelConstants, sites: Sites) -> tuple[np.ndarray, np.ndarray]:
    """Tabulate thresholds: return the tables that some site needs, and the index of the table of each site."""
    kinds = _site_kinds(sites)
    rows_as_bytes = kinds.view(f"V{kinds.strides[0]}").ravel()  # far quicker to sort than rows of numbers
    _, first, table = np.unique(rows_as_bytes, return_index=True, return_inverse=True)
    return np.ascontiguousarray(
        [_threshold_table(constants, _SiteKind(*kind)) for kind in kinds[first].tolist()]
    ), table
