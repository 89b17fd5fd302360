"""The radius of maximum wind and Holland's B (Vickery and Wadhera 2008)."""

import numpy as np

from hurrsim.core.compiling import compiled
from hurrsim.core.randomness import normal
from hurrsim.model.schema import Size
from hurrsim.tracks.engine import Purpose
from hurrsim.tracks.kernel import Tracks


def radius_max_wind_km(size: Size, deficit: np.ndarray, lat: np.ndarray, departure: np.ndarray) -> np.ndarray:
    """`departure` is from the typical logarithm."""
    typical = size.radius_constant + size.radius_per_deficit_squared * deficit**2 + size.radius_per_lat * lat
    return np.clip(np.exp(np.minimum(typical + departure, 10)), size.least_radius_km, size.greatest_radius_km)


def holland_b(size: Size, radius_km: np.ndarray, lat: np.ndarray, departure: np.ndarray) -> np.ndarray:
    typical = size.b_constant + size.b_per_radius * radius_km + size.b_per_lat * lat
    return np.clip(typical + departure, size.least_b, size.greatest_b)


@compiled
def _draw_for_life(streams: np.ndarray, offsets: np.ndarray, purpose: int, draws: np.ndarray) -> None:
    for storm in range(len(streams)):
        draw = normal(streams[storm], purpose, 0)
        for fix in range(offsets[storm], offsets[storm + 1]):
            draws[fix] = draw


def simulate_size(size: Size, tracks: Tracks, deficit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rmax in km and B at each fix."""
    lat = tracks.fixes.lat
    radius_noise, b_noise = np.empty((2, len(lat)), np.float32)
    _draw_for_life(tracks.stream, tracks.offsets, Purpose.RADIUS.value, radius_noise)
    _draw_for_life(tracks.stream, tracks.offsets, Purpose.HOLLAND_B.value, b_noise)
    radius = radius_max_wind_km(size, deficit, lat, size.radius_sigma * radius_noise)
    return radius, holland_b(size, radius, lat, size.b_sigma * b_noise)
