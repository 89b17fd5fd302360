"""Upper bounds on a storm's gradient wind at a site or over a disc of sites, by which steps are pruned.

A stretch is a few consecutive steps of one segment. Its ceiling is the gradient wind of its strongest and widest
vortex, at the worst distance that it may have.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hurrsim.core.compiling import inlined
from hurrsim.core.geodesy import EARTH_RADIUS
from hurrsim.core.simd import (
    Lanes,
    absolute,
    aligned,
    load_columns,
    maximum,
    minimum,
    spread_column,
    spread_wide,
    sqrt,
    store,
    store_column,
    where,
)
from hurrsim.core.simd_math import clip, quick_log2
from hurrsim.wind.gradient import CENTRE_RADIUS
from hurrsim.wind.kernel.segments import FAR_AWAY
from hurrsim.wind.kernel.storm_steps import StormSteps, empty_vortices
from hurrsim.wind.kernel.tiles import Tiles
from hurrsim.wind.profiles import forms, willoughby
from hurrsim.wind.profiles.forms import Vortex

_SLACK = 1.002  # for the rounding of float32 and of the polynomials
_SPEED_SLACK = 0.01  # m/s, likewise
_POSITION_SLACK = 5.0  # m, for the rounding of float32 unit vectors
_TINY = 1e-20  # keeps a divisor off zero
_NEAR_DECAY_LENGTH = np.float32(willoughby.NEAR_DECAY_LENGTH)
ANY_STABILITY = 1.0  # a square of the stability in the highest class


class Stretch(NamedTuple):
    """What bounds the winds of a stretch: numbers, lanes of them, or arrays by stretch.

    Attributes:
        x, y, z, half_x, half_y, half_z: the middle of its chord and half of the chord, in Earth radii.
        right_x, right_y, right_z: the unit vector to the side on which the motion adds to the wind.
        min_speed, max_speed: the range of the forward speed that counts.
        pressure_scale, log2_size: the greatest of each.
        log2_min_size: of the least Rmax.
        sharpening: the greatest B over the least, or the same of Willoughby's inner power if that is more.
        middle_step, half_steps: the middle of its range of steps, and half of that range.
    """

    x: Any
    y: Any
    z: Any
    half_x: Any
    half_y: Any
    half_z: Any
    right_x: Any
    right_y: Any
    right_z: Any
    min_speed: Any
    max_speed: Any
    pressure_scale: Any
    log2_size: Any
    log2_min_size: Any
    sharpening: Any
    middle_step: Any
    half_steps: Any


_FIELDS = len(Stretch._fields)


class Stretches(NamedTuple):
    """Scratch space for the stretches of one visit.

    Attributes:
        first_step: of each stretch, and then the number of steps.
        fields: those of `Stretch`, as [field, stretch].
        vortices: the fields that give the highest shape.
    """

    first_step: np.ndarray
    fields: np.ndarray
    vortices: Vortex


class Approach(NamedTuple):
    """How a stretch passes a disc.

    Attributes:
        nearest, step: the least distance in metres, and the step that comes nearest.
        min_nearness, max_nearness: the range of log2(Rmax / r).
        half_motion: the most that half the motion term of Georgiou's balance is.
    """

    nearest: Lanes
    min_nearness: Lanes
    max_nearness: Lanes
    half_motion: Lanes
    step: Lanes


class Disc(NamedTuple):
    """Lanes of sites or of discs that hold sites, in Earth radii, with the range of their Coriolis parameters."""

    x: Lanes
    y: Lanes
    z: Lanes
    radius: Lanes
    min_coriolis: Lanes
    max_coriolis: Lanes


def empty_stretches(steps: int) -> Stretches:
    fields = aligned(1, (len(Stretch._fields), steps))
    return Stretches(np.zeros(steps, np.int64), fields, empty_vortices(steps))


@inlined
def tile_disc(tiles: Tiles, tile: int) -> Disc:
    return Disc(
        spread_wide(tiles.centre[tile, 0]),
        spread_wide(tiles.centre[tile, 1]),
        spread_wide(tiles.centre[tile, 2]),
        spread_wide(tiles.radius[tile]),
        spread_wide(tiles.min_coriolis[tile]),
        spread_wide(tiles.max_coriolis[tile]),
    )


@inlined
def _set_stretch(
    stretches: Stretches, at: int, steps: StormSteps, first: int, last: int, scale: float, profile: int
) -> None:
    """Describe a stretch. Along a segment the forward speed and the vortex's fields change in one direction."""
    half = np.float32(0.5)
    first_speed = math.sqrt(steps.right_x[first] ** 2 + steps.right_y[first] ** 2 + steps.right_z[first] ** 2)
    last_speed = math.sqrt(steps.right_x[last] ** 2 + steps.right_y[last] ** 2 + steps.right_z[last] ** 2)
    per_speed = np.float32(1.0) / (first_speed + last_speed + np.float32(_TINY))
    # Every shape falls with B and the inner power. Outside Rmax it rises with Rmax and with the decay length, and falls
    # with the near share.
    own = steps.vortices
    widest = stretches.vortices
    widest.holland_b[at] = min(own.holland_b[first], own.holland_b[last])
    sharpening = max(own.holland_b[first], own.holland_b[last]) / widest.holland_b[at]
    if profile == forms.WILLOUGHBY:
        widest.radius_max_wind[at] = max(own.radius_max_wind[first], own.radius_max_wind[last])
        widest.inner_power[at] = min(own.inner_power[first], own.inner_power[last])
        widest.near_share[at] = min(own.near_share[first], own.near_share[last])
        widest.decay_length[at] = max(own.decay_length[first], own.decay_length[last], _NEAR_DECAY_LENGTH)
        sharpening = max(sharpening, max(own.inner_power[first], own.inner_power[last]) / widest.inner_power[at])
    stretch = Stretch(
        x=half * (steps.x[last] + steps.x[first]),
        y=half * (steps.y[last] + steps.y[first]),
        z=half * (steps.z[last] + steps.z[first]),
        half_x=half * (steps.x[last] - steps.x[first]),
        half_y=half * (steps.y[last] - steps.y[first]),
        half_z=half * (steps.z[last] - steps.z[first]),
        right_x=per_speed * (steps.right_x[last] + steps.right_x[first]),
        right_y=per_speed * (steps.right_y[last] + steps.right_y[first]),
        right_z=per_speed * (steps.right_z[last] + steps.right_z[first]),
        min_speed=min(first_speed, last_speed),
        max_speed=max(first_speed, last_speed),
        pressure_scale=scale,
        log2_size=max(steps.log2_size[first], steps.log2_size[last]),
        log2_min_size=min(steps.log2_size[first], steps.log2_size[last]),
        sharpening=sharpening,
        middle_step=half * np.float32(last + first),
        half_steps=half * np.float32(last - first),
    )
    store_column(stretches.fields, at, stretch)


