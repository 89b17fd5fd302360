"""Tables that tell which steps of a storm cannot give its peak, before the costly part of the chain.

For a given inertial stability the surface wind grows with the gradient wind. So for each surface wind there is a
gradient wind below which it cannot be reached, at any radius, at any latitude of a band, from any direction.
"""

import functools

import numpy as np

from hurrsim.core.compiling import compiled, inlined
from hurrsim.core.geodesy import coriolis_parameter
from hurrsim.core.lane_math import clip
from hurrsim.core.lanes import WIDTH, Lanes, exponent, load, spread, store
from hurrsim.terrain.basin import NORTH
from hurrsim.wind import fast_chain
from hurrsim.wind.chain import CALM
from hurrsim.wind.fast_chain import Folded

SEA, LAND, COAST = range(3)

_BAND_DEGREES = 5.0
_BANDS = int(NORTH / _BAND_DEGREES) + 1
_LEVELS, _LEVELS_PER_UNIT = 600, 4  # surface winds to 150 m/s
_GRADIENTS = np.arange(1, 1441, dtype=np.float32) / 12
_LOWEST_CLASS = -29  # classes of stability are the binary exponents of its square
_MARGIN = 1.003  # for what lies between the sampled radii and latitudes


@inlined
def stability_class(stability_squared: Lanes) -> Lanes:
    return clip(exponent(stability_squared) - _LOWEST_CLASS, 0.0, WIDTH - 1.0)


@inlined
def table_of(lat: float, surface: int) -> int:
    return (int(lat / _BAND_DEGREES) * 3 + surface) * _LEVELS


@inlined
def threshold_for(thresholds: np.ndarray, table: int, surface_wind: float) -> Lanes:
    """By class of stability, a gradient wind up to which the surface wind stays below the one given."""
    return load(thresholds, (table + min(int(surface_wind * _LEVELS_PER_UNIT), _LEVELS - 1)) * WIDTH)


@compiled
def _sample(folded: Folded, stabilities: np.ndarray, radius: float, coriolis: float, winds: np.ndarray) -> None:
    stability = load(stabilities, 0)
    for row in range(len(_GRADIENTS)):
        gradient = spread(_GRADIENTS[row])
        sea = fast_chain.over_sea(folded, gradient, stability, spread(radius), spread(coriolis))
        land = fast_chain.over_land(folded, gradient, stability, spread(coriolis))
        store(winds, row * WIDTH, sea.speed)
        store(winds, (len(_GRADIENTS) + row) * WIDTH, land.speed)


def _strongest(folded: Folded, lat: float) -> np.ndarray:
    """The highest wind at one latitude, as [sea or land, gradient wind, class of stability]."""
    edges = np.sqrt(2.0 ** (_LOWEST_CLASS + np.arange(WIDTH + 1))).astype(np.float32)
    edges[0], edges[-1] = 1e-6, 10.0  # the outer classes are open
    strongest, winds = np.zeros((2, 2, len(_GRADIENTS), WIDTH), np.float32)
    for stabilities in (edges[:-1], edges[1:]):
        for radius in (0.0, 50e3, 100e3):  # the cap on the sea's drag varies from 15 to 83 km
            _sample(folded, stabilities, radius, coriolis_parameter(max(lat, 1.0)), winds)
            np.maximum(strongest, winds, out=strongest)
    return strongest


@functools.lru_cache(maxsize=8)
def tabulate_thresholds(folded: Folded) -> np.ndarray:
    """As [band of latitude, surface, surface wind, class of stability]."""
    edges = np.array([_strongest(folded, band * _BAND_DEGREES) for band in range(_BANDS + 1)])
    ceilings = _MARGIN * np.maximum.accumulate(np.maximum(edges[:-1], edges[1:]), axis=2)
    levels, gradients = np.arange(_LEVELS) / _LEVELS_PER_UNIT, np.append(CALM, _GRADIENTS)
    thresholds = np.empty((_BANDS, 3, _LEVELS, WIDTH), np.float32)
    for band, surface, lane in np.ndindex(_BANDS, 2, WIDTH):
        safe = np.searchsorted(ceilings[band, surface, :, lane], levels)
        thresholds[band, surface, :, lane] = gradients[safe]
    thresholds[:, COAST] = np.minimum(thresholds[:, SEA], thresholds[:, LAND])
    return thresholds
