"""`hurrsim calibrate`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import hurrsim
from hurrsim.cli import options
from hurrsim.cli.output import progress_bar, tell
from hurrsim.core.errors import InputError
from hurrsim.core.files import refuse_overwriting


def calibrate(
    best_track: Annotated[str, Argument(metavar="BEST_TRACK", help="HURDAT2, another track file, or 'historical'.")],
    output: Annotated[Path, Option("--output", "-o", metavar="DIR", help="The folder of the new set.")],
    years: Annotated[
        str | None, Option("--years", metavar="YEARS", help="Like 1900-2025 or 1951,1957,1963-1965. [default: all]")
    ] = None,
    radii: Annotated[
        str | None,
        Option(metavar="FILE", help="Wind radii for Rmax and B, as in the Extended Best Track. [default: BEST_TRACK]"),
    ] = None,
    sst: Annotated[
        Path | None, Option(metavar="FILE", help="Monthly sea temperature: HadISST, COBE or ERSST. [default: bundled]")
    ] = None,
    method: Annotated[str, Option(metavar="atlantic|rawal2019", help="hurrsim's model or the thesis'.")] = "atlantic",
    rain_fields: options.RainFields = None,
    ships: options.Ships = None,
    county_totals: options.CountyTotals = None,
    county_centres: options.CountyCentres = None,
    skip_bad_rows: options.SkipBadRows = False,
) -> None:
    """Fit a coefficient set to a best track and, given gridded rain, its library of rain shapes.

    Example: hurrsim calibrate historical --years 1966-2021 -o recent
    """
    for_rain: dict[str, Any] = {"ships": ships, "county_totals": county_totals, "county_centres": county_centres}
    if rain_fields is None and any(for_rain.values()):
        raise InputError("--ships and the county files belong to --rain-fields")
    refuse_overwriting(output / "sst.nc", sst)
    with progress_bar("Calibrating"):
        fitted = hurrsim.calibrate(
            best_track, years=years, radii=radii, sst=sst, method=method, skip_bad_rows=skip_bad_rows
        )
        storms = options.chosen_tracks(best_track, None, skip_bad_rows)
        rain = rain_fields and hurrsim.calibrate_rain(rain_fields, storms, coefficients=fitted, **for_rain)
        fitted.save(output)
        if rain:
            rain.save(output)
    tell(f"Wrote {output}: {fitted.model.description}; {fitted.model.counts.mean:g} storms a year")
