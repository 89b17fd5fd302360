"""`hurrsim winds`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import hurrsim
from hurrsim.cli import options
from hurrsim.cli.output import print_results, progress_bar, tell
from hurrsim.core.files import refuse_overwriting
from hurrsim.wind.options import WindOptions


@options.with_wind_options
def winds(
    tracks: Annotated[str, Argument(metavar="TRACKS", help="A catalog, a track file or 'historical'.")],
    site: options.Site = None,
    sites: options.Sites = None,
    coefficients: options.Coefficients = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Write .nc or .csv instead.")
    ] = None,
    style: options.Format = options.Style.table,
    workers: options.Workers = None,
    skip_bad_rows: options.SkipBadRows = False,
    wind: WindOptions = options.DEFAULT_WIND,
) -> None:
    """Each storm's peak speed, direction and time at each site that it reaches.

    Example: hurrsim winds historical --site 25.77,-80.19 -o miami.csv
    """
    from hurrsim.hazard.labels import wind_columns
    from hurrsim.hazard.peaks import peak_tables

    places, storms = (
        options.chosen_sites(site, sites),
        options.chosen_tracks(tracks, coefficients, skip_bad_rows),
    )
    with progress_bar("Winds") as progress:
        if output is None:
            tables = peak_tables(places, storms, coefficients, wind, workers, progress)
            print_results(tables, style, f"Peak {wind}", omitted=list(wind_columns(wind)))
            return
        refuse_overwriting(output, tracks, sites)
        count = hurrsim.peak_winds_to_file(
            output, places, storms, coefficients=coefficients, wind=wind, workers=workers, progress=progress
        )
    tell(f"Wrote {count:,} peaks to {output}: {wind}")
