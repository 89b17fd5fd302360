"""Leaving out far storms and far fixes changes no wind."""

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import hurrsim
from hurrsim.catalog import file
from hurrsim.catalog.record import BY_FIX, BY_STORM, offsets_of
from hurrsim.hazard import sweep
from hurrsim.storms import simulation
from hurrsim.storms.opening import open_storms
from hurrsim.storms.proximity import Box, near_storms, near_stretches, stretches_near
from hurrsim.storms.simulation import cut_to_box, in_larger_blocks, near_box
from hurrsim.wind.vortex import wind_segments

SITES = pd.DataFrame({"lat": [32.72, 25.77], "lon": [-79.89, -80.19]})
DENSE_SITES = [(26 + row / 100, -80.5 + column / 100) for row in range(16) for column in range(16)]


@pytest.fixture
def stored(synthetic, tmp_path):
    hurrsim.write_catalog(synthetic.select(slice(3000)), tmp_path / "catalog.nc")
    return tmp_path / "catalog.nc"


def assert_same(found, expected):
    for name in ("offsets", *BY_STORM, *BY_FIX):
        np.testing.assert_array_equal(getattr(found, name), getattr(expected, name), err_msg=name)


@given(st.lists(st.lists(st.tuples(st.integers(-3, 3), st.integers(-3, 3)), min_size=1, max_size=8), max_size=5))
def test_a_stretch_holds_every_step_whose_own_bounds_overlap_the_box(tracks):
    offsets = offsets_of(np.array([len(track) for track in tracks], int))
    expected = []
    for storm, track in enumerate(tracks):
        steps = np.array(list(zip(track, track[1:] + track[-1:], strict=True)))
        near = np.flatnonzero(((steps.min(axis=1) <= (1, 0)) & (steps.max(axis=1) >= (0, -1))).all(axis=1))
        if len(near):
            expected.append((storm, offsets[storm] + near[0], offsets[storm] + min(near[-1] + 3, len(track))))
    lat, lon = np.array([fix for track in tracks for fix in track], float).reshape(-1, 2).T
    assert list(zip(*stretches_near(lat, lon, offsets, Box(0, 1, -1, 0)), strict=True)) == expected


@pytest.mark.parametrize("box", [Box(30, 35, -83, -77), Box(-30, -20, 50, 60)], ids=["some", "none"])
def test_a_file_unpacks_just_the_near_storms_or_their_near_stretches(stored, box):
    with open_storms(stored, None, None, None) as source:
        expected = near_storms(source.block(0), box)
        assert len(expected) < 1000
        assert_same(near_box(source, box).block(0), expected)
        assert_same(cut_to_box(source, box).block(0), near_stretches(expected, box))


@pytest.mark.parametrize(
    ("coefficients", "box"),
    [
        ("atlantic", Box(30, 35, -83, -77)),
        ("atlantic-1", Box(30, 35, -83, -77)),
        ("south-pacific", Box(-20, -15, 177, 183)),
        (("east-pacific", "atlantic"), Box(14, 20, -100, -92)),
    ],
)
def test_a_simulation_of_near_stretches_gives_the_very_fixes_of_whole_storms(coefficients, box):
    box = Box(*(bound + 0.0025 for bound in box))  # so that rounding takes no position across a bound
    with open_storms(None, 100, 1, coefficients) as source:
        expected = near_storms(source.block(0), box)
        assert len(expected) > 20
        assert_same(near_box(source, box).block(0), expected)
        assert_same(cut_to_box(source, box).block(0), near_stretches(expected, box))


def test_a_long_run_in_larger_blocks_gives_the_same_curve(monkeypatch):
    expected = hurrsim.hazard_curve(SITES, years=300, return_periods=[2, 10])
    monkeypatch.setattr(simulation, "_STORMS_PER_BLOCK", 400)
    monkeypatch.setattr(simulation, "MANY_BLOCKS", 10)
    shares = []
    found = hurrsim.hazard_curve(SITES[:1], years=300, return_periods=[2, 10], progress=shares.append)
    assert len(shares) == 3  # of 11 or 12 blocks
    pd.testing.assert_frame_equal(found, expected[:2], check_exact=True)