@inlined
def split_into_stretches(stretches: Stretches, steps: StormSteps, count: int, length: int, profile: int) -> int:
    """Split `count` steps into stretches of up to `length`, and return their number."""
    found = 0
    first = 0
    while first < count:
        end = first + 1
        scale = steps.pressure_scale[first]
        while end < min(first + length, count) and steps.fix[end] == steps.fix[first]:
            scale = max(scale, steps.pressure_scale[end])
            end += 1
        _set_stretch(stretches, found, steps, first, end - 1, scale, profile)
        stretches.first_step[found] = first
        found += 1
        first = end
    stretches.first_step[found] = count
    store(stretches.fields, found, spread_wide(FAR_AWAY))  # the first field is x
    return found


@inlined
def nearest_approach(stretch: Stretch, disc: Disc, reach: float) -> Approach:
    """Find the nearest approach. The motion term is greatest at the azimuth most to the right."""
    x, y, z = disc.x - stretch.x, disc.y - stretch.y, disc.z - stretch.z
    half_x, half_y, half_z = stretch.half_x, stretch.half_y, stretch.half_z
    half_squared = half_x * half_x + half_y * half_y + half_z * half_z
    ahead = x * half_x + y * half_y + z * half_z
    along = clip(ahead / (half_squared + _TINY), -1.0, 1.0)  # the chord's nearest point, from -1 at its start to 1
    gap_x, gap_y, gap_z = x - along * half_x, y - along * half_y, z - along * half_z
    # The track bulges from its chord by half of `half_squared`.
    margin = (disc.radius + half_squared) * EARTH_RADIUS + _POSITION_SLACK
    nearest = maximum(sqrt(gap_x * gap_x + gap_y * gap_y + gap_z * gap_z) * EARTH_RADIUS - margin, CENTRE_RADIUS)
    to_far_end = sqrt(x * x + y * y + z * z + 2.0 * absolute(ahead) + half_squared) * EARTH_RADIUS
    arc_over_chord = 1.0 + (reach / EARTH_RADIUS) ** 2 / 20.0  # at most, in reach
    farthest = maximum((to_far_end + margin) * arc_over_chord, CENTRE_RADIUS)

    rightward = (x * stretch.right_x + y * stretch.right_y + z * stretch.right_z) * EARTH_RADIUS + margin
    is_right = rightward > 0.0
    speed = where(is_right, stretch.max_speed, stretch.min_speed)
    motion = speed * minimum(rightward / where(is_right, nearest, farthest), 1.0)
    return Approach(
        nearest,
        stretch.log2_min_size - quick_log2(farthest),
        stretch.log2_size - quick_log2(nearest),
        0.5 * (motion - disc.min_coriolis * nearest),
        stretch.middle_step + along * stretch.half_steps,
    )


