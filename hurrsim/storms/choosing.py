"""Finding one storm by its id, or by its name and year."""

import re

import numpy as np

from hurrsim.catalog.record import Catalog, joined
from hurrsim.catalog.source import StormSource
from hurrsim.core.errors import InputError, suggestion

_MOST_LISTED = 12


def _matches(catalog: Catalog, text: str) -> np.ndarray:
    wanted = text.strip().upper()
    by_id = np.strings.upper(catalog.storm_id) == wanted
    parts = re.fullmatch(r"(.*?)[\s,:_(-]*(\d{1,8})\)?", wanted)
    name, year = (parts[1], int(parts[2])) if parts else (wanted, None)
    if by_id.any() or not name:
        return by_id
    named = (np.strings.upper(catalog.name) == name) | (np.strings.upper(catalog.storm_id) == name)
    return named if year is None else named & (catalog.year == year)


def _only(found: Catalog, text: str, span: Catalog | StormSource, names: set[str]) -> Catalog:
    if len(found) == 1:
        return found
    if len(found):
        listed = ", ".join(
            f"{id_} ({year})"
            for id_, year in zip(found.storm_id[-_MOST_LISTED:], found.year[-_MOST_LISTED:], strict=True)
        )
        raise InputError(f"'{text}' could be {len(found)} storms; give an id or add the year: {listed}")
    name = re.sub(r"[\W\d_]+$", "", text.strip().upper())
    hint = "" if name in names else suggestion(name, names)
    years = f"{span.first_year}-{span.first_year + span.years - 1}"
    raise InputError(f"no storm of {years} is '{text}'{hint}; give an id, or a name and a year")


def find_storm(storms: Catalog | StormSource, text: str) -> Catalog:
    """A catalog of the one storm that is called like AL122005, "Katrina 2005" or, if there is only one, Katrina."""
    blocks = [storms] if isinstance(storms, Catalog) else map(storms.block, range(storms.blocks))
    found, names = [], set()
    for block in blocks:
        found.append(block.select(_matches(block, text)))
        names.update(np.strings.upper(np.unique(block.name)).tolist())
    return _only(joined(found, storms.first_year, storms.years), text, storms, names)
