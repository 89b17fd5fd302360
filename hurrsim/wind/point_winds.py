"""The 1-minute wind at chosen points of storms, from the chain that gives the wind at sites."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hurrsim.coefficients.schema import Wind
from hurrsim.core.compiling import compiled_in_place
from hurrsim.core.simd import WIDE, load_wide, store, where
from hurrsim.core.simd_math import quick_log2
from hurrsim.wind.chain import WindSettings, wind_settings
from hurrsim.wind.gradient import coriolis_magnitude
from hurrsim.wind.kernel import simd_chain
from hurrsim.wind.kernel.surface import SurfaceInputs, empty_surface_inputs, evaluate_surface_winds
from hurrsim.wind.options import OPEN_TERRAIN_ROUGHNESS, SUSTAINED_WIND
from hurrsim.wind.profiles import forms, willoughby
from hurrsim.wind.profiles.forms import Vortex

# The surface wind peaks at or inside Rmax, where the boundary layer is shallower.
_SHARES_OF_RMAX = np.array([0.6, 0.8, 1.0], np.float32)
_CHUNK = 20 * WIDE


class Points(NamedTuple):
    """Points in storms' wind fields, in SI. `sin_azimuth` is 1 on the side where the storm's motion adds most."""

    strength: np.ndarray
    radius_max_wind: np.ndarray
    holland_b: np.ndarray
    radius: np.ndarray
    forward_speed: np.ndarray
    sin_azimuth: np.ndarray
    lat: np.ndarray
    on_water: np.ndarray


class _Places(NamedTuple):
    """What the kernel needs of points besides their vortices."""

    radius: np.ndarray
    forward_speed: np.ndarray
    sin_azimuth: np.ndarray
    coriolis: np.ndarray
    on_water: np.ndarray


def vortices_at(points: Points, coefficients: Wind) -> Vortex:
    """The structure of each point's storm. The fields that the profile does not read are single numbers."""
    vortices = Vortex(points.strength, points.radius_max_wind, points.holland_b)
    if forms.PROFILES[coefficients.profile] != forms.WILLOUGHBY:
        return vortices
    parameters = willoughby.parameters(points.strength, points.lat, points.radius_max_wind, points.holland_b)
    return vortices._replace(**parameters._asdict())


@compiled_in_place
def _fill_highest_winds(
    settings: WindSettings,
    constants: simd_chain.KernelConstants,
    vortices: Vortex,
    places: _Places,
    shares: np.ndarray,
    surface_inputs: SurfaceInputs,
    winds: np.ndarray,
) -> None:
    """Raise `winds` to the highest surface wind at some shares of each point's radius."""
    for start in range(0, len(winds), _CHUNK):
        count = min(_CHUNK, len(winds) - start)
        for share in shares:
            for at in range(0, count, WIDE):
                point = start + at
                radius = share * load_wide(places.radius, point)
                inverse = 1.0 / radius
                coriolis = load_wide(places.coriolis, point)
                size = load_wide(vortices.radius_max_wind, point)
                scale, forward_speed = forms.simd_pressure_scale(
                    settings.profile,
                    load_wide(vortices.strength, point),
                    size,
                    load_wide(vortices.holland_b, point),
                    load_wide(places.forward_speed, point),
                    coriolis,
                    settings.air_density,
                )
                shape, log_slope = forms.simd_shape(settings.profile, vortices, point, quick_log2(size * inverse))
                motion = forward_speed * load_wide(places.sin_azimuth, point)
                gradient, stability_squared = simd_chain.gradient_wind(
                    scale * shape, log_slope, motion, radius, inverse, coriolis
                )
                store(surface_inputs.gradient, at, where(scale > 0.0, gradient, 0.0))
                store(surface_inputs.stability_squared, at, stability_squared)
                store(surface_inputs.radius, at, radius)
                store(surface_inputs.coriolis, at, coriolis)
                store(surface_inputs.on_water, at, load_wide(places.on_water, point))
            evaluate_surface_winds(constants, surface_inputs, count)
            for at in range(count):
                winds[start + at] = max(winds[start + at], surface_inputs.speed[at])


def _pad_for_lanes(fields: tuple, shape: tuple[int, ...]) -> np.ndarray:
    """Broadcast fields to flat float32 rows, each with room for a wide lane past its end."""
    count = math.prod(shape)
    rows = np.empty((len(fields), count + WIDE), np.float32)
    rows[:, count:] = 1
    for row, field in zip(rows, fields, strict=True):
        row[:count].reshape(shape)[...] = field
    return rows


def wind_by_strength(points: Points, coefficients: Wind, highest: bool) -> Callable[[np.ndarray], np.ndarray]:
    """Lay out points for the kernel once, and return their `sustained_wind` as a function of their strength."""
    shape = np.broadcast_shapes(*map(np.shape, points))
    count = math.prod(shape)
    coriolis = coriolis_magnitude(points.lat)
    unpadded = _Places(points.radius, points.forward_speed, points.sin_azimuth, coriolis, points.on_water)
    places = _Places(*_pad_for_lanes(unpadded, shape))
    settings = wind_settings(SUSTAINED_WIND, coefficients)
    constants = simd_chain.kernel_constants(settings, OPEN_TERRAIN_ROUGHNESS)
    surface_inputs = empty_surface_inputs(_CHUNK)
    surface_inputs.log_roughness[:] = math.log(OPEN_TERRAIN_ROUGHNESS)
    shares = _SHARES_OF_RMAX if highest else _SHARES_OF_RMAX[-1:]
    vortices = Vortex(*_pad_for_lanes(Vortex(points.strength, points.radius_max_wind, points.holland_b), shape))

    def winds_at(strength: np.ndarray) -> np.ndarray:
        for row, field in zip(vortices, vortices_at(points._replace(strength=strength), coefficients), strict=True):
            row[:count].reshape(shape)[...] = field
        winds = np.zeros(count, np.float32)
        _fill_highest_winds(settings, constants, vortices, places, shares, surface_inputs, winds)
        return winds.reshape(shape)

    return winds_at


def sustained_wind(points: Points, coefficients: Wind, highest: bool = False) -> np.ndarray:
    """The 1-minute wind at 10 m over the sea or open land, in m/s, at points whose fields broadcast.

    With `highest`, it is the highest wind at or inside the radius.
    """
    return wind_by_strength(points, coefficients, highest)(points.strength)