@inlined
def gradient_ceiling(half_motion: Lanes, pressure_term: Lanes) -> Lanes:
    """The gradient wind, which grows with both of its terms, with room for rounding."""
    return _SLACK * (half_motion + sqrt(half_motion * half_motion + pressure_term)) + _SPEED_SLACK


@inlined
def stability_ceiling(gradient: Lanes, slope_times_radius: Lanes, radius: Lanes, coriolis: Lanes) -> Lanes:
    """The square of the inertial stability, with room for rounding."""
    inverse_radius = _SLACK / radius
    return (coriolis + 2.0 * gradient * inverse_radius) * (coriolis + (gradient + slope_times_radius) * inverse_radius)


@inlined
def ceilings_at(
    approach: Approach, stretch: Stretch, vortices: Vortex, at: int, disc: Disc, reach: float, profile: int
) -> tuple[Lanes, Lanes, Lanes]:
    """Bound the gradient wind (-1 out of reach), the square of the stability and the pressure term.

    The pressure term is greatest at the radius that is closest to Rmax. Outside Rmax the wind's slope lowers the
    stability, and with Holland's shapes it does so least at the nearest radius of the widest vortex.
    """
    shape, log_slope = forms.simd_shape(profile, vortices, at, clip(0.0, approach.min_nearness, approach.max_nearness))
    pressure_term = stretch.pressure_scale * shape
    gradient = gradient_ceiling(approach.half_motion, pressure_term)
    # From Georgiou's balance. A log slope below -2 would make the bound fall as the gradient wind rises.
    log_slope = 0.0 * log_slope if profile == forms.WILLOUGHBY else maximum(log_slope, -2.0)
    slope_times_radius = log_slope * (0.5 * gradient - maximum(approach.half_motion, 0.0))
    stability_squared = stability_ceiling(gradient, slope_times_radius, approach.nearest, disc.max_coriolis)
    return (
        where(approach.nearest < reach, gradient, -1.0),
        where(approach.max_nearness > 0.0, ANY_STABILITY, stability_squared),
        pressure_term,
    )


@inlined
def stretch_ceilings(
    stretch: Stretch, vortices: Vortex, at: int, disc: Disc, reach: float, profile: int
) -> tuple[Lanes, Lanes, Lanes]:
    """Give the `ceilings_at` the nearest approach, and the nearest step."""
    approach = nearest_approach(stretch, disc, reach)
    gradient, stability_squared, _ = ceilings_at(approach, stretch, vortices, at, disc, reach, profile)
    return gradient, stability_squared, approach.step


@inlined
def load_stretches(stretches: Stretches, at: int) -> Stretch:
    """A stretch in each lane, from `at` on."""
    return Stretch(*load_columns(stretches.fields, at, _FIELDS))


@inlined
def spread_stretch(stretches: Stretches, at: int) -> Stretch:
    """One stretch in every lane."""
    return Stretch(*spread_column(stretches.fields, at, _FIELDS))
