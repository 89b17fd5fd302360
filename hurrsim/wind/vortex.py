"""The vortex of each fix of a catalog: one rule for recorded and for simulated storms."""

import numpy as np

from hurrsim.catalog.record import Catalog
from hurrsim.coefficients.schema import Wind
from hurrsim.core.geodesy import EARTH_RADIUS
from hurrsim.core.units import AMBIENT_PRESSURE_HPA
from hurrsim.terrain.land import over_land
from hurrsim.wind.chain import WindSettings, coefficients_of
from hurrsim.wind.kernel.segments import Segments, catalog_forward_speed, fixes_in_reach, split_into_segments
from hurrsim.wind.kernel.tiles import Tiles
from hurrsim.wind.point_winds import Points, sustained_wind, vortices_at, wind_by_strength
from hurrsim.wind.profiles.forms import Vortex

_TYPICAL_RADIUS_KM = 50.0
_MAX_WIND = np.float32(199)  # m/s

# The highest surface wind is nearly proportional to the eyewall wind, so scaling converges in a few rounds. It is
# slowest near 38 m/s, where three rounds would leave an error of 3%.
_ROUNDS = 4
_CALM = np.float32(0.01)  # m/s


def with_profile(coefficients: Wind, profile: str) -> Wind:
    """The same surface constants with another profile."""
    return coefficients.model_copy(update={"profile": profile})


def fields_not_used(coefficients: Wind) -> tuple[str, ...]:
    """The fields of a catalog on which `vortices_of`, and so the wind, does not depend."""
    return ("max_wind",) if coefficients.profile == "holland" else ("central_pressure_hpa", "over_land")


def _eyewall_on_water(catalog: Catalog) -> np.ndarray:
    """Whether part of the eyewall is over water. A storm keeps its marine wind until all of it is ashore."""
    fixes = np.flatnonzero(catalog.over_land)
    on_water = ~catalog.over_land
    lat, lon = catalog.lat[fixes], catalog.lon[fixes]
    north = np.degrees(np.nan_to_num(catalog.radius_max_wind_km[fixes], nan=_TYPICAL_RADIUS_KM) * (1000 / EARTH_RADIUS))
    east = north / np.cos(np.radians(lat))
    around = over_land(np.array([lat + north, lat - north, lat, lat]), np.array([lon, lon, lon + east, lon - east]))
    on_water[fixes] = ~around.all(axis=0)
    return on_water


def eyewall_points(catalog: Catalog, coefficients: Wind) -> Points:
    """The point at Rmax on the strongest side, at each fix.

    In Holland's form its strength is the deficit. In the others it is the stated wind, until `match_highest_wind`.
    """
    size = 1000 * np.asarray(catalog.radius_max_wind_km, np.float32)
    ones = np.ones_like(size)
    if coefficients.profile == "holland":
        strength = 100 * (AMBIENT_PRESSURE_HPA - np.asarray(catalog.central_pressure_hpa, np.float32))
        on_water = _eyewall_on_water(catalog)
    else:
        strength = np.asarray(catalog.max_wind, np.float32)
        on_water = ones
    return Points(
        strength=strength,
        radius_max_wind=size,
        holland_b=np.asarray(catalog.holland_b, np.float32),
        radius=size,
        forward_speed=catalog_forward_speed(catalog),
        sin_azimuth=ones,
        lat=catalog.lat,
        on_water=on_water,
    )


def match_highest_wind(eyewall: Points, highest: np.ndarray, coefficients: Wind) -> Points:
    """Give eyewall points the strength at which each storm's highest 1-minute wind over the sea is the one stated.

    A wind that is stated over land is taken as marine too: best tracks give the storm's strength there, and not what
    an anemometer would have read.
    """
    highest_wind_at = wind_by_strength(eyewall._replace(strength=highest), coefficients, highest=True)
    strength = highest
    for _ in range(_ROUNDS):
        strength = strength * (highest / np.maximum(highest_wind_at(strength), _CALM))
    return eyewall._replace(strength=strength)


def solved_eyewall_points(catalog: Catalog, coefficients: Wind) -> Points:
    """The point at Rmax on the strongest side of each fix, with the strength that the profile takes."""
    eyewall = eyewall_points(catalog, coefficients)
    if coefficients.profile == "holland":
        return eyewall
    return match_highest_wind(eyewall, np.asarray(catalog.max_wind, np.float32), coefficients)


def _float32_vortices(eyewall: Points, coefficients: Wind) -> Vortex:
    return Vortex(*(np.array(field, np.float32, ndmin=1) for field in vortices_at(eyewall, coefficients)))


def vortices_of(catalog: Catalog, coefficients: Wind) -> Vortex:
    """The structure at each fix, as float32 arrays. A field that the profile does not read has one entry."""
    return _float32_vortices(solved_eyewall_points(catalog, coefficients), coefficients)


def wind_segments(catalog: Catalog, settings: WindSettings) -> Segments:
    """Split a catalog into the segments that the wind kernel reads."""
    return split_into_segments(catalog, vortices_of(catalog, coefficients_of(settings)))


def wind_segments_for_tiles(catalog: Catalog, settings: WindSettings, tiles: Tiles) -> Segments:
    """The same, but for the winds at some tiles alone: a fix that can give them none keeps an unsolved strength."""
    coefficients = coefficients_of(settings)
    if coefficients.profile == "holland":
        return wind_segments(catalog, settings)
    segments = split_into_segments(catalog)
    fixes = fixes_in_reach(segments, tiles.centre, tiles.radius + settings.reach / EARTH_RADIUS)
    eyewall = eyewall_points(catalog, coefficients)
    near = Points(*(field.take(fixes) for field in eyewall))
    strength = eyewall.strength.copy()
    strength[fixes] = match_highest_wind(near, near.strength, coefficients).strength
    return segments._replace(vortices=_float32_vortices(eyewall._replace(strength=strength), coefficients))


def holland_max_wind(catalog: Catalog, coefficients: Wind) -> np.ndarray:
    """The highest 1-minute wind in m/s that the pressure, Rmax and B of each fix give in Holland's form.

    The motion changes at a fix, and the faster of the two gives the higher wind.
    """
    coefficients = with_profile(coefficients, "holland")
    points = eyewall_points(catalog, coefficients)
    before = np.roll(points.forward_speed, 1)
    before[catalog.offsets[:-1]] = 0
    points = points._replace(forward_speed=np.maximum(points.forward_speed, before))
    return np.minimum(sustained_wind(points, coefficients, highest=True), _MAX_WIND)
