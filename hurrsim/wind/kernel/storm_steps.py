"""The steps of one storm near one tile of sites, laid out for lanes."""

import math
from typing import NamedTuple

import numpy as np

from hurrsim.core.compiling import compiled_in_place, inlined
from hurrsim.core.geodesy import EARTH_RADIUS, EARTH_ROTATION
from hurrsim.core.simd import (
    WIDE,
    WIDTH,
    Lanes,
    Mask,
    absolute,
    aligned,
    counting_from,
    load,
    maximum,
    spread,
    spread_wide,
    store,
    unset_before,
)
from hurrsim.core.simd_math import log2
from hurrsim.wind.chain import WindSettings
from hurrsim.wind.kernel.segments import FAR_AWAY, Segments
from hurrsim.wind.kernel.tiles import Tiles
from hurrsim.wind.profiles import forms
from hurrsim.wind.profiles.forms import Vortex

_POSITION_SLACK = 1e-5  # Earth radii, for the rounding of float32
_AT_REST = 1e-6  # m/s
_VISITS_PER_BATCH = 65_536


class StormSteps(NamedTuple):
    """Scratch space for a storm's state at each time step.

    Attributes:
        x, y, z: the unit vector of the centre.
        right_x, right_y, right_z: the unit vector to the right of the track, or to the left in the south, times the
            forward speed that counts.
        pressure_scale: the scale of the profile's pressure term.
        log2_size: of Rmax in metres.
        vortices: the fields that the profile's shape reads.
        fix, share: the step lies this share of the way along the segment that starts at this fix.
    """

    x: np.ndarray
    y: np.ndarray
    z: np.ndarray
    right_x: np.ndarray
    right_y: np.ndarray
    right_z: np.ndarray
    pressure_scale: np.ndarray
    log2_size: np.ndarray
    fix: np.ndarray
    share: np.ndarray
    vortices: Vortex


class Visits(NamedTuple):
    """Storms that may come within reach of a tile, each by the first fix that does."""

    tile: np.ndarray
    fix: np.ndarray


def max_storm_steps(segments: Segments, settings: WindSettings) -> int:
    """Count the steps of the longest storm, in whole lanes and with room for those that overhang."""
    steps = np.add.reduceat(np.ceil(segments.seconds / settings.step) + 1, segments.offsets[:-1])
    return math.ceil(steps.max(initial=0) / WIDTH) * WIDTH + 2 * (WIDE + WIDTH)


def empty_vortices(count: int) -> Vortex:
    return Vortex(*aligned(1, (len(Vortex._fields), count)))


def empty_storm_steps(steps: int) -> StormSteps:
    own_arrays = aligned(0, (len(StormSteps._fields) - 1, steps))
    return StormSteps._make([*own_arrays, empty_vortices(steps)])


@inlined
def spread_vortex(vortex: Vortex, vortices: Vortex, at: int, profile: int) -> None:
    """Put one entry of `vortices` in every lane of `vortex`, as far as the profile's shape reads it."""
    store(vortex.holland_b, 0, spread_wide(vortices.holland_b[at]))
    if profile == forms.WILLOUGHBY:
        store(vortex.radius_max_wind, 0, spread_wide(vortices.radius_max_wind[at]))
        store(vortex.inner_power, 0, spread_wide(vortices.inner_power[at]))
        store(vortex.near_share, 0, spread_wide(vortices.near_share[at]))
        store(vortex.decay_length, 0, spread_wide(vortices.decay_length[at]))


@inlined
def _are_near(segments: Segments, fix: int, tiles: Tiles, tile: int, reach: float) -> Mask:
    """Which of the WIDTH segments from `fix` on may come within reach of a tile."""
    square = 0.0 * counting_from(0.0)
    for axis in range(3):
        apart = load(segments.middle, axis * segments.middle.shape[1] + fix) - tiles.centre[tile, axis]
        square = square + apart * apart
    bound = load(segments.half_chord, fix) + (tiles.radius[tile] + reach / EARTH_RADIUS + _POSITION_SLACK)
    return square < bound * bound


@inlined
def next_near_segment(segments: Segments, fix: int, end: int, tiles: Tiles, tile: int, reach: float) -> int:
    """The first segment from `fix` on that may come within reach of a tile, or `end` if none does before it."""
    while fix < end:
        skipped = unset_before(_are_near(segments, fix, tiles, tile, reach))
        fix += skipped
        if skipped < WIDTH:
            break
    return min(fix, end)


@compiled_in_place
def _fill_visits(
    segments: Segments, tiles: Tiles, tile: int, end: int, reach: float, visits: Visits
) -> tuple[int, int]:
    """Fill `visits` from a tile on, until it may overflow; return the next tile and the number found."""
    found = 0
    fixes = len(segments.storm)
    while tile < end and found + len(segments.offsets) <= len(visits.fix):
        fix = next_near_segment(segments, 0, fixes, tiles, tile, reach)
        while fix < fixes:
            visits.tile[found] = tile
            visits.fix[found] = fix
            found += 1
            fix = next_near_segment(segments, segments.offsets[segments.storm[fix] + 1], fixes, tiles, tile, reach)
        tile += 1
    return tile, found


