"""Tables of results as CSV and JSON."""

import json
from collections.abc import Iterable
from typing import TextIO

import numpy as np
import pandas as pd

from hurrsim.core.tables import guarded

# Decimals by column. Others keep six significant digits, and positions all that they have.
_DECIMALS = {"wind_speed": 2, "lower": 2, "upper": 2, "direction": 1}
_EXACT = ("lat", "lon", "return_period")


def rounded(table: pd.DataFrame) -> pd.DataFrame:
    columns = {}
    for name in table.select_dtypes("floating").columns.difference(_EXACT):
        values = table[name].to_numpy(float)
        if name in _DECIMALS:
            columns[name] = values.round(_DECIMALS[name])
        else:
            distinct, position = np.unique(values, return_inverse=True)
            columns[name] = np.array([float(f"{value:.6g}") for value in distinct])[position]
    for name in table.select_dtypes("datetime"):
        columns[name] = np.datetime_as_string(table[name].to_numpy("datetime64[s]"))
    return table.assign(**columns)


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    columns = {}
    for name in table.columns.difference(table.select_dtypes(["number", "bool"]).columns):
        position, distinct = pd.factorize(table[name], use_na_sentinel=False)
        cells = [guarded(cell) if isinstance(cell, str) else cell for cell in distinct]
        columns[name] = np.array(cells, object)[position]
    return table.assign(**columns)


def write_csv(parts: Iterable[pd.DataFrame], file: TextIO) -> None:
    for number, part in enumerate(parts):
        _as_text(rounded(part)).to_csv(file, index=False, header=number == 0, lineterminator="\n")


def write_json(parts: Iterable[pd.DataFrame], file: TextIO) -> None:
    """A list with an object for each row. JSON has no infinity, so an open bound is null."""
    separator = "\n"
    file.write("[")
    for part in map(rounded, parts):
        is_known = part.notna() & ~part.isin([np.inf, -np.inf])
        for row in part.astype(object).where(is_known, None).to_dict("records"):
            file.write(separator + json.dumps(row, ensure_ascii=False))
            separator = ",\n"
    file.write("\n]\n")
