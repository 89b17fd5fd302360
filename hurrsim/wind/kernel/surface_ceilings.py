"""Tables that bound the surface wind from the gradient wind and the inertial stability, at a tenth of the chain's cost.

A table holds the highest ratio of surface wind to gradient wind in each cell of those two, at any radius, over a range
of latitudes and surfaces. A ceiling also holds for any lower gradient wind and any lower stability.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from hurrsim.core.compiling import inlined
from hurrsim.core.geodesy import coriolis_parameter
from hurrsim.core.simd import Lanes, floor, gather, linear_log2, maximum, where
from hurrsim.core.simd_math import clip
from hurrsim.wind.chain import CALM
from hurrsim.wind.kernel.roughness_ranges import (
    margin_for_roughness,
    roughness_ranges,
    sampled_roughnesses,
    widen_roughness_ranges,
    widen_to_samples,
)
from hurrsim.wind.kernel.simd_chain import KernelConstants
from hurrsim.wind.kernel.surface import surface_winds
from hurrsim.wind.kernel.tiles import Sites

# Cells divide each octave evenly. The outer ones are open.
_CELLS = 256
_MIN_GRADIENT_EXPONENT = -1
_GRADIENT_CELLS_PER_OCTAVE = 32
_MIN_STABILITY_EXPONENT = -27  # of its square
_STABILITY_CELLS_PER_OCTAVE = 16
_MIN_GRADIENT = 2.0**_MIN_GRADIENT_EXPONENT  # m/s; weaker winds have the ceiling of this one

_MARGIN = 1.001  # for what lies between the sampled values
_BAND_DEGREES = 5.0

# The cap on the sea's drag rises from 15 km to 83 km. Water has a table for each of these radii and all beyond it.
_RADIUS_CLASSES = 4
_FIRST_RADIUS = 15e3  # m
_RADIUS_STEP = 20e3
_LAST_RADIUS = 100e3


# Surfaces lie on a path from inland, out to sea, and to a shore that the wind blows off. On land a place on the path
# is one less the transition weight, and on water two less it.
_INLAND, _OPEN_SEA, _LEE_SHORE = 0.0, 1.0, 2.0
_FROM_EQUILIBRIUM = np.array([0.0, 0.02, 0.05, 0.08, 0.11, 0.14, 0.18, 0.22, 0.26, 0.3, 0.35, 0.4, 0.47, 0.56])
_PLACES = np.concatenate([_INLAND + _FROM_EQUILIBRIUM, _OPEN_SEA + _FROM_EQUILIBRIUM, [_LEE_SHORE]])


class SurfaceRange(NamedTuple):
    """What a table holds for: three pairs of a lowest and a highest value.

    They are of latitude without its sign, of ln(roughness) of land, and of the place on the path of surfaces.
    """

    min_lat: float
    max_lat: float
    smoothest: float
    roughest: float
    first_place: float
    last_place: float


@inlined
def _cell_of(x: Lanes, min_exponent: int, cells_per_octave: int) -> Lanes:
    return clip(linear_log2(x) * cells_per_octave - min_exponent * cells_per_octave, 0.0, _CELLS - 0.5)


@inlined
def table_cell(gradient: Lanes, stability_squared: Lanes) -> Lanes:
    """The place within any table at which a wind is looked up."""
    row = _cell_of(maximum(gradient, _MIN_GRADIENT), _MIN_GRADIENT_EXPONENT, _GRADIENT_CELLS_PER_OCTAVE)
    return floor(row) * _CELLS + _cell_of(stability_squared, _MIN_STABILITY_EXPONENT, _STABILITY_CELLS_PER_OCTAVE)


@inlined
def ceiling_in_cell(tables: np.ndarray, table: Lanes, cell: Lanes, gradient: Lanes) -> Lanes:
    """Bound the surface wind by each lane's own table. The gradient wind of -1, for out of reach, stays -1."""
    return where(gradient > CALM, gather(tables, table, cell) * maximum(gradient, _MIN_GRADIENT), gradient)


@inlined
def surface_ceiling(tables: np.ndarray, table: Lanes, gradient: Lanes, stability_squared: Lanes) -> Lanes:
    """The same, from the wind and its stability."""
    return ceiling_in_cell(tables, table, table_cell(gradient, stability_squared), gradient)


@inlined
def radius_class(radius: Lanes) -> Lanes:
    """How many tables past the first of a range `has_radius_classes` is the tightest for a radius."""
    return floor(clip((radius - _FIRST_RADIUS) * (1.0 / _RADIUS_STEP), 0.0, _RADIUS_CLASSES - 1.0))


def _cell_edges(min_exponent: int, cells_per_octave: int) -> np.ndarray:
    octave, cell = np.divmod(np.arange(_CELLS + 1), cells_per_octave)
    return 2.0 ** (min_exponent + octave) * (1 + cell / cells_per_octave)


@functools.lru_cache(maxsize=160)
def _highest_ratios(
    constants: KernelConstants, lat: float, log_roughness: float, place: float, radius: float
) -> np.ndarray:
    """The table of one latitude, one surface and one radius."""
    gradient = _cell_edges(_MIN_GRADIENT_EXPONENT, _GRADIENT_CELLS_PER_OCTAVE).astype(np.float32)[:, None]
    stability_squared = _cell_edges(_MIN_STABILITY_EXPONENT, _STABILITY_CELLS_PER_OCTAVE)
    gradient[-1] *= 2
    stability_squared[[0, -1]] = 1e-12, 100.0
    on_water = place >= _OPEN_SEA
    winds = surface_winds(
        constants,
        gradient=gradient,
        stability_squared=stability_squared,
        radius=radius,
        coriolis=coriolis_parameter(max(lat, 1.0)),
        on_water=on_water,
        log_roughness=log_roughness,
        transition_weight=1.0 - place % 1,
        far_water=not on_water,
        far_log_roughness=log_roughness,
    )
    at_corners = np.maximum.accumulate(np.maximum.accumulate(winds, axis=0), axis=1)[:, 1:] / gradient
    # Where the ratio bends down, its top may lie within a cell, by less than half the bend at one of its corners.
    bend = np.pad(-np.diff(at_corners, 2, axis=0).clip(max=0), ((1, 1), (0, 0)))
    highest = np.maximum(at_corners[:-1], at_corners[1:]) + np.maximum(bend[:-1], bend[1:]) / 2
    return highest * np.float32(_MARGIN)


