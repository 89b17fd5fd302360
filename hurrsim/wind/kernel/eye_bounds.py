"""Ceilings on the surface wind over a stretch that may bring sites inside Rmax.

Towards the centre the stability has no limit, and with it the surface wind's share of the gradient wind grows by half.
But the gradient wind falls there. So the eye is cut into rings, each with its own ceilings on both.
"""

import numpy as np

from hurrsim.core.compiling import inlined
from hurrsim.core.simd import Lanes, any_set, load_wide, maximum, minimum, spread_wide, sqrt, where
from hurrsim.core.simd_math import quick_exp2
from hurrsim.wind.chain import WindSettings
from hurrsim.wind.kernel import bounds
from hurrsim.wind.kernel.bounds import Disc, Stretch
from hurrsim.wind.kernel.surface_ceilings import surface_ceiling
from hurrsim.wind.profiles import forms
from hurrsim.wind.profiles.forms import Vortex

# The inner edge of each ring, counted from Rmax or from the farthest site if that is inside it. The measure is
# B log2(Rmax / r), on which alone Holland's shapes depend. What lies within the last ring may have any stability.
_RING_EDGES = (0.3, 0.65, 1.05, 1.5)
_RINGS = len(_RING_EDGES)


@inlined
def surface_ceiling_over(
    settings: WindSettings, stretch: Stretch, vortices: Vortex, at: int, disc: Disc, tables: np.ndarray, table: Lanes
) -> Lanes:
    """Bound the surface wind over a stretch and a disc; -1 is out of reach. `table` is the disc's of `tables`."""
    approach = bounds.nearest_approach(stretch, disc, settings.reach)
    strongest, stability_outside, pressure_term = bounds.ceilings_at(
        approach, stretch, vortices, at, disc, settings.reach, settings.profile
    )
    is_inside = approach.max_nearness > 0.0
    if not any_set(is_inside):
        return surface_ceiling(tables, table, strongest, stability_outside)

    per_b = 1.0 / load_wide(vortices.holland_b, at)
    outermost = maximum(approach.min_nearness, 0.0)
    innermost = approach.max_nearness * stretch.sharpening
    gradient = strongest
    highest = spread_wide(-1.0)
    for ring in range(_RINGS + 1):
        edge = minimum(outermost + _RING_EDGES[min(ring, _RINGS - 1)] * per_b, innermost)
        shape, log_slope = forms.simd_shape(settings.profile, vortices, at, edge)
        # Inside Rmax, Georgiou's balance gives a slope of at most log_slope sqrt(pressure term) / (2 r).
        slope_times_radius = (0.5 * stretch.sharpening) * log_slope * sqrt(pressure_term)
        radius = maximum(quick_exp2(stretch.log2_min_size - edge), approach.nearest)
        stability_squared = bounds.stability_ceiling(gradient, slope_times_radius, radius, disc.max_coriolis)
        if ring == _RINGS:
            stability_squared = spread_wide(bounds.ANY_STABILITY)
        stability_squared = where(is_inside, stability_squared, stability_outside)
        highest = maximum(highest, surface_ceiling(tables, table, gradient, stability_squared))
        reaches_further = is_inside & (innermost > edge)
        if not any_set(reaches_further):
            break
        pressure_term = stretch.pressure_scale * shape
        gradient = where(
            reaches_further, minimum(bounds.gradient_ceiling(approach.half_motion, pressure_term), strongest), -1.0
        )
    return highest
