"""A storm's highest wind, from the same chain that gives the wind at sites."""

from typing import NamedTuple

import numpy as np

from hurrsim.catalog.record import Catalog
from hurrsim.core.compiling import compiled
from hurrsim.core.geodesy import EARTH_ROTATION
from hurrsim.core.lanes import WIDTH, largest, load, maximum, spread, sqrt, store, where
from hurrsim.model.schema import Wind
from hurrsim.wind import fast_chain
from hurrsim.wind.chain import CALM, make_chain
from hurrsim.wind.fast_chain import Folded
from hurrsim.wind.options import WindOptions
from hurrsim.wind.segments import forward_speed, split_into_segments

# The surface wind peaks at or inside Rmax, where the boundary layer is shallower.
_SHARES_OF_RMAX = (0.55, 0.7, 0.85, 1.0)
_LOG2_SHARES = tuple(np.log2(_SHARES_OF_RMAX).tolist())


class _Storms(NamedTuple):
    pressure_scale: np.ndarray
    radius_max_wind: np.ndarray
    holland_b: np.ndarray
    forward_speed: np.ndarray
    coriolis: np.ndarray
    over_land: np.ndarray


@compiled
def _highest_winds(folded: Folded, storms: _Storms, winds: np.ndarray) -> None:
    for fix in range(0, len(winds), WIDTH):
        scale, holland_b = load(storms.pressure_scale, fix), load(storms.holland_b, fix)
        coriolis, over_land, best = load(storms.coriolis, fix), load(storms.over_land, fix), spread(0.0)
        for index in range(len(_SHARES_OF_RMAX)):
            radius = _SHARES_OF_RMAX[index] * load(storms.radius_max_wind, fix)
            ratio, profile = fast_chain.pressure_profile(spread(0.0), spread(_LOG2_SHARES[index]), holland_b)
            motion, log_slope = load(storms.forward_speed, fix), holland_b * (ratio - 1.0)
            gradient, square = fast_chain.gradient_wind(
                scale * profile, log_slope, motion, radius, 1.0 / radius, coriolis
            )
            gradient, stability = maximum(gradient, CALM), sqrt(square)
            speed = fast_chain.over_sea(folded, gradient, stability, radius, coriolis).speed
            if largest(over_land) > 0.0:
                speed = where(
                    over_land > 0.0, fast_chain.over_land(folded, gradient, stability, coriolis).speed, speed
                )
            best = maximum(best, speed)
        store(winds, fix, where(scale > 0.0, best, 0.0))


def max_wind(catalog: Catalog, coefficients: Wind, over_land: np.ndarray) -> np.ndarray:
    """The 1-minute wind at 10 m to the right of the track, in m/s, over open land or the sea."""
    segments = split_into_segments(catalog)
    columns = (
        np.maximum(segments.deficit, 0) * segments.holland_b / coefficients.air_density,
        segments.radius_max_wind,
        segments.holland_b,
        forward_speed(segments),
        2 * EARTH_ROTATION * np.maximum(segments.position[2], 0.01),
        over_land,
    )
    fixes = len(over_land)
    padded = np.ones((len(columns) + 1, fixes + -fixes % WIDTH), np.float32)
    for row, column in zip(padded, columns, strict=False):
        row[:fixes] = column
    folded = fast_chain.fold(make_chain(WindOptions(averaging_time=60), coefficients))
    _highest_winds(folded, _Storms(*padded[:-1]), padded[-1])
    return np.minimum(padded[-1, :fixes], np.float32(199))
