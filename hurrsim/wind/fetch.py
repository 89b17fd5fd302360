"""How the wind adjusts downwind of a change of surface (Rawal 2019, section 3.2.5)."""

import math
from typing import NamedTuple

import numpy as np

from hurrsim.core.compiling import compiled, formula
from hurrsim.terrain.exposure import FULL_FETCH
from hurrsim.wind.boundary_layer import BoundaryLayer

MIN_FETCH = 16.0  # m; the transition starts here

# Eq. 3.25 takes the logarithm of x - 16 m, which diverges where the transition starts. With x - 15 m it is 0.
FETCH_ORIGIN = MIN_FETCH - 1.0
LOG_FETCH_SPAN = math.log(FULL_FETCH - FETCH_ORIGIN)

# Only a near calm gives a larger roughness change, which could make the factor of eq. 3.24 negative.
MAX_ROUGHNESS_CHANGE = 1.0


class RoughnessChange(NamedTuple):
    """The constants of eqs. 3.19-3.23 for one direction of change."""

    rossby_power: float
    scale: float
    power: float
    gust_damping: float
    quadratic: float
    linear: float


SMOOTH_TO_ROUGH = RoughnessChange(
    rossby_power=0.23, scale=0.67, power=0.85, gust_damping=0.595, quadratic=0.1869, linear=-1.754
)
ROUGH_TO_SMOOTH = RoughnessChange(
    rossby_power=0.14, scale=-0.41, power=1.0, gust_damping=0.502, quadratic=0.0325, linear=-0.716
)


def weight_of_fetch(fetch: np.ndarray) -> np.ndarray:
    """The transition weight of eq. 3.25: 0 where the upwind surface still rules, 1 where the local one does."""
    return np.log(np.clip(fetch, MIN_FETCH, FULL_FETCH) - FETCH_ORIGIN) / LOG_FETCH_SPAN


@compiled
def fetch_shape(change: RoughnessChange, fetch: float) -> float:
    """The fetch function of eq. 3.21, with the constant term that makes it exactly zero at the full fetch."""
    x = math.log10(fetch)
    end = math.log10(FULL_FETCH)
    return change.quadratic * (x**2 - end**2) + change.linear * (x - end)


@formula
def duration_weight(change: RoughnessChange, averaging_time: float) -> float:
    """The share of the hourly mean's fetch effect that a gust feels (eq. 3.23)."""
    return 1.0 - change.gust_damping * math.exp(-0.05 * averaging_time**0.65)


@compiled
def transitional_wind(
    upwind_speed: float,
    local_speed: float,
    upwind_roughness: float,
    local: BoundaryLayer,
    transition_weight: float,
    coriolis: float,
    averaging_time: float,
) -> float:
    """The wind downwind of a change of surface (eqs. 3.19-3.26), held between the two equilibrium winds."""
    change = SMOOTH_TO_ROUGH if upwind_roughness < local.roughness else ROUGH_TO_SMOOTH
    rossby = local.friction_velocity / (coriolis * local.roughness)
    size = min(abs(math.log(local.roughness / upwind_roughness)) / rossby**change.rossby_power, MAX_ROUGHNESS_CHANGE)
    strength = change.scale * size**change.power * duration_weight(change, averaging_time)
    fetch = FETCH_ORIGIN + math.exp(transition_weight * LOG_FETCH_SPAN)
    factor = 1.0 + strength * fetch_shape(change, fetch)  # eqs. 3.22 and 3.23
    first_factor = 1.0 + strength * fetch_shape(change, MIN_FETCH)  # eq. 3.24
    speed = factor * ((1.0 - transition_weight) * upwind_speed / first_factor + transition_weight * local_speed)
    return min(max(speed, min(upwind_speed, local_speed)), max(upwind_speed, local_speed))
