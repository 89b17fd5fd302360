import io
import json
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

from tests.rain.storms import blob, write_grid

HOUSTON = ("--site", "29.76,-95.37")
HISTORY = ("rain", "historical", "--workers", 1)


def table(outcome):
    assert outcome.status == 0, outcome.err
    return pd.read_csv(io.StringIO(outcome.out))


def test_a_curve_has_the_promised_columns_and_files_and_names_its_thin_library(cli):
    Path("sites.csv").write_text("name,lat,lon\n=Houston $1$,29.76,-95.37\n")
    rows = table(cli(*HISTORY, "--sites", "sites.csv", "--return-periods", "5,10", "--format", "csv", "-o", "out"))
    assert list(rows)[:7] == ["site", "lat", "lon", "return_period", "depth_mm", "lower", "upper"]
    assert rows.site[0] == "'=Houston $1$" and rows.wettest_1h_mm[0] < rows.wettest_24h_mm[0] < rows.depth_mm[1]
    assert rows.equals(pd.read_csv("out/rain.csv")) and Path("out/rain.png").stat().st_size > 10_000
    assert json.loads(Path("out/run.json").read_text())["model"] == "normrain"
    outcome = cli(*HISTORY, *HOUSTON, "--return-periods", 5)
    assert "54 shapes of 7 observed storms" in outcome.out and "against 304 whole storms" in outcome.err


def test_one_storm_has_a_row_for_every_site(cli):
    rows = table(cli("rain", "--storm", "Harvey 2017", *HOUSTON, "--site", "45,-60", "--format", "csv"))
    assert list(rows)[:5] == ["storm", "site", "lat", "lon", "depth_mm"]
    assert rows.storm[0] == "AL092017" and rows.depth_mm[0] > 100 and rows.depth_mm[1] == 0


def test_a_swath_and_a_map_open_in_xarray(cli):
    assert cli("rain", "--storm", "AL092017", "--grid", 1, "--model", "rcliper", "-o", "swath").status == 0
    assert xr.load_dataset("swath/rain.nc").depth_mm.max() > 200 and Path("swath/rain.png").exists()
    rows = table(
        cli(
            *HISTORY,
            "--region=-82,25,-80,27",
            "--grid",
            1,
            "--return-periods",
            "5,10",
            "-o",
            "map",
            "--format",
            "csv",
        )
    )
    levels = xr.load_dataset("map/rain.nc").wettest_6h_mm.sel(return_period=10)
    assert levels.to_numpy() == pytest.approx(rows.wettest_6h_mm[1::2].to_numpy()) and Path("map/rain-10.png").exists()


def test_a_catchment(cli):
    Path("a.json").write_text('{"type": "Polygon", "coordinates": [[[-96, 29], [-95, 29], [-95, 30], [-96, 29]]]}')
    rows = table(
        cli(*HISTORY, "--catchments", "a.json", "--return-periods", 10, "--model", "rcliper", "--format", "csv")
    )
    assert rows.area_km2[0] == pytest.approx(5389, rel=0.01) and rows.depth_mm[0] > 20


def test_joint_periods_can_be_counted_from_the_events(cli):
    joint = ("--joint", "--return-periods", 5, "--depth", "24h", "--units", "mph", "-o", "out")
    (row,) = table(cli(*HISTORY, *HOUSTON, *joint, "--format", "csv")).itertuples()
    events = table(cli(*HISTORY, *HOUSTON, "--events", "--units", "mph", "--format", "csv"))
    assert (
        ((events.wind_speed >= row.wind_speed) & (events.wettest_24h_mm >= row.wettest_24h_mm)).sum() == row.storms > 0
    )
    assert row.unit == "mph" and events.equals(pd.read_csv("out/events.csv")) and Path("out/joint.png").exists()


def test_kraft_and_trap(cli):
    assert "landfall 1" in cli("rain", "--storm", "AL041992", "--model", "kraft").out
    write_grid(Path("a.nc"), blob, time_units="hours since 2010-08-25 12:00")  # Danielle was at 26.5N 59.2W
    outcome = cli("rain", "--storm", "AL062010", "--model", "trap", "--field", "a.nc", "--hours", 3, "--site", "25,-59")
    assert "carried until 2010-08-27T15:00" in outcome.out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((), "say where"),
        (("--grid", 1), "say where"),
        ((*HOUSTON, "--region", "texas"), "say where"),
        ((*HOUSTON, "--model", "cliper"), "must be one of normrain"),
        ((*HOUSTON, "--model", "trap", "--storm", "AL092017"), "needs --field"),
        ((*HOUSTON, "--members", 5), "--members has no use with a hazard curve; it goes with --storm"),
        ((*HOUSTON, "--units", "mph"), "a wind option has no use"),
        ((*HOUSTON, "--storm", "AL092017", "--joint"), "--joint has no use with --storm"),
        ((*HOUSTON, "--storm", "AL092017", "--members", 0), "number of members"),
        ((*HOUSTON, "--storm", "Harvey"), "could be"),
        ((*HOUSTON, "--depth", "2h"), "--depth must be one of"),
        (("historical", *HOUSTON, "--step-minutes", 90), "between 1 and 60"),
        (("historical", *HOUSTON, "--return-periods", 500), "too long"),
        (("--storm", "AL062010", "--model", "kraft"), "never comes ashore"),
    ],
)
def test_bad_input_is_one_message_and_no_output(cli, arguments, cause):
    outcome = cli("rain", *arguments, "-o", "out")
    assert (outcome.status, outcome.out) == (2, "") and cause in outcome.err and not Path("out").exists()