def find_visits(segments: Segments, tiles: Tiles, chosen: range, settings: WindSettings) -> Visits:
    """Find the storms that may come within reach of the chosen tiles, ordered by tile and then by storm."""
    tile = chosen.start
    parts = []
    while tile < chosen.stop:
        room = np.empty((2, len(segments.offsets) + _VISITS_PER_BATCH), np.int64)
        tile, found = _fill_visits(segments, tiles, tile, chosen.stop, settings.reach, Visits(*room))
        parts.append(room[:, :found])
    return Visits(*np.concatenate(parts, axis=1))


@inlined
def _interpolate(values: np.ndarray, fix: int, to_fix: int, share: Lanes) -> Lanes:
    return values[fix] + share * (values[to_fix] - values[fix])


@inlined
def add_segment(storm_steps: StormSteps, count: int, segments: Segments, fix: int, settings: WindSettings) -> int:
    """Append a segment's steps to the `count` that are there, and return the new count."""
    storm = segments.storm[fix]
    first = segments.offsets[storm]
    last = segments.offsets[storm + 1] - 1
    if fix == last and last > first:
        return count  # the segment before has this point
    to_fix = min(fix + 1, last)
    seconds = max(segments.seconds[fix], 1.0)
    parts = math.ceil(seconds / settings.step)
    steps = parts
    if fix < to_fix and to_fix == last:
        steps += 1  # the last segment includes its end
    x, y, z = segments.position[0, fix], segments.position[1, fix], segments.position[2, fix]
    dx = segments.position[0, to_fix] - x
    dy = segments.position[1, to_fix] - y
    dz = segments.position[2, to_fix] - z
    # The arc is longer than its chord by about a quarter of `sag`, and than its sine by `sag`.
    sag = 4.0 * segments.half_chord[fix] ** 2 / 6.0
    pace = EARTH_RADIUS / seconds * (1.0 + sag)
    right_x, right_y, right_z = dy * z - dz * y, dz * x - dx * z, dx * y - dy * x
    forward_speed = max(pace * math.sqrt(right_x**2 + right_y**2 + right_z**2), _AT_REST)
    if z < 0.0:
        pace = -pace  # a southern storm is strongest on its left
    vortices = segments.vortices
    for done in range(0, steps, WIDTH):
        share = counting_from(done) * (1.0 / parts)
        at = count + done
        # Third-order weights of the great circle: `start` of the first point, `along` of the chord.
        start = 1.0 + 3.0 * sag * share * (1.0 - share)
        along = share * (1.0 + sag * (1.0 - share * share))
        store(storm_steps.x, at, start * x + along * dx)
        store(storm_steps.y, at, start * y + along * dy)
        sin_lat = start * z + along * dz
        store(storm_steps.z, at, sin_lat)
        holland_b = _interpolate(vortices.holland_b, fix, to_fix, share)
        size = maximum(_interpolate(vortices.radius_max_wind, fix, to_fix, share), 1.0)
        scale, motion = forms.simd_pressure_scale(
            settings.profile,
            _interpolate(vortices.strength, fix, to_fix, share),
            size,
            holland_b,
            spread(forward_speed),
            (2.0 * EARTH_ROTATION) * absolute(sin_lat),
            settings.air_density,
        )
        counted_pace = pace * (motion / forward_speed)
        store(storm_steps.right_x, at, counted_pace * right_x)
        store(storm_steps.right_y, at, counted_pace * right_y)
        store(storm_steps.right_z, at, counted_pace * right_z)
        store(storm_steps.pressure_scale, at, scale)
        store(storm_steps.log2_size, at, log2(size))
        store(storm_steps.vortices.holland_b, at, holland_b)
        if settings.profile == forms.WILLOUGHBY:
            store(storm_steps.vortices.radius_max_wind, at, size)
            store(storm_steps.vortices.inner_power, at, _interpolate(vortices.inner_power, fix, to_fix, share))
            store(storm_steps.vortices.near_share, at, _interpolate(vortices.near_share, fix, to_fix, share))
            store(storm_steps.vortices.decay_length, at, _interpolate(vortices.decay_length, fix, to_fix, share))
        store(storm_steps.fix, at, fix - first)
        store(storm_steps.share, at, share)
    return count + steps


@inlined
def interpolate_steps(
    storm_steps: StormSteps, segments: Segments, fix: int, tiles: Tiles, tile: int, settings: WindSettings
) -> int:
    """Fill in the steps of a storm's near segments from `fix` on, and return their number."""
    count = 0
    end = segments.offsets[segments.storm[fix] + 1]
    while fix < end:
        count = add_segment(storm_steps, count, segments, fix, settings)
        fix = next_near_segment(segments, fix + 1, end, tiles, tile, settings.reach)
    store(storm_steps.z, count, spread_wide(FAR_AWAY))
    return count
