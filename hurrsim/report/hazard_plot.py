"""The hazard curves of a few sites."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hurrsim.hazard.labels import describe_storms
from hurrsim.report.figures import literal, new_figure, period_axis

MOST_CURVES = 10


def plot_hazard(curves: pd.DataFrame) -> Figure:
    figure = new_figure()
    axes = figure.add_subplot()
    sites = curves.groupby(["site", "lat", "lon"], sort=False)
    top = 1.05 * np.nanmax(curves[["wind_speed", "upper"]].replace(np.inf, np.nan)) + 1
    for _, ((name, lat, lon), rows) in zip(range(MOST_CURVES), sites, strict=False):
        rows, place = rows.sort_values("return_period"), f"{lat:g}, {lon:g}"
        label = place if name.isdigit() else f"{literal(name)} ({place})"
        (line,) = axes.plot(rows.return_period, rows.wind_speed, marker="o", markersize=3, label=label)
        axes.fill_between(
            rows.return_period, rows.lower, rows.upper.clip(upper=top), color=line.get_color(), alpha=0.2
        )
    period_axis(axes)
    axes.set(ylim=(0, top), ylabel=f"Wind speed ({curves.attrs['units']})")
    figure.suptitle(curves.attrs["wind"])
    storms = describe_storms(curves.attrs).replace("$", r"\$")
    axes.set_title(f"{storms}; shaded: 95% sampling interval", fontsize="small")
    shown = f"First {MOST_CURVES} of {len(sites):,} sites" if len(sites) > MOST_CURVES else None
    axes.legend(title=shown, loc="lower right", fontsize="small")
    return figure