def test_larger_blocks_of_a_file_hold_the_same_storms(stored, monkeypatch):
    expected = hurrsim.read_tracks(stored)
    monkeypatch.setattr("hurrsim.catalog.source.STORMS_PER_BLOCK", 280)
    monkeypatch.setattr(file, "_BLOCKS_OF_SIZES_PER_READ", 3)
    monkeypatch.setattr(simulation, "MANY_BLOCKS", 10)
    with open_storms(stored, None, None, None) as source:
        larger = in_larger_blocks(source)
        assert (source.blocks, larger.blocks) == (11, 3)
        assert_same(larger.whole(), expected)


@pytest.mark.parametrize(
    ("coefficients", "variable", "value", "cause"),
    [
        ("atlantic", "max_wind", 500, "max_wind = 500"),
        ("atlantic", "holland_b", 9, "holland_b = 9"),
        ("atlantic", "central_pressure", 500, "central_pressure_hpa = 500"),
        ("atlantic-1", "central_pressure", 500, "central_pressure_hpa = 500"),
    ],
)
def test_an_impossible_value_is_refused_in_a_far_storm_too(tmp_path, coefficients, variable, value, cause):
    hurrsim.simulate_to_file(20, tmp_path / "catalog.nc", coefficients=coefficients)
    with netCDF4.Dataset(tmp_path / "catalog.nc", "a") as dataset:
        dataset[variable][np.argmax(dataset["lon"][:])] = value
    with pytest.raises(hurrsim.InputError, match=cause):
        hurrsim.hazard_curve(SITES, tmp_path / "catalog.nc", return_periods=[10])


@pytest.mark.parametrize("variable", ["lat", "max_wind", "radius_max_wind"])
def test_a_changed_bit_of_a_value_that_gives_wind_is_refused(stored, variable):
    with netCDF4.Dataset(stored) as dataset:
        dataset.set_auto_maskandscale(False)
        values = dataset[variable][1000:1100].tobytes()
    content = bytearray(stored.read_bytes())
    content[content.index(values)] ^= 1
    stored.write_bytes(content)
    with pytest.raises(hurrsim.InputError, match="truncated or damaged"):
        hurrsim.hazard_curve(SITES, stored, return_periods=[10])


@pytest.mark.parametrize("coefficients", ["atlantic", "atlantic-willoughby", "atlantic-1"])
def test_what_is_left_in_a_long_file_changes_no_peak(coefficients, tmp_path, monkeypatch):
    monkeypatch.setattr(sweep, "MANY_BLOCKS", 1)
    storms = hurrsim.simulate(100, coefficients=coefficients, workers=1)
    hurrsim.write_catalog(storms, tmp_path / "catalog.nc")
    found = hurrsim.peak_winds(SITES, tmp_path / "catalog.nc", workers=1)
    assert len(found) > 50
    pd.testing.assert_frame_equal(found, hurrsim.peak_winds(SITES, storms, workers=1), check_exact=True)


def test_a_file_of_peaks_lists_far_storms_too(stored, tmp_path):
    hurrsim.peak_winds_to_file(SITES, stored, tmp_path / "winds.nc")
    assert xr.load_dataset(tmp_path / "winds.nc").sizes["storm"] == len(hurrsim.read_tracks(stored))


@pytest.mark.parametrize("coefficients", ["atlantic", "atlantic-willoughby", "atlantic-1"])
@pytest.mark.parametrize("sites", [SITES[:1], SITES, DENSE_SITES], ids=["one", "two", "dense"])
def test_cutting_tracks_and_solving_only_their_near_fixes_changes_no_peak(sites, coefficients, monkeypatch):
    storms = hurrsim.simulate(100, coefficients=coefficients, workers=1)
    found = hurrsim.peak_winds(sites, storms, workers=1)
    monkeypatch.setattr(sweep, "wind_segments_for_tiles", lambda catalog, settings, _: wind_segments(catalog, settings))
    monkeypatch.setattr(sweep, "cut_to_box", lambda source, *_: source)
    assert len(found) > 50
    pd.testing.assert_frame_equal(found, hurrsim.peak_winds(sites, storms, workers=1), check_exact=True)
