import numpy as np
import pytest
import xarray as xr

import hurrsim
from tests.catalog.test_file import STORED, layout_of

WINDS = STORED / "winds_1.nc"


def test_a_stored_winds_file_of_format_1_opens_whole():
    winds = xr.load_dataset(WINDS)
    assert {name: winds[name].values.tolist() for name in winds.variables if name != "time"} == {
        "site_name": ["Miami", "Calm", "San José"],
        "lat": [25.77, 45.0, 18.5],
        "lon": [-80.19, -100.0, -76.25],
        "site_index": [0, 0, 2],
        "storm_id": ["S00000001-001", "S01000000-001"],
        "year": [1, 1_000_000],
        "storm_index": [0, 1, 1],
        "wind_speed": [61.5, 20.25, 33.0],
        "direction": [45.0, 180.5, 359.0],
    }
    assert winds.time.dt.strftime("%F %R").values.tolist() == [
        "2001-09-01 00:15",
        "2001-09-02 00:00",
        "2001-09-03 00:00",
    ]
    assert (winds.years, winds.format_version, winds.wind_speed.units) == (1_000_000, 1, "m s-1")


def test_a_winds_file_holds_the_table_of_peaks_in_format_1(synthetic, tmp_path):
    sites, storms = [(25.77, -80.19), (58, -104), (29.95, -90.07)], synthetic.select_years(1, 50)
    hurrsim.peak_winds_to_file(sites, storms, tmp_path / "winds.nc")
    assert layout_of(tmp_path / "winds.nc") == layout_of(WINDS)
    winds, table = xr.load_dataset(tmp_path / "winds.nc"), hurrsim.peak_winds(sites, storms)
    winds = winds.isel(peak=np.argsort(winds.site_index.values, kind="stable"))
    assert winds.site_name.values[winds.site_index].tolist() == table.site.tolist()
    assert winds.storm_id[winds.storm_index].values.tolist() == table.storm.tolist()
    for name in ("wind_speed", "direction", "time"):
        np.testing.assert_array_equal(winds[name], table[name])
    assert winds.years == 50 and "3-second gust" in winds.wind_speed.long_name


def test_a_winds_file_is_no_track_file():
    with pytest.raises(hurrsim.InputError, match="neither a hurrsim catalog nor IBTrACS"):
        hurrsim.read_tracks(WINDS)
