"""A site's fitted hazard, drawn into axes that the caller owns."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from hurrsim.hazard.fitted_curves import FittedHazard


def add_fitted_levels(axes: Axes, fitted: FittedHazard, **style: Any) -> None:
    """Speed against return period, for axes that hold the empirical curve. `style` goes to `Axes.plot`."""
    rows = fitted.table.dropna(subset="wind_speed").sort_values("return_period")
    names = set(rows.distribution)
    label = f"fitted: {names.pop() if len(names) == 1 else 'best of eleven at each period'}"
    look: dict[str, Any] = {"linestyle": "--", "linewidth": 1, "marker": "x", "label": label}
    axes.plot(rows.return_period, rows.wind_speed, **look | style)


def add_exceedance_curves(axes: Axes, fitted: FittedHazard) -> None:
    """The chance of a higher wind in T years against speed, fitted and counted (Rawal 2019, figure 4.6)."""
    for period, fit in sorted(fitted.fits.items()):
        speeds = np.linspace(fit.values[0], 1.1 * fit.values[-1], 300)
        label = f"{period:g} years: {fit.distribution}"
        (line,) = axes.plot(speeds, fit.exceedance_probability(speeds, fit.block_years or 1), lw=1.2, label=label)
        counted = (len(fit.values) - np.searchsorted(fit.values, speeds, side="right")) / fit.count
        axes.plot(speeds, counted, ":", color=line.get_color())
    axes.set(ylim=(0, 1.02), ylabel="Chance of a higher wind in T years")
    axes.grid(alpha=0.3)
    if fitted.fits:
        axes.legend(title="fitted; dotted: counted", fontsize="small", title_fontsize="small")
