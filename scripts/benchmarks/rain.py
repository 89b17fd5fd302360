"""A site's 100,000-year rain curve by each model, against its wind curve."""

import functools
import time
from collections.abc import Callable

from hurrsim.hazard.curves import hazard_curve
from hurrsim.hazard.rain_curves import rain_curve
from hurrsim.rain.options import MODELS

CHARLESTON = (32.72, -79.89)
YEARS = 100_000
REPEATS = 1


def cpu_seconds(curve: Callable[..., object]) -> float:
    """The quickest run on one core, with its storms simulated along the way and its kernels compiled before."""
    curve(CHARLESTON, years=100, return_periods=10, workers=1)
    runs = []
    for _ in range(REPEATS):
        start = time.process_time()
        curve(CHARLESTON, years=YEARS, workers=1)
        runs.append(time.process_time() - start)
    return min(runs)


def measure(peer: object) -> list[tuple[str, float, str]]:
    """No peer is timed: the yardstick is the wind curve."""
    wind = cpu_seconds(hazard_curve)
    rows = [(f"wind curve of one site, {YEARS:,} years", wind, "CPU s")]
    for model, name in MODELS.items():
        rain = cpu_seconds(functools.partial(rain_curve, model=model))
        rows.append((f"{name} rain curve of one site, {YEARS:,} years", rain, "CPU s"))
        rows.append((f"{name} rain curve over wind curve", rain / wind, "times"))
    return rows
