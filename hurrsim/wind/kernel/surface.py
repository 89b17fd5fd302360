"""The surface wind for a long row of instants, whichever storms and sites they belong to."""

from typing import NamedTuple

import numpy as np

from hurrsim.core.compiling import compiled_in_place
from hurrsim.core.simd import WIDE, aligned, any_set, load_wide, maximum, sqrt, store, where
from hurrsim.wind.chain import CALM
from hurrsim.wind.kernel import simd_chain
from hurrsim.wind.kernel.simd_chain import Equilibrium, KernelConstants


class SurfaceInputs(NamedTuple):
    """What the surface wind depends on at each instant, and room for the result, `speed`.

    `on_water` is 1 or 0. The four fields after it are those of `chain.Upwind`. `inland_share` is that of
    `chain.inland_shares`; at 1 it gives the highest wind, so the thresholds hold for any other.
    """

    gradient: np.ndarray
    stability_squared: np.ndarray
    radius: np.ndarray
    coriolis: np.ndarray
    on_water: np.ndarray
    log_roughness: np.ndarray
    transition_weight: np.ndarray
    far_water: np.ndarray
    far_log_roughness: np.ndarray
    inland_share: np.ndarray
    speed: np.ndarray


def empty_surface_inputs(count: int) -> SurfaceInputs:
    """Allocate surface inputs, with a wide lane past the end whose values raise no floating-point trouble."""
    return SurfaceInputs(*aligned(1, (len(SurfaceInputs._fields), count + WIDE)))


@compiled_in_place
def evaluate_surface_winds(constants: KernelConstants, surface_inputs: SurfaceInputs, count: int) -> None:
    """Fill in the surface wind of the first `count` instants.

    Twin of `chain.surface_wind` from the gradient wind on. Only the surfaces that some lane has are worked out.
    """
    for at in range(0, count, WIDE):
        raw_gradient = load_wide(surface_inputs.gradient, at)
        coriolis = load_wide(surface_inputs.coriolis, at)
        gradient = maximum(raw_gradient, CALM)
        stability = sqrt(load_wide(surface_inputs.stability_squared, at))
        top = simd_chain.wind_at_1000_m(gradient)
        on_water = load_wide(surface_inputs.on_water, at)
        transition_weight = load_wide(surface_inputs.transition_weight, at)
        far_water = load_wide(surface_inputs.far_water, at)
        changing = transition_weight < 1.0
        # Placeholders: a surface that no lane has gets no weight.
        sea = land = far_land = Equilibrium(gradient, gradient, gradient)
        if any_set((on_water > 0.0) | (changing & (far_water > 0.0))):
            sea = simd_chain.over_sea(constants, top, stability, load_wide(surface_inputs.radius, at), coriolis)
        if any_set(on_water < 1.0):
            log_roughness = load_wide(surface_inputs.log_roughness, at)
            land = simd_chain.over_land(constants, top, gradient, stability, coriolis, log_roughness)
            if constants.uses_wmo:
                land = simd_chain.near_coast(constants, land, load_wide(surface_inputs.inland_share, at))
        local = simd_chain.blend_surfaces(land, sea, on_water)
        speed = local.speed
        if any_set(changing):
            if any_set(changing & (far_water < 1.0)):
                log_roughness = load_wide(surface_inputs.far_log_roughness, at)
                far_land = simd_chain.over_land(constants, top, gradient, stability, coriolis, log_roughness)
            far = simd_chain.blend_surfaces(far_land, sea, far_water)
            speed = where(
                changing, simd_chain.transitional_wind(constants, far, local, transition_weight, coriolis), speed
            )
        store(surface_inputs.speed, at, where(raw_gradient > CALM, speed, 0.0))


def surface_winds(constants: KernelConstants, **columns: np.ndarray | float) -> np.ndarray:
    """The surface winds for fields of `SurfaceInputs` that broadcast together.

    A field that is left out is 1, so without `transition_weight` there is no change of surface.
    """
    shape = np.broadcast_shapes(*map(np.shape, columns.values()))
    count = int(np.prod(shape))
    surface_inputs = empty_surface_inputs(count)
    for name, values in columns.items():
        getattr(surface_inputs, name)[:count].reshape(shape)[...] = values
    evaluate_surface_winds(constants, surface_inputs, count)
    return surface_inputs.speed[:count].reshape(shape)
