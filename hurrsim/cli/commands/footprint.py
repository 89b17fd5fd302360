"""`hurrsim footprint`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import hurrsim
from hurrsim.cli import options
from hurrsim.cli.output import output_folder, print_results, progress_bar, tell
from hurrsim.core.errors import InputError
from hurrsim.wind.options import WindOptions

if TYPE_CHECKING:
    import pandas as pd

_MOST_HISTORIES = 100


def _write(folder: Path, peaks: pd.DataFrame, storm: hurrsim.Catalog, name: str, wind: WindOptions) -> None:
    from hurrsim.report.folders import write_results
    from hurrsim.report.map_export import add_geotiff
    from hurrsim.report.maps import plot_field
    from hurrsim.report.site_plots import plot_histories

    lat, lon, speed, title = (
        peaks.lat.to_numpy(),
        peaks.lon.to_numpy(),
        peaks.wind_speed.to_numpy(),
        f"{name}: {wind}",
    )
    picture = plot_field(lat, lon, peaks.wind_speed.where(speed > 0).to_numpy(), wind.units, title, storm)
    write_results(folder, {"footprint.csv": peaks, "footprint.png": picture, "run.json": peaks.attrs})
    add_geotiff(folder / "footprint.tif", lat, lon, {"peak": speed}, title)
    if len(peaks) <= _MOST_HISTORIES:
        histories = hurrsim.wind_history(peaks, storm, wind=wind)
        write_results(folder, {"history.csv": histories, "history.png": plot_histories(histories, "site", title)})


@options.with_wind_options
def footprint(
    tracks: Annotated[
        str | None, Argument(metavar="[TRACKS]", help="A catalog or a track file. [default: historical]")
    ] = None,
    storm: Annotated[
        str | None, Option(metavar="ID|'NAME YEAR'", help="Like AL122005, 'Katrina 2005' or S00000123-004.")
    ] = None,
    site: options.Site = None,
    sites: options.Sites = None,
    grid: Annotated[float | None, Option(metavar="DEG", help="Instead of sites, a grid along the whole track.")] = None,
    region: Annotated[str | None, Option(metavar="STATE|W,S,E,N|FILE", help="A grid over this area instead.")] = None,
    history: Annotated[
        bool, Option("--history", help="Print speed and direction at every step, not the peak.")
    ] = False,
    seed: options.Seed = None,
    coefficients: options.Coefficients = None,
    output: options.Folder = None,
    style: options.Format = options.Style.table,
    workers: options.Workers = None,
    skip_bad_rows: options.SkipBadRows = False,
    wind: WindOptions = options.DEFAULT_WIND,
) -> None:
    """One storm's peak wind at sites or on a grid, with a map and time histories.

    Example: hurrsim footprint --storm "Hugo 1989" --site 32.72,-79.89 --units mph
    """
    from hurrsim.hazard.footprints import grid_around
    from hurrsim.hazard.labels import WIND_COLUMNS
    from hurrsim.terrain.regions import region_sites

    on_grid = grid is not None or region is not None
    if on_grid == bool(site or sites) or (on_grid and history):
        raise InputError(
            "--history takes sites, not a grid" if on_grid and history else "give one of --site, --sites and --grid"
        )
    storms = options.chosen_tracks(tracks, coefficients, skip_bad_rows)
    chosen = hurrsim.read_storm(storm, storms, seed=seed, coefficients=coefficients)
    if region is not None:
        places = region_sites(region, grid)
    else:
        places = options.chosen_sites(site, sites) if grid is None else grid_around(chosen, grid, wind.radius_km)
    name = f"{chosen.name[0].title()} {chosen.year[0]} ({chosen.storm_id[0]})" if chosen.name[0] else chosen.storm_id[0]
    with (
        output_folder(output, ("footprint.csv", "history.csv"), tracks, sites) as folder,
        progress_bar("Footprint") as progress,
    ):
        peaks = hurrsim.footprint(places, chosen, wind=wind, workers=workers, progress=progress)
        if folder:
            _write(folder, peaks, chosen, name, wind)
    if on_grid and output and style == options.Style.table:
        tell(f"Wrote {len(peaks):,} points to {output}; the highest is {peaks.wind_speed.max():.1f} ({wind})")
        return
    table = hurrsim.wind_history(places, chosen, wind=wind) if history else peaks
    print_results([table], style, f"{name}: {'' if history else 'peak '}{wind}", omitted=WIND_COLUMNS)
