"""Ceilings on the wind over a tile along whole segments of tracks, with the segments in the lanes.

They are looser than those of `bounds`, but need no steps, so they can be found for every storm that comes near.
"""

import numpy as np

from hurrsim.core.compiling import compiled_in_place, inlined
from hurrsim.core.geodesy import EARTH_RADIUS, EARTH_ROTATION
from hurrsim.core.simd import (
    WIDE,
    Lanes,
    Mask,
    absolute,
    load_columns,
    load_wide,
    maximum,
    minimum,
    spread_wide,
    sqrt,
    store,
    where,
)
from hurrsim.core.simd_math import log2
from hurrsim.wind.chain import WindSettings
from hurrsim.wind.kernel import bounds
from hurrsim.wind.kernel.eye_bounds import surface_ceiling_over
from hurrsim.wind.kernel.segments import Segments
from hurrsim.wind.kernel.tiles import Tiles
from hurrsim.wind.profiles import forms, willoughby
from hurrsim.wind.profiles.forms import Vortex

OVERHANG = WIDE + 1  # fixes that are read past the last one that is wanted

_TINY = 1e-20  # keeps a divisor off zero
_SPEED_SLACK = 1.001  # for the rounding of float32


@inlined
def _range_along(values: np.ndarray, fix: int, has_length: Mask) -> tuple[Lanes, Lanes]:
    """The lower and the higher of a field's values at the two ends of each segment."""
    start = load_wide(values, fix)
    end = where(has_length, load_wide(values, fix + 1), start)
    return minimum(start, end), maximum(start, end)


@inlined
def _as_stretches(settings: WindSettings, segments: Segments, fix: int, widest: Vortex) -> bounds.Stretch:
    """Describe WIDE segments as `bounds` does a stretch of the steps of `storm_steps.add_segment`."""
    seconds = load_wide(segments.seconds, fix)
    has_length = seconds > 0.0
    x, y, z = load_columns(segments.position, fix, 3)
    end_x, end_y, end_z = load_columns(segments.position, fix + 1, 3)
    half = where(has_length, 0.5, 0.0)
    half_x, half_y, half_z = half * (end_x - x), half * (end_y - y), half * (end_z - z)
    half_squared = half_x * half_x + half_y * half_y + half_z * half_z
    right_x, right_y, right_z = half_y * z - half_z * y, half_z * x - half_x * z, half_x * y - half_y * x
    length = sqrt(right_x * right_x + right_y * right_y + right_z * right_z)
    per_length = where(z < 0.0, -1.0, 1.0) / (length + _TINY)  # a southern storm is strongest on its left
    speed = (2.0 * EARTH_RADIUS) * length * (1.0 + half_squared * (4.0 / 6.0)) / maximum(seconds, 1.0)

    vortices = segments.vortices
    weakest, strongest = _range_along(vortices.strength, fix, has_length)
    min_b, max_b = _range_along(vortices.holland_b, fix, has_length)
    min_size, size = _range_along(vortices.radius_max_wind, fix, has_length)
    size = maximum(size, 1.0)
    coriolis = (2.0 * EARTH_ROTATION) * (absolute(z + half_z) + absolute(half_z) + half_squared)
    density = settings.air_density
    scale, max_speed = forms.simd_pressure_scale(settings.profile, strongest, size, max_b, speed, coriolis, density)
    _, min_speed = forms.simd_pressure_scale(settings.profile, weakest, size, max_b, speed, coriolis, density)
    store(widest.holland_b, 0, min_b)
    sharpening = max_b / min_b
    if settings.profile == forms.WILLOUGHBY:
        min_power, max_power = _range_along(vortices.inner_power, fix, has_length)
        sharpening = maximum(sharpening, max_power / min_power)
        store(widest.inner_power, 0, min_power)
        store(widest.radius_max_wind, 0, size)
        store(widest.near_share, 0, _range_along(vortices.near_share, fix, has_length)[0])
        decay_length = _range_along(vortices.decay_length, fix, has_length)[1]
        store(widest.decay_length, 0, maximum(decay_length, willoughby.NEAR_DECAY_LENGTH))
    return bounds.Stretch(
        x=x + half_x,
        y=y + half_y,
        z=z + half_z,
        half_x=half_x,
        half_y=half_y,
        half_z=half_z,
        right_x=per_length * right_x,
        right_y=per_length * right_y,
        right_z=per_length * right_z,
        min_speed=min_speed * (1.0 / _SPEED_SLACK),
        max_speed=max_speed * _SPEED_SLACK,
        pressure_scale=scale,
        log2_size=log2(size),
        log2_min_size=log2(maximum(min_size, 1.0)),
        sharpening=sharpening,
        middle_step=spread_wide(0.0),
        half_steps=spread_wide(0.0),
    )


@compiled_in_place
def fill_segment_ceilings(
    settings: WindSettings,
    segments: Segments,
    first: int,
    end: int,
    tiles: Tiles,
    tile: int,
    tables: np.ndarray,
    table: float,
    widest: Vortex,
    ceilings: np.ndarray,
) -> None:
    """Bound the surface wind over one tile, by fix from `first` to `end`; -1 is out of reach.

    `table` is the tile's own of `tables`, and `widest` is room for WIDE vortices. All arrays need the `OVERHANG`.
    """
    disc = bounds.tile_disc(tiles, tile)
    for fix in range(first, end, WIDE):
        stretches = _as_stretches(settings, segments, fix, widest)
        highest = surface_ceiling_over(settings, stretches, widest, 0, disc, tables, spread_wide(table))
        store(ceilings, fix, highest)
