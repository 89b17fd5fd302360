"""From the 10-minute mean to another averaging time (Rawal 2019, section 3.2.4 and appendix C)."""

import math

import numpy as np

from hurrsim.core.compiling import compiled

HOUR = 3600.0
MODEL_AVERAGING_TIME = 600.0

# Table C.1 (Harper et al. 2010): the peak over each duration, as a multiple of the 10-minute mean at 10 m.
WMO_DURATIONS = (3.0, 60.0, 120.0, 180.0, 600.0)
WMO_INLAND = (1.66, 1.21, 1.12, 1.09, 1.0)
WMO_AT_SEA = (1.23, 1.05, 1.02, 1.00, 1.0)


def wmo_gust_factor(averaging_time: float, factors: tuple[float, ...]) -> float:
    return float(np.interp(math.log(averaging_time), np.log(WMO_DURATIONS), factors))


def peak_factor(averaging_time: float, height: float) -> float:
    """How many standard deviations an hour's peak lies above its mean (eqs. 3.9-3.11 and 3.14).

    The equations leave a peak of 3% on the hourly mean itself, so past ten minutes it tapers to none.
    """
    time_scale = 3.13 * height**0.2
    cycling_rate = (0.007 + 0.213 * (time_scale / averaging_time) ** 0.654) / time_scale
    filtered_share = 1.0 - 0.193 * (time_scale / averaging_time + 0.1) ** -0.68
    root = math.sqrt(2.0 * math.log(HOUR * cycling_rate))
    taper = min(math.log(HOUR / averaging_time) / math.log(HOUR / MODEL_AVERAGING_TIME), 1.0)
    return (root + np.euler_gamma / root) * filtered_share * taper


@compiled
def turbulence_intensity(hourly_mean: float, height: float, roughness: float, coriolis: float) -> float:
    """Eqs. 3.12, 3.13 and 3.16. It is zero in a wind so weak that its boundary layer ends below the height."""
    logarithm = math.log(height / roughness)
    friction = hourly_mean / (2.5 * logarithm)
    eta = 1.0 - 6.0 * coriolis * height / friction
    if eta <= 0.0:
        return 0.0
    deviation = 7.5 * eta * friction * (0.538 + 0.09 * logarithm) ** (eta**16)
    return deviation / (1.0 + 0.156 * math.log(friction / (coriolis * roughness))) / hourly_mean


@compiled
def esdu_gust(
    mean: float, height: float, roughness: float, coriolis: float, mean_peak: float, gust_peak: float
) -> float:
    """Back from the 10-minute mean to the hourly one (eq. 3.15), then on to the gust (eq. 3.17).

    `mean_peak` and `gust_peak` are the peak factors of ten minutes and of the averaging time wanted.
    """
    hourly = mean
    for _ in range(8):
        intensity = turbulence_intensity(hourly, height, roughness, coriolis)
        hourly = mean / (1.0 + mean_peak * intensity)
    return hourly * (1.0 + gust_peak * intensity)
