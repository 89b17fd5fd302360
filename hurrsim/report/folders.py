"""What `-o DIR` writes."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from hurrsim.formats.results import write_csv


def write_results(folder: Path, results: Mapping[str, pd.DataFrame | Figure | str | Mapping[str, Any]]) -> None:
    """By file name: tables as CSV, figures as pictures, text as it is, and anything else as JSON."""
    for name, result in results.items():
        if isinstance(result, Figure):
            result.savefig(folder / name, metadata={"Software": "hurrsim"})
            continue
        with (folder / name).open("w", encoding="utf-8", newline="") as file:
            if isinstance(result, pd.DataFrame):
                write_csv([result], file)
            elif isinstance(result, str):
                file.write(result)
            else:
                file.write(json.dumps(dict(result), indent=2, ensure_ascii=False, default=str) + "\n")
