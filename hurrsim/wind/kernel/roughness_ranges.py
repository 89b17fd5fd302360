"""The ranges of ln(roughness) for which the kernel's tables bound the wind, and how each range is sampled."""

import math

import numpy as np

from hurrsim.wind.kernel.tiles import Sites

_LOG_ROUGHNESSES = np.linspace(np.log(0.0001), np.log(2.0), 21).astype(np.float32)
_LOG_ROUGHNESSES[[0, -1]] += [-1e-3, 1e-3]  # so that rounding leaves no roughness outside


def widen_to_samples(lowest: np.ndarray, highest: np.ndarray, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Widen ranges to the sampled values around them, so that many share a table."""
    return samples[np.searchsorted(samples, lowest, "right") - 1], samples[np.searchsorted(samples, highest)]


def widen_roughness_ranges(smoothest: np.ndarray, roughest: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return widen_to_samples(smoothest, roughest, _LOG_ROUGHNESSES)


def roughness_ranges(sites: Sites) -> tuple[np.ndarray, np.ndarray]:
    """The smoothest and the roughest land around each site. A single roughness stays exact."""
    both = np.concatenate([sites.log_roughness, sites.far_log_roughness], axis=1)
    smoothest = both.min(axis=1)
    roughest = both.max(axis=1)
    varies = smoothest < roughest
    smoothest[varies], roughest[varies] = widen_roughness_ranges(smoothest[varies], roughest[varies])
    return smoothest, roughest


def sampled_roughnesses(smoothest: float, roughest: float) -> set[float]:
    between = _LOG_ROUGHNESSES[(smoothest < _LOG_ROUGHNESSES) & (roughest > _LOG_ROUGHNESSES)]
    return {smoothest, *between.tolist(), roughest}


def margin_for_roughness(smoothest: float, roughest: float) -> float:
    """The factor by which a wind within a range may pass those at its `sampled_roughnesses`.

    In a very stable eyewall the wind is highest at the roughness at which the boundary layer just reaches its least
    height. That top stands up to 0.6% above the samples beside it at a roughness of 0.04 m, and 5.4% at 2 m.
    """
    return 1.0 if smoothest == roughest else 1.01 + 0.035 * math.exp(roughest / 2)
