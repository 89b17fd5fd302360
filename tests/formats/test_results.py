import csv
import io
import json

import numpy as np
import pandas as pd

from hurrsim.formats.results import write_csv, write_json
from hurrsim.formats.sites import read_sites


def written(write, *tables):
    file = io.StringIO()
    write(tables, file)
    return file.getvalue()


def test_a_name_is_never_a_formula_and_reads_back_as_it_was(tmp_path):
    names = ["=1+1", "+SUM(A1)", "-cmd", "@A1", "-5", 'Key "West", FL']
    text = written(write_csv, pd.DataFrame({"site": names, "lat": 25.123456789, "lon": -80.0}))
    cells = [row[0] for row in csv.reader(io.StringIO(text))]
    assert cells[1:] == ["'=1+1", "'+SUM(A1)", "'-cmd", "'@A1", "-5", 'Key "West", FL']
    (tmp_path / "sites.csv").write_text(text)
    assert read_sites(tmp_path / "sites.csv").to_numpy().tolist() == [[name, 25.123456789, -80] for name in names]


def test_parts_make_one_table():
    part = pd.DataFrame({"site": [7, None], "wind_speed": np.float32([41.236, 0])}).astype({"site": object})
    assert written(write_csv, part, part) == "site,wind_speed\n" + "7.0,41.24\n,0.0\n" * 2


def test_json_has_null_for_what_it_cannot_hold():
    table = pd.DataFrame({"upper": [np.inf, np.nan, 1.5], "time": np.array(["2001-09-01"] * 3, "datetime64[s]")})
    rows = json.loads(written(write_json, table, table[:0]))
    assert rows == [{"upper": upper, "time": "2001-09-01T00:00:00"} for upper in (None, None, 1.5)]
