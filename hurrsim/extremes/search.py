"""Maximum likelihood, and the curvature at the maximum, for a log-likelihood that comes without derivatives."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeAlias

import numpy as np

Height: TypeAlias = Callable[[np.ndarray], np.ndarray]
"""The log-likelihood at each column of an array [parameter, point]."""

_DROP = 1e-4  # of the log-likelihood over a step of the finite differences
_STEP = 1e-6
_FLAT = 1e-2  # a curvature below this leaves a parameter of order 1 undetermined


class Summit(NamedTuple):
    """It is `sound` if it lies inside the bounds and falls away in every direction."""

    sound: bool
    height: float
    point: np.ndarray


def observed_information(height: Height, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Minus the Hessian, and the steps that it was taken with, which suit each parameter's own scale."""
    size, centre = len(point), point[:, None]
    steps, top = 1e-4 * np.abs(point) + 1e-12 * (point == 0), height(centre)
    for _ in range(8):
        drop = top - (height(centre + np.diag(steps)) + height(centre - np.diag(steps))) / 2
        steps *= np.nan_to_num(np.sqrt(_DROP / np.maximum(drop, 0))).clip(0.03, 30)
    first, second = np.diag(steps)[:, :, None], np.diag(steps)[:, None, :]
    corners = [
        one * other * height(centre + (one * first + other * second).reshape(size, -1))
        for one in (1, -1)
        for other in (1, -1)
    ]
    return -np.sum(corners, axis=0).reshape(size, size) / (4 * np.outer(steps, steps)), steps


def _is_peak(height: Height, point: np.ndarray) -> bool:
    information, _ = observed_information(height, point)
    return bool(np.isfinite(information).all() and np.linalg.eigvalsh(information)[0] > _FLAT)


def best_summit(height: Height, starts: Iterable[np.ndarray], bounds: np.ndarray) -> Summit:
    """The highest sound maximum that the starts lead to, or failing that the highest point.

    The parameters should be of order 1. `bounds` is [parameter, lower or upper].
    """
    from scipy.optimize import minimize

    size = len(bounds)
    around = np.hstack([np.zeros((size, 1)), _STEP * np.eye(size), -_STEP * np.eye(size)])

    def depth(point: np.ndarray) -> tuple[float, np.ndarray]:
        near = -height(point[:, None] + around)
        return near[0], (near[1 : size + 1] - near[size + 1 :]) / (2 * _STEP)

    summits = []
    for start in starts:
        limits = {"ftol": 1e-12, "gtol": 1e-5, "maxiter": 300}
        end = minimize(depth, start.clip(*bounds.T), jac=True, method="L-BFGS-B", bounds=bounds, options=limits)
        inside = (np.abs(end.x[:, None] - bounds) > 1e-4).all() and np.abs(end.jac).max() < 0.1
        summits.append(Summit(bool(inside) and _is_peak(height, end.x), -end.fun, end.x))
    return max(summits, key=lambda summit: summit[:2])
