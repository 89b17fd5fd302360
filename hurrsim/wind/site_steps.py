"""The wind at one site over the steps of a path: the gradient wind for all, the surface wind on demand."""

import math
from typing import NamedTuple

import numpy as np

from hurrsim.core.compiling import inlined
from hurrsim.core.geodesy import EARTH_RADIUS
from hurrsim.core.lane_math import bearing, log2
from hurrsim.core.lanes import (
    WIDTH,
    Lanes,
    counting_from,
    floor,
    largest,
    load,
    maximum,
    spread,
    sqrt,
    store,
    take,
    unset_before,
    where,
)
from hurrsim.terrain.exposure import SECTORS
from hurrsim.wind import fast_chain
from hurrsim.wind.chain import CALM, Chain
from hurrsim.wind.fast_chain import Folded
from hurrsim.wind.gradient import CENTRE_RADIUS
from hurrsim.wind.path import Path
from hurrsim.wind.tiles import Sites

OUT_OF_REACH = -1.0


class Aloft(NamedTuple):
    """Scratch space, by step of a path. Step 0 is at index WIDTH, so that lanes may start before it."""

    gradient: np.ndarray
    stability_squared: np.ndarray
    radius: np.ndarray


class Passage(NamedTuple):
    """The steps from `first` to before `end` hold all that are in reach; the strongest aloft is one of them."""

    first: int
    end: int
    strongest: int


def empty_aloft(steps: int) -> Aloft:
    return Aloft(*np.ones((len(Aloft._fields), steps), np.float32))


@inlined
def follow_aloft(aloft: Aloft, path: Path, count: int, sites: Sites, site: int, chain: Chain) -> Passage:
    """Fill `aloft` for the steps in reach, and mark the others from a lane before them to a lane after."""
    coriolis = spread(sites.coriolis[site])
    half_arc = 0.5 * chain.reach / EARTH_RADIUS
    farthest = (2.0 * half_arc * (1.0 - half_arc**2 / 6.0 + half_arc**4 / 120.0)) ** 2
    first, end = count, 0
    best, best_step = spread(OUT_OF_REACH), spread(0.0)
    store(aloft.gradient, 0, OUT_OF_REACH)
    for step in range(0, count, WIDTH):
        x = sites.position[site, 0] - load(path.x, step)
        y = sites.position[site, 1] - load(path.y, step)
        z = sites.position[site, 2] - load(path.z, step)
        square = x * x + y * y + z * z
        in_reach = square < farthest
        if unset_before(in_reach) == WIDTH:
            store(aloft.gradient, WIDTH + step, OUT_OF_REACH)
            continue
        first, end = min(first, step), step + WIDTH
        radius = maximum(sqrt(square) * (EARTH_RADIUS + square * (EARTH_RADIUS / 24.0)), CENTRE_RADIUS)
        inverse_radius = 1.0 / radius
        rightward = x * load(path.right_x, step) + y * load(path.right_y, step) + z * load(path.right_z, step)
        motion = rightward * (EARTH_RADIUS + square * (EARTH_RADIUS / 6.0)) * inverse_radius
        holland_b, scale = load(path.holland_b, step), load(path.pressure_scale, step)
        ratio, profile = fast_chain.pressure_profile(load(path.log2_size, step), log2(radius), holland_b)
        gradient, stability_squared = fast_chain.gradient_wind(
            scale * profile, holland_b * (ratio - 1.0), motion, radius, inverse_radius, coriolis
        )
        gradient = where(in_reach, where(scale > 0.0, gradient, 0.0), OUT_OF_REACH)
        store(aloft.gradient, WIDTH + step, gradient)
        store(aloft.stability_squared, WIDTH + step, stability_squared)
        store(aloft.radius, WIDTH + step, radius)
        best, best_step = maximum(gradient, best), where(gradient > best, counting_from(step), best_step)
    store(aloft.gradient, WIDTH + end, OUT_OF_REACH)
    return Passage(first, end, int(largest(where(best >= largest(best), best_step, 0.0))))


@inlined
def toward_centre(path: Path, step: int, sites: Sites, site: int) -> Lanes:
    """The bearing of the storm's centre from a site, in radians."""
    x = load(path.x, step) - sites.position[site, 0]
    y = load(path.y, step) - sites.position[site, 1]
    z = load(path.z, step) - sites.position[site, 2]
    east = x * sites.east[site, 0] + y * sites.east[site, 1]
    return bearing(east, x * sites.north[site, 0] + y * sites.north[site, 1] + z * sites.north[site, 2])


@inlined
def wind_direction(path: Path, step: int, sites: Sites, site: int, chain: Chain) -> Lanes:
    """`chain.wind_direction`, but between 0 and 720 degrees."""
    inflow = chain.land_inflow if sites.on_land[site] else chain.sea_inflow
    return toward_centre(path, step, sites, site) * (180.0 / math.pi) + (270.0 - inflow)


@inlined
def _progress_from(direction: Lanes, sites: Sites, site: int) -> Lanes:
    position = direction * (SECTORS / 360.0)
    sector, by_sector = floor(position), load(sites.progress, site * SECTORS)
    before = take(by_sector, sector)
    return before + (position - sector) * (take(by_sector, sector + 1.0) - before)


@inlined
def surface_wind(
    aloft: Aloft, path: Path, step: int, sites: Sites, site: int, chain: Chain, folded: Folded
) -> Lanes:
    """`chain.surface_wind` at the steps from `step` on, which is not negative; 0 out of reach."""
    signed = load(aloft.gradient, WIDTH + step)
    gradient, stability = maximum(signed, CALM), sqrt(load(aloft.stability_squared, WIDTH + step))
    coriolis, on_land, near_coast = spread(sites.coriolis[site]), sites.on_land[site], sites.near_coast[site]
    sea = land = fast_chain.Equilibrium(gradient, gradient, gradient)
    if near_coast or not on_land:
        sea = fast_chain.over_sea(folded, gradient, stability, load(aloft.radius, WIDTH + step), coriolis)
    if near_coast or on_land:
        land = fast_chain.over_land(folded, gradient, stability, coriolis)
    upwind, local = (sea, land) if on_land else (land, sea)
    speed = local.speed
    if near_coast:
        progress = _progress_from(wind_direction(path, step, sites, site, chain), sites, site)
        speed = fast_chain.transitional_wind(folded, upwind, local, progress, coriolis)
    return where(signed > CALM, speed, 0.0)
