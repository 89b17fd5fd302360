"""The gradient wind at one site over a storm's steps, and the windows of it that go on to the surface.

A window is WIDTH consecutive steps.
"""

import math
from typing import NamedTuple

import numpy as np

from hurrsim.core.compiling import formula, inlined
from hurrsim.core.geodesy import EARTH_RADIUS
from hurrsim.core.simd import (
    WIDE,
    WIDTH,
    Lanes,
    aligned,
    counting_wide_from,
    floor,
    largest,
    load,
    load_wide,
    maximum,
    spread_wide,
    sqrt,
    store,
    take,
    where,
)
from hurrsim.core.simd_math import bearing, quick_log2
from hurrsim.terrain.exposure import SECTORS
from hurrsim.wind.chain import TANGENT_BEARING, WindSettings
from hurrsim.wind.gradient import CENTRE_RADIUS
from hurrsim.wind.kernel import simd_chain
from hurrsim.wind.kernel.storm_steps import StormSteps
from hurrsim.wind.kernel.surface import SurfaceInputs
from hurrsim.wind.kernel.thresholds import stability_grade
from hurrsim.wind.kernel.tiles import Sites
from hurrsim.wind.profiles import forms
from hurrsim.wind.profiles.forms import Vortex

OUT_OF_REACH = -1.0  # stands in for the gradient wind of a step that is too far from the site


class GradientWinds(NamedTuple):
    """Scratch space for gradient winds: at every step of WIDE sites."""

    gradient: np.ndarray
    stability_squared: np.ndarray
    radius: np.ndarray


def empty_gradient_winds(steps: int) -> GradientWinds:
    return GradientWinds(*aligned(0, (len(GradientWinds._fields), WIDE * steps)))


@inlined
def chord_squared(reach: float) -> float:
    """The squared chord, in Earth radii, of an arc of `reach` metres."""
    return (2.0 * math.sin(0.5 * reach / EARTH_RADIUS)) ** 2


@inlined
def gradient_wind_at(
    square: Lanes,
    rightward: Lanes,
    coriolis: Lanes,
    pressure_scale: Lanes,
    log2_size: Lanes,
    vortices: Vortex,
    at: int,
    max_chord_squared: float,
    profile: int,
) -> tuple[Lanes, Lanes, Lanes]:
    """The gradient wind, the square of the stability and the radius, for a wide lane of `vortices` from `at` on.

    `square` is that of the chord from the centre to the site, and `rightward` is the chord's product with the
    vector `right` of `StormSteps`.
    """
    # From the chord to the arc, by the first two terms of the series.
    radius_squared = maximum(square * (EARTH_RADIUS**2 + square * (EARTH_RADIUS**2 / 12.0)), CENTRE_RADIUS**2)
    radius = sqrt(radius_squared)
    inverse_radius = 1.0 / radius
    motion = rightward * (inverse_radius * EARTH_RADIUS)  # taking the sine of the arc as the arc
    shape, log_slope = forms.simd_shape(profile, vortices, at, log2_size - 0.5 * quick_log2(radius_squared))
    gradient, stability_squared = simd_chain.gradient_wind(
        pressure_scale * shape, log_slope, motion, radius, inverse_radius, coriolis
    )
    gradient = where(pressure_scale > 0.0, gradient, 0.0)  # motion alone makes no wind
    return where(square < max_chord_squared, gradient, OUT_OF_REACH), stability_squared, radius


@inlined
def fill_gradient_winds(
    gradient_winds: GradientWinds,
    row: int,
    storm_steps: StormSteps,
    first: int,
    end: int,
    sites: Sites,
    site: int,
    max_chord_squared: float,
    profile: int,
) -> tuple[int, np.float32, np.float32]:
    """Fill a site's row with gradient winds, from step `first` to `end`.

    Returns the strongest step (-1 if none is in reach), its wind, and the highest grade of stability.
    """
    coriolis = spread_wide(sites.coriolis[site])
    best = spread_wide(OUT_OF_REACH)
    best_step = spread_wide(-1.0)
    most_stable = spread_wide(0.0)
    step = first
    while step < end:
        x = sites.position[site, 0] - load_wide(storm_steps.x, step)
        y = sites.position[site, 1] - load_wide(storm_steps.y, step)
        z = sites.position[site, 2] - load_wide(storm_steps.z, step)
        rightward = (
            x * load_wide(storm_steps.right_x, step)
            + y * load_wide(storm_steps.right_y, step)
            + z * load_wide(storm_steps.right_z, step)
        )
        gradient, stability_squared, radius = gradient_wind_at(
            x * x + y * y + z * z,
            rightward,
            coriolis,
            load_wide(storm_steps.pressure_scale, step),
            load_wide(storm_steps.log2_size, step),
            storm_steps.vortices,
            step,
            max_chord_squared,
            profile,
        )
        store(gradient_winds.gradient, row + step, gradient)
        store(gradient_winds.stability_squared, row + step, stability_squared)
        store(gradient_winds.radius, row + step, radius)
        numbers = counting_wide_from(step)
        gradient = where(numbers < end, gradient, OUT_OF_REACH)
        best_step = where(gradient > best, numbers, best_step)
        best = maximum(gradient, best)
        most_stable = maximum(stability_squared, most_stable)
        step += WIDE
    # Pad the row, since a window may overhang its end.
    store(gradient_winds.gradient, row + end, OUT_OF_REACH)
    store(gradient_winds.stability_squared, row + step, 1.0)
    store(gradient_winds.radius, row + step, 1.0)
    strongest = largest(best)
    return int(largest(where(best >= strongest, best_step, -1.0))), strongest, largest(stability_grade(most_stable))


