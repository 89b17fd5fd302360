"""`hurrsim hazard`."""

from typing import Annotated

from typer import Argument, Option

import hurrsim
from hurrsim.cli import options
from hurrsim.cli.output import output_folder, print_results, progress_bar
from hurrsim.wind.options import WindOptions

_FILES = ("hazard.csv", "hazard.png", "run.json")


@options.with_wind_options
def hazard(
    tracks: Annotated[
        str | None,
        Argument(
            metavar="[TRACKS]",
            help="A catalog, a track file or 'historical'. Without it, storms are simulated.",
        ),
    ] = None,
    site: options.Site = None,
    sites: options.Sites = None,
    return_periods: options.Periods = None,
    exposure_years: Annotated[float, Option(metavar="N", help="Give the chance of exceedance in N years.")] = 50,
    years: options.Years = None,
    seed: options.Seed = None,
    coefficients: options.Coefficients = None,
    output: options.Folder = None,
    style: options.Format = options.Style.table,
    workers: options.Workers = None,
    skip_bad_rows: options.SkipBadRows = False,
    wind: WindOptions = options.DEFAULT_WIND,
) -> None:
    """Wind speeds by return period at sites, with 95% intervals.

    Example: hurrsim hazard --site 32.72,-79.89 --return-periods 50,700 --units mph
    """
    places = options.chosen_sites(site, sites)
    with output_folder(output, _FILES, tracks, sites) as folder, progress_bar("Hazard") as progress:
        curves = hurrsim.hazard_curve(
            places,
            options.chosen_tracks(tracks, coefficients, skip_bad_rows),
            return_periods=options.chosen_periods(return_periods),
            exposure_years=exposure_years,
            years=years,
            seed=seed,
            coefficients=coefficients,
            wind=wind,
            workers=workers,
            progress=progress,
        )
        if folder:
            from hurrsim.report.folders import write_results
            from hurrsim.report.hazard_plot import plot_hazard

            write_results(folder, dict(zip(_FILES, (curves, plot_hazard(curves), curves.attrs), strict=True)))
    from hurrsim.hazard.labels import describe_storms, wind_columns

    if style == options.Style.table:
        curves = curves.assign(exceedance_probability=curves.exceedance_probability.round(4))
        curves = curves.rename(columns={"exceedance_probability": f"chance_in_{exposure_years:g}_years"})
    caption = f"{wind}\n{describe_storms(curves.attrs)}; lower and upper bound a 95% sampling interval"
    print_results([curves], style, caption, omitted=["exposure_years", *wind_columns(wind)])
