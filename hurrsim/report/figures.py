"""The look that all plots share. They are drawn without pyplot, so they need no screen and keep no state."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

DOTS_PER_INCH = 130


def new_figure(width: float = 7.5, height: float = 4.8) -> Figure:
    return Figure(figsize=(width, height), dpi=DOTS_PER_INCH, layout="constrained")


def plain(text: str) -> str:
    """For a title: dollars are no mathematics."""
    return text.replace("$", r"\$")


def literal(text: str) -> str:
    """A user's text as a label: plain, short, and not hidden by a leading underscore."""
    shown = text if len(text) <= 40 else f"{text[:39]}\N{HORIZONTAL ELLIPSIS}"
    return (" " if shown.startswith("_") else "") + plain(shown)


def site_label(name: str, lat: float, lon: float) -> str:
    return f"{lat:g}, {lon:g}" if name.isdigit() else f"{literal(name)} ({lat:g}, {lon:g})"


def period_axis(axes: Axes) -> None:
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set_xlabel("Return period (years)")
    axes.grid(alpha=0.3)
