"""Reading, checking and writing the CSV tables of a coefficient set."""

from pathlib import Path

import numpy as np
import pandas as pd

from hurrsim.core.errors import InputError
from hurrsim.core.tables import Table, parse_table
from hurrsim.core.text import read_text
from hurrsim.model.layout import COLUMNS, EAST, EQUATIONS, NORTH, SOUTH, WEST, grid_nodes

_RANGES = {
    "day_of_year": (1, 367),
    "lat": (SOUTH, NORTH),
    "lon": (WEST, EAST),
    "heading_deg": (-360, 360),
    "deficit_hpa": (0.1, 160),
    "weight": (0, 1e6),
    **dict.fromkeys(("sigma", "radius_sigma", "b_sigma"), (0, 1e3)),
    **dict.fromkeys(("log_radius_sigma", "log_b_sigma"), (0, 3)),
    **dict.fromkeys(("radius_memory", "b_memory"), (0, 1)),
    "background_hpa": (0, 60),
}
_ANY_COEFFICIENT = (-1e6, 1e6)


def _check_genesis(table: Table, frame: pd.DataFrame) -> None:
    table.require("speed", frame.speed.between(0, 60).to_numpy(), "between 0 and 60 m/s")
    if not frame.weight.any():
        raise InputError(f"{table.path}: every weight is zero")


def _check_decay(table: Table, frame: pd.DataFrame) -> None:
    last = frame.iloc[-1]
    if last.south > SOUTH or last.north < NORTH or last.west > WEST or last.east < EAST:
        table.refuse(-1, "the last region takes every other landfall, so it must cover 5N-70N and 110W-15E")


def _check_ascending(table: Table, frame: pd.DataFrame) -> None:
    table.require(frame.columns[0], np.diff(frame.iloc[:, 0], prepend=-np.inf) > 0, "larger than in the row above")


def _in_grid_order(table: Table, frame: pd.DataFrame, spacing_deg: float) -> pd.DataFrame:
    """Rows may have been sorted in a spreadsheet, but there must be one for each node."""
    nodes = pd.MultiIndex.from_arrays(np.round(grid_nodes(spacing_deg), 2))
    positions = nodes.get_indexer(pd.MultiIndex.from_frame(frame[["lat", "lon"]].round(2)))
    for faulty, cause in (
        (positions < 0, f"is no node of the {spacing_deg:g}-degree grid"),
        (pd.Index(positions).duplicated(), "has a row above already"),
    ):
        if faulty.any():
            row = int(faulty.argmax())
            table.refuse(row, f"lat {frame.lat[row]:g}, lon {frame.lon[row]:g} {cause}")
    if len(frame) < len(nodes):
        lat, lon = nodes.delete(positions)[0]
        raise InputError(f"{table.path}: the row for lat {lat:g}, lon {lon:g} is missing")
    return frame.iloc[np.argsort(positions)].reset_index(drop=True)


def parse_set_table(name: str, path: Path, text: str, spacing_deg: float) -> pd.DataFrame:
    columns = COLUMNS[name]
    table = parse_table(path, text, dict.fromkeys(columns, ()), columns)
    if table.other_headings:
        raise InputError(f"{path}: the column '{table.other_headings[0]}' is unknown")
    frame = pd.DataFrame({key: table.cells[key] if key == "region" else table.numbers(key) for key in columns})
    for column in frame.select_dtypes("number"):
        lowest, highest = _RANGES.get(column, _ANY_COEFFICIENT)
        valid = frame[column].between(lowest, highest).to_numpy()
        table.require(column, valid, f"between {lowest:g} and {highest:g}")
    if name in EQUATIONS:
        return _in_grid_order(table, frame, spacing_deg)
    {"genesis": _check_genesis, "decay": _check_decay}.get(name, _check_ascending)(table, frame)
    return frame


def read_set_table(name: str, path: Path, spacing_deg: float) -> pd.DataFrame:
    return parse_set_table(name, path, read_text(path), spacing_deg)


def table_text(frame: pd.DataFrame, digits: int = 15) -> str:
    return frame.to_csv(index=False, float_format=f"%.{digits}g", lineterminator="\n")