@inlined
def toward_centre(x: Lanes, y: Lanes, z: Lanes, sites: Sites, site: int) -> tuple[Lanes, Lanes]:
    """How far east and north of a site the storm's centre is."""
    x = x - sites.position[site, 0]
    y = y - sites.position[site, 1]
    z = z - sites.position[site, 2]
    east = x * sites.east[site, 0] + y * sites.east[site, 1]
    return east, x * sites.north[site, 0] + y * sites.north[site, 1] + z * sites.north[site, 2]


@formula
def turn_in_sectors(settings: WindSettings, on_land: bool, lat: float) -> float:
    """How many sectors clockwise of the bearing to the centre the wind comes from. Twin of `chain.wind_direction`."""
    turn = TANGENT_BEARING - (settings.land_inflow if on_land else settings.sea_inflow)
    if lat < 0.0:
        turn = 720.0 - turn  # the mirror image, and a whole circle that keeps the sector above zero
    return turn * (SECTORS / 360.0)


@inlined
def upwind_sector(east: Lanes, north: Lanes, turn: Lanes) -> Lanes:
    """The direction that the wind comes from, in sectors. It is positive, and may be past a whole circle."""
    return bearing(east, north) * (SECTORS / (2.0 * math.pi)) + turn


@inlined
def _interpolate_sectors(table: np.ndarray, site: int, sector: Lanes, share: Lanes) -> Lanes:
    by_sector = load(table, site * SECTORS)
    before = take(by_sector, sector)
    return before + share * (take(by_sector, sector + 1.0) - before)


@inlined
def enqueue_window(
    surface_inputs: SurfaceInputs,
    at: int,
    gradient_winds: GradientWinds,
    row: int,
    storm_steps: StormSteps,
    step: int,
    sites: Sites,
    site: int,
    settings: WindSettings,
) -> None:
    """Copy the window that starts at a step into the surface inputs, with the surfaces upwind at each step."""
    store(surface_inputs.gradient, at, load(gradient_winds.gradient, row + step))
    store(surface_inputs.stability_squared, at, load(gradient_winds.stability_squared, row + step))
    store(surface_inputs.radius, at, load(gradient_winds.radius, row + step))
    store(surface_inputs.coriolis, at, sites.coriolis[site])
    store(surface_inputs.on_water, at, 0.0 if sites.on_land[site] else 1.0)
    if settings.uses_wmo:
        store(surface_inputs.inland_share, at, sites.inland_share[site])
    if not sites.varies[site]:
        store(surface_inputs.log_roughness, at, sites.log_roughness[site, 0])
        store(surface_inputs.transition_weight, at, 1.0)
        return
    east, north = toward_centre(
        load(storm_steps.x, step), load(storm_steps.y, step), load(storm_steps.z, step), sites, site
    )
    position = upwind_sector(east, north, turn_in_sectors(settings, sites.on_land[site], sites.lat[site]))
    sector = floor(position)
    share = position - sector
    store(surface_inputs.log_roughness, at, _interpolate_sectors(sites.log_roughness, site, sector, share))
    store(surface_inputs.transition_weight, at, _interpolate_sectors(sites.transition_weight, site, sector, share))
    store(surface_inputs.far_water, at, _interpolate_sectors(sites.far_water, site, sector, share))
    store(surface_inputs.far_log_roughness, at, _interpolate_sectors(sites.far_log_roughness, site, sector, share))


assert SECTORS == WIDTH, "a site's sectors are read as one lane"
