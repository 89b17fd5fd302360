"""What all rain jobs share: their places, their storms and model, and what their results say of themselves."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pandas as pd

from hurrsim.catalog.record import Catalog
from hurrsim.catalog.source import StormSource
from hurrsim.core.errors import warn
from hurrsim.core.version import __version__
from hurrsim.formats.sites import SitesLike, as_sites
from hurrsim.formats.track_files import holds_catalog, track_path
from hurrsim.model.coefficients import DEFAULT_SET, SetLike, shipped_sets
from hurrsim.model.rain import RainCoefficients, RainLike, load_rain
from hurrsim.rain.models import Rainmaker
from hurrsim.rain.options import MODELS
from hurrsim.rain.places import Places, area_km2, catchment_places, site_places
from hurrsim.storms.opening import TracksLike, open_storms


def as_places(sites: SitesLike) -> pd.DataFrame:
    """Sites as `as_sites` gives them. Catchments keep their outlines, and gain their areas."""
    table = as_sites(sites)
    if isinstance(sites, pd.DataFrame) and "outline" in sites:
        return table.assign(outline=sites.outline.to_numpy(), area_km2=[round(area_km2(o), 2) for o in sites.outline])
    return table


def places_of(table: pd.DataFrame) -> Places:
    if "outline" in table:
        return catchment_places(table.outline)
    return site_places(table.lat.to_numpy(), table.lon.to_numpy())


def labelled(table: pd.DataFrame, attributes: Mapping[str, Any]) -> pd.DataFrame:
    """A result with its attributes and its model, and with a catchment's area after the depths."""
    areas = {"area_km2": table.area_km2} if "area_km2" in table else {}
    table = table.drop(columns=["outline", *areas], errors="ignore").assign(**areas, model=attributes["model"])
    table.attrs = dict(attributes)
    return table


def _rain_of(source: StormSource, coefficients: RainLike | None) -> RainCoefficients:
    if coefficients is not None:
        return load_rain(coefficients)
    own = source.provenance.get("coefficients", DEFAULT_SET)
    if own not in shipped_sets():
        warn(f"the storms are of '{own}' but the rain is of '{DEFAULT_SET}'; name the set to use its own")
    return load_rain(own if own in shipped_sets() else DEFAULT_SET)


def _is_complete(tracks: TracksLike | None) -> bool:
    return isinstance(tracks, Catalog) or (isinstance(tracks, str | os.PathLike) and holds_catalog(track_path(tracks)))


@contextmanager
def open_rain(
    tracks: TracksLike | None,
    years: int | None,
    seed: int | None,
    coefficients: RainLike | None,
    wind: bool = False,
) -> Iterator[tuple[StormSource, RainCoefficients, int]]:
    """The storms, their rain coefficients and the seed of their rain.

    Rain is random even along given tracks, so a seed is welcome with them. By default it is the catalog's own,
    so a saved catalog gives the rain of the simulation that made it.
    """
    of_storms: SetLike | None = None
    if not isinstance(coefficients, RainCoefficients) and (wind or not _is_complete(tracks)):
        of_storms = coefficients
    with open_storms(tracks, years, seed if tracks is None else None, of_storms) as source:
        yield source, _rain_of(source, coefficients), source.provenance.get("seed", 0) if seed is None else seed


def rain_attributes(source: StormSource, rainmaker: Rainmaker) -> dict[str, Any]:
    rain = rainmaker.coefficients
    library = {"shapes": len(rain.library.shapes), "shape_storms": rain.library.shapes.storm_id.nunique()}
    return {
        "model": rainmaker.model,
        **(library if rainmaker.model == "normrain" else {}),
        "years": source.years,
        **source.provenance,
        "rain_seed": rainmaker.seed,
        "rain_digest": rain.digest,
        "step_minutes": rainmaker.step_minutes,
        "hurrsim_version": __version__,
    }


def describe_model(attributes: Mapping[str, Any]) -> str:
    name = {**MODELS, "trap": "TRaP", "kraft": "Kraft's rule"}[attributes["model"]]
    if "shapes" not in attributes:
        return name
    return f"{name} with {attributes['shapes']:,} shapes of {attributes['shape_storms']:,} observed storms"


def describe_storm(attributes: Mapping[str, Any]) -> str:
    name = attributes["storm_name"].title()
    return f"{name} {attributes['storm_year']} ({attributes['storm']})" if name else attributes["storm"]
