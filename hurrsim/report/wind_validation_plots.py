"""Modelled winds against observed ones."""

import pandas as pd
from matplotlib.figure import Figure

from hurrsim.report.figures import literal, new_figure


def plot_wind_errors(errors: pd.DataFrame) -> Figure:
    """A panel for each source; all design speeds share one."""
    groups = errors.groupby(errors.against.str.replace(r"^(design speeds).*", r"\1", regex=True), sort=False)
    columns = min(len(groups), 3)
    rows = -(-len(groups) // columns)
    figure = new_figure(3.7 * columns, 3.7 * rows)
    for number, (against, points) in enumerate(groups, start=1):
        axes, many = figure.add_subplot(rows, columns, number), len(points) > 1000
        axes.plot(points.observed, points.model, ".", markersize=1 if many else 6, alpha=0.3 if many else 0.8)
        ends = 0.9 * points[["observed", "model"]].min().min(), 1.05 * points[["observed", "model"]].max().max()
        axes.axline((0, 0), slope=1, color="k", linewidth=0.8)
        axes.set(xlim=ends, ylim=ends, aspect=1, xlabel="Given (m/s)", ylabel="Model (m/s)")
        axes.set_title(literal(str(against)), fontsize="medium")
        axes.grid(alpha=0.3)
    return figure
