"""`hurrsim validate`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import hurrsim
from hurrsim.cli import options
from hurrsim.cli.output import output_folder, print_results, progress_bar
from hurrsim.core.errors import InputError
from hurrsim.wind.options import WindOptions

if TYPE_CHECKING:
    import pandas as pd

_Outcome = tuple["pd.DataFrame", str, dict[str, Any]]

_TABLES = ("scores", "mileposts", "pressures", "season", "errors", "counts", "counties", "motion", "maxima", "fields")
_FILES = [f"{name}.csv" for name in _TABLES]


def _tracks(storms: Any, best_track: Any, history_years: str | None, run: dict[str, Any], plots: bool) -> _Outcome:
    from hurrsim.hazard.labels import describe_storms
    from hurrsim.report.track_validation_plots import plot_track_validation

    tables = hurrsim.validate_tracks(storms, best_track=best_track, best_track_years=history_years, **run)
    scores = tables.pop("scores")
    about = scores.attrs
    caption = (
        f"{describe_storms(about)} against {about['best_track']}: coasts {about['coast_years']}, basin "
        f"{about['basin_years']}\nlower and upper bound history's 95% sampling band; the mileposts are a reconstruction"
    )
    files = {f"{name}.csv": table for name, table in tables.items()}
    return scores.round(3), caption, files | (plot_track_validation({**tables, "scores": scores}) if plots else {})


def _winds(storms: Any, best_track: Any, given: dict[str, Any], run: dict[str, Any], plots: bool) -> _Outcome:
    from hurrsim.report.wind_validation_plots import plot_wind_errors

    tables = hurrsim.validate_winds(storms, best_track=best_track, **given, **run)
    files = {"errors.csv": tables["errors"], **({"errors.png": plot_wind_errors(tables["errors"])} if plots else {})}
    return tables["scores"], "Errors of the model's winds, as shares of the given ones", files


def _sizes(storms: Any, radii: str, run: dict[str, Any]) -> _Outcome:
    from hurrsim.validation.sizes import validate_sizes

    sizes, counts = validate_sizes(storms, radii, run["years"], run["seed"], run["coefficients"])
    return (sizes, "Rmax and B by central pressure; memory is the correlation over six hours", {"counts.csv": counts})


def _rain(best_track: Any, given: dict[str, Any], run: dict[str, Any], plots: bool) -> _Outcome:
    from hurrsim.report.rain_scores import plot_rain_scores

    if not (given["county_totals"] and given["county_centres"]):
        raise InputError("rain is scored on --county-totals with --county-centres; the other files add to those")
    scores = hurrsim.validate_rain(
        **given, best_track=best_track, coefficients=run["coefficients"] or "atlantic", progress=run["progress"]
    )
    files: dict[str, Any] = {f"{name}.csv": table for name, table in scores.tables.items()}
    return (
        scores.tables["counties"],
        "Rain against the county totals",
        files | (plot_rain_scores(scores) if plots else {}),
    )


@options.with_wind_options
def validate(
    tracks: options.TracksOrNone = None,
    best_track: Annotated[
        str, Option(metavar="TRACKS", help="The history to compare with, such as HURDAT2.")
    ] = "historical",
    best_track_years: Annotated[str | None, Option(metavar="YEARS", help="Like 1950-2025. [default: all]")] = None,
    stations: Annotated[Path | None, Option(metavar="FILE", help="Score winds against stations' peak gusts.")] = None,
    analysis: Annotated[
        list[str] | None, Option(metavar="[STORM=]FILE", help="... against a footprint; may be repeated.")
    ] = None,
    design_speeds: Annotated[
        Path | None, Option(metavar="FILE", help="... against design gusts by return period.")
    ] = None,
    radii: Annotated[str | None, Option(metavar="TRACKS", help="Score Rmax and B against these wind radii.")] = None,
    county_totals: options.CountyTotals = None,
    county_centres: options.CountyCentres = None,
    rain_maxima: Annotated[Path | None, Option(metavar="FILE", help="For rain: each storm's highest gauge.")] = None,
    rain_fields: options.RainFields = None,
    ships: options.Ships = None,
    years: Annotated[
        int | None, Option(metavar="N", help="To simulate. [default: 20000; for design speeds, 100000]")
    ] = None,
    seed: options.Seed = None,
    coefficients: options.Coefficients = None,
    output: options.Folder = None,
    style: options.Format = options.Style.table,
    workers: options.Workers = None,
    skip_bad_rows: options.SkipBadRows = False,
    wind: WindOptions = options.DEFAULT_WIND,
) -> None:
    """Hold a catalog against history or, given files of observations, the winds, the sizes or the rain.

    Example: hurrsim validate --years 2000 -o validation
    """
    storms = options.chosen_tracks(tracks, coefficients, skip_bad_rows)
    history = options.chosen_tracks(best_track, coefficients, skip_bad_rows)
    of_winds = stations or analysis or design_speeds
    of_rain = {
        "county_totals": county_totals,
        "county_centres": county_centres,
        "rain_maxima": rain_maxima,
        "rain_fields": rain_fields,
        "ships": ships,
    }
    if bool(of_winds) + bool(radii) + any(of_rain.values()) > 1:
        raise InputError("winds, sizes and rain are scored one at a time, as their tables differ")
    inputs = tracks, best_track, radii, stations, design_speeds, *(analysis or ()), *of_rain.values()
    with output_folder(output, _FILES, *inputs) as folder, progress_bar("Validating") as progress:
        run = {"years": years, "seed": seed, "coefficients": coefficients, "workers": workers, "progress": progress}
        if of_winds:
            given = {"stations": stations, "analyses": analysis or (), "design_speeds": design_speeds, "wind": wind}
            scores, caption, files = _winds(storms, history, given, run, bool(folder))
        elif any(of_rain.values()):
            scores, caption, files = _rain(history, of_rain, run, bool(folder))
        elif radii:
            scores, caption, files = _sizes(storms, radii, run)
        else:
            scores, caption, files = _tracks(storms, history, best_track_years, run, bool(folder))
        if folder:
            from hurrsim.report.folders import write_results

            write_results(folder, {"scores.csv": scores, **files})
    print_results([scores], style, caption)