@functools.lru_cache(maxsize=96)
def _table_of(constants: KernelConstants, surfaces: SurfaceRange, min_radius: float) -> np.ndarray:
    places = _PLACES[(surfaces.first_place <= _PLACES) & (surfaces.last_place >= _PLACES)]
    if _OPEN_SEA in places and (_INLAND in places or _LEE_SHORE in places):
        places = np.array([_INLAND, _OPEN_SEA])  # a wind in transition lies between those of its two surfaces
    roughnesses = sampled_roughnesses(surfaces.smoothest, surfaces.roughest)
    samples = {
        (lat, 0.0 if place == _OPEN_SEA else log_roughness, place, 0.0 if place == _INLAND else radius)
        for lat, log_roughness, place, radius in itertools.product(
            (surfaces.min_lat, surfaces.max_lat), roughnesses, places.tolist(), (min_radius, _LAST_RADIUS)
        )
    }
    highest = functools.reduce(np.maximum, (_highest_ratios(constants, *sample) for sample in samples))
    return highest * np.float32(margin_for_roughness(surfaces.smoothest, surfaces.roughest))


def _range_to_next_sector(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    following = np.roll(values, -1, axis=1)
    return np.minimum(values, following), np.maximum(values, following)


def ranges_by_sector(sites: Sites) -> np.ndarray:
    """The `SurfaceRange` of a wind from between each sector and the next, as [site, sector, field]."""
    on_land = sites.on_land[:, None]
    place = np.where(on_land, _INLAND, _OPEN_SEA) + (1.0 - sites.transition_weight.clip(0, 1))
    first_place, last_place = widen_to_samples(*_range_to_next_sector(place), _PLACES)
    # The end nearer to the open sea nearly always has the higher wind. The other is widened, for fewer tables.
    first_place = np.where(on_land, _INLAND, first_place)
    last_place = np.where(on_land | ~sites.varies[:, None], last_place, last_place.clip(min=_PLACES[-2]))

    # Where the surfaces are not just one land and the sea, a wind is only known to lie between their equilibria.
    smoothest, roughest = (values[:, None] for values in roughness_ranges(sites))
    has_covers = smoothest < roughest
    is_mixed = has_covers | (sites.far_water != on_land).any(axis=1, keepdims=True)
    changes = _range_to_next_sector(sites.transition_weight)[0] < 1
    feels_sea = ~on_land | (changes & (_range_to_next_sector(sites.far_water)[1] > 0))
    feels_land = on_land | changes
    own = _range_to_next_sector(sites.log_roughness)
    far = np.where(changes, _range_to_next_sector(sites.far_log_roughness), own)
    by_sector = widen_roughness_ranges(np.minimum(own[0], far[0]), np.maximum(own[1], far[1]))
    band = np.abs(sites.lat[:, None]) // _BAND_DEGREES
    fields = np.broadcast_arrays(
        band * _BAND_DEGREES,
        (band + 1) * _BAND_DEGREES,
        np.where(has_covers, by_sector[0], smoothest),
        np.where(has_covers, by_sector[1], roughest),
        np.where(is_mixed, np.where(feels_land, _INLAND, _OPEN_SEA), first_place),
        np.where(is_mixed, np.where(feels_sea, _OPEN_SEA, _INLAND), last_place),
    )
    return np.stack(fields, axis=-1)


def enclosing_range(ranges: np.ndarray, axis: int) -> np.ndarray:
    """Join an array of ranges along an axis. The fields of `SurfaceRange` are in the last one."""
    is_lowest = np.arange(len(SurfaceRange._fields)) % 2 == 0
    return np.where(is_lowest, ranges.min(axis=axis), ranges.max(axis=axis))


def distinct_ranges(ranges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """List the distinct rows of an array [range, field], and give the position of each row in that list."""
    rows_as_bytes = np.ascontiguousarray(ranges).view(f"V{ranges.shape[1] * ranges.itemsize}").ravel()  # sort quickly
    _, first, position = np.unique(rows_as_bytes, return_index=True, return_inverse=True)
    return ranges[first], position


def has_radius_classes(ranges: np.ndarray) -> np.ndarray:
    """Tell which of an array of ranges are all on water, and so have a table for each class of radius."""
    return SurfaceRange(*np.moveaxis(ranges, -1, 0)).first_place >= np.array(_OPEN_SEA)


def tabulate_ceilings(constants: KernelConstants, ranges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Make the `tables` of `surface_ceiling` for an array [range, field]. Also return each range's first table."""
    distinct, position = distinct_ranges(ranges)
    counts = np.where(has_radius_classes(distinct), _RADIUS_CLASSES, 1)
    tables = [
        _table_of(constants, SurfaceRange(*surfaces), _FIRST_RADIUS + radius_class * _RADIUS_STEP)
        for surfaces, count in zip(distinct.tolist(), counts.tolist(), strict=True)
        for radius_class in range(count)
    ]
    return np.reshape(tables, (len(tables), -1)), (np.cumsum(counts) - counts)[position].astype(np.float32)
