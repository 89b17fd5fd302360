"""The one reader of users' tables: site lists, track tables and the tables of a coefficient set."""

import csv
import io
import itertools
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn, TypeAlias

import numpy as np

from hurrsim.core.errors import InputError, suggestion

Headings: TypeAlias = Mapping[str, Sequence[str]]
"""For each column that a reader knows, the other headings that it may go by."""

_DELIMITERS = ",;\t| "
_LINES_ABOVE_HEADER = 50
_MISSING = {"", "na", "n/a", "nan", "null", "none", "#n/a", "-"}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_BRACKETED = re.compile(r"[(\[].*?[)\]]")


def number(text: str) -> float:
    """A number with a decimal point or comma. A missing one is NaN, and anything else a ValueError."""
    plain = text.strip().lstrip("'").replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-").replace(",", ".")
    if plain.lower() in _MISSING:
        return math.nan
    if not _NUMBER.fullmatch(plain) or math.isinf(float(plain)):
        raise ValueError("is not a finite number")
    return float(plain)


@dataclass(frozen=True)
class Table:
    """The cells of the known columns as text, and the line of the file that each row is on."""

    path: Path
    cells: dict[str, list[str]]
    lines: list[int]
    other_headings: list[str]

    def refuse(self, row: int, cause: str) -> NoReturn:
        raise InputError(f"{self.path}, line {self.lines[row]}: {cause}")

    def numbers(self, column: str, parse: Callable[[str], float] = number, required: bool = True) -> np.ndarray:
        """A column as float64. Unless it is required, NaN stands for a missing cell or column."""
        values = np.full(len(self.lines), np.nan)
        for row, cell in enumerate(self.cells.get(column, ())):
            try:
                values[row] = value = parse(cell)
            except ValueError as error:
                self.refuse(row, f"{column} '{cell[:40]}' {error}")
            if required and math.isnan(value):
                self.refuse(row, f"{column} '{cell}' is not a finite number" if cell else f"{column} is missing")
        return values

    def require(self, column: str, valid: np.ndarray, expected: str) -> None:
        if not valid.all():
            row = int(np.argmin(valid))
            self.refuse(row, f"{column} must be {expected}, not {self.cells[column][row]}")


def _simplified(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading).lower()


def column_names(row: list[str], headings: Headings) -> list[str | None]:
    known = {_simplified(alias): name for name, aliases in headings.items() for alias in (name, *aliases)}
    return [known.get(_simplified(cell)) or known.get(_simplified(_BRACKETED.sub("", cell))) for cell in row]


def _rows(path: Path, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: not a row of a table ({error})") from None


def _find_header(path: Path, text: str, headings: Headings, required: Sequence[str]) -> tuple[str, int, list[str]]:
    """The delimiter, line and cells of the row near the top that names the most of the known columns."""
    candidates = [
        (delimiter, line, row)
        for delimiter in _DELIMITERS
        for line, row in itertools.islice(_rows(path, text[:50_000], delimiter), _LINES_ABOVE_HEADER)
    ]

    def fit(candidate: tuple[str, int, list[str]]) -> tuple[int, int]:
        names = set(column_names(candidate[2], headings)) - {None}
        return len(names.intersection(required)), len(names)

    return max(candidates, key=fit, default=(",", 1, []))


def parse_table(path: Path, text: str, headings: Headings, required: Sequence[str]) -> Table:
    """Find the header below any title, whatever the delimiter, and gather the known columns."""
    delimiter, header_line, header = _find_header(path, text, headings, required)
    names = column_names(header, headings)
    others = [cell for cell, name in zip(header, names, strict=True) if cell and name is None]
    for name in headings:
        if name in required and name not in names:
            hint = suggestion(name, others).replace("did you mean", "misspelt as")
            raise InputError(f"{path}: no column is headed '{name}'{hint}; it needs {', '.join(required)}")
        if names.count(name) > 1:
            twins = " and ".join(f"'{cell}'" for cell, known in zip(header, names, strict=True) if known == name)
            raise InputError(f"{path}, line {header_line}: {twins} could each be {name}; rename one")
    table = Table(path, {name: [] for name in names if name}, [], others)
    for line, row in _rows(path, text, delimiter):
        is_comment = row[0].startswith("#") and not any(_NUMBER.fullmatch(cell) for cell in row[1:])
        if line <= header_line or row == header or is_comment:
            continue
        if any(row[len(header) :]):
            raise InputError(f"{path}, line {line}: {len(row)} cells under {len(header)} headings")
        table.lines.append(line)
        for column, cell in itertools.zip_longest(names, row, fillvalue=""):
            if column:
                table.cells[column].append(cell)
    if not table.lines:
        raise InputError(f"{path}: the table has a header but no rows")
    return table
