import dataclasses
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

import hurrsim
from hurrsim import InputError, WindOptions
from hurrsim.core.simd import WIDE
from hurrsim.extremes.batch import fit_samples
from hurrsim.hazard.fitted_curves import THESIS_PERIODS
from hurrsim.maps import cluster_extremes, database, patches
from hurrsim.wind.profiles.forms import PROFILES
from hurrsim.wind.vortex import with_profile

REGION = {"region": "-80.6,25.6,-79.8,26.3", "grid_deg": 0.1}
PERIODS = [10, 25, 50]


def in_four_patches():
    return mock.patch.object(patches, "_PATCH_DEG", 0.68)


@pytest.fixture(scope="module")
def stored(synthetic, tmp_path_factory):
    path = tmp_path_factory.mktemp("map") / "map.nc"
    with in_four_patches():
        hurrsim.hazard_map(tracks=synthetic, path=path, return_periods=PERIODS, **REGION)
    return path


def sites_of(dataset):
    return np.column_stack([dataset.lat, dataset.lon])


@pytest.mark.parametrize("wind", [WindOptions(), WindOptions(terrain="landcover", units="mph", radius_km=150)], ids=str)
@in_four_patches()
def test_a_maps_levels_and_fits_are_those_of_all_the_peaks(synthetic, wind):
    dataset = hurrsim.hazard_map(tracks=synthetic, return_periods=PERIODS, wind=wind, **REGION)
    curves = hurrsim.hazard_curve(sites_of(dataset), synthetic, return_periods=PERIODS, wind=wind)
    for name in ("wind_speed", "lower", "upper"):
        np.testing.assert_allclose(dataset[name].values.ravel(), curves[name], rtol=1e-4)
    peaks = hurrsim.peak_winds(sites_of(dataset), synthetic, wind=wind)
    for years in (10, 25):
        maxima = (
            peaks.groupby([peaks.site.astype(int), (peaks.year - 1) // years]).wind_speed.max().unstack(fill_value=0)
        )
        expected = fit_samples(maxima.to_numpy()).parameters["location"]
        np.testing.assert_allclose(dataset.gev_location.sel(block_years=years), expected, rtol=1e-3)


def test_the_file_opens_in_xarray_and_a_lookup_gives_its_nearest_point(stored):
    dataset = xr.load_dataset(stored)
    assert dataset.wind_speed.dims == ("site", "return_period") and dataset.lat.dims == ("site",)
    np.testing.assert_array_equal(hurrsim.read_map(stored).gev_shape, dataset.gev_shape)
    point = dataset.isel(site=int(np.hypot(dataset.lat - 26, dataset.lon + 80.4).values.argmin()))
    found = hurrsim.hazard_curve((26.01, -80.4), stored, wind=WindOptions(units="kt"))
    np.testing.assert_allclose(found.wind_speed * 1852 / 3600, point.wind_speed, rtol=1e-6)
    assert found.distance_km[0] == pytest.approx(1.11, abs=0.01)


@pytest.mark.parametrize(
    ("site", "options", "cause"),
    [
        ((27, -80.4), {}, "does not cover 27,-80.4: its nearest point is 77.8 km"),
        ((26, -80.4), {"return_periods": 700}, "between 10 and 50"),
        ((26, -80.4), {"wind": WindOptions(height=30)}, "height = 30 takes a new run"),
        ((26, -80.4), {"seed": 3}, "finished map"),
    ],
)
def test_a_lookup_refuses_what_the_map_does_not_hold(stored, site, options, cause):
    with pytest.raises(InputError, match=cause):
        hurrsim.hazard_curve(site, stored, **options)


def test_a_stored_map_of_format_1_opens_whole():
    path = Path(__file__).parents[1] / "stored" / "map_1.nc"
    dataset = hurrsim.read_map(path)
    assert set(dataset.variables) == set(xr.load_dataset(path).variables) >= {"gev_shape", "ks_p", "share_passes_ks"}
    assert dataset.site_name.values.tolist() == ["Miami", "San José"]
    assert hurrsim.hazard_curve((25.77, -80.19), path).wind_speed.tolist() == [30, 40]


def test_exports_put_each_value_in_its_place(cli, stored, tmp_path):
    assert cli("map", stored, "--export", "out").status == 0
    table = pd.read_csv(tmp_path / "out" / "map.csv")
    with rasterio.open(tmp_path / "out" / "map.tif") as raster:
        values = np.array(list(raster.sample(zip(table.lon, table.lat, strict=True))))
    np.testing.assert_allclose(values, table[[f"wind_speed_{period}" for period in PERIODS]], atol=1e-4)
    assert (tmp_path / "out" / "map_50.png").exists()


@in_four_patches()
def test_a_stopped_run_goes_on_to_the_same_file_and_mixes_in_no_other(synthetic, stored, tmp_path, monkeypatch):
    computed, whole = [], database.patch_hazard
    monkeypatch.setattr(database, "patch_hazard", lambda *arguments: computed.append(1) or whole(*arguments))

    def run(tracks, progress=None):
        computed.clear()
        hurrsim.hazard_map(
            tracks=tracks, path=tmp_path / "map.nc", return_periods=PERIODS, workers=1, progress=progress, **REGION
        )

    def stop(share):
        if share > 0.4:
            raise KeyboardInterrupt

    for tracks in (synthetic.select(slice(0, None, 2)), synthetic):
        with pytest.raises(KeyboardInterrupt):
            run(tracks, stop)
        kept = len(computed)
    assert kept >= 1 and not (tmp_path / "map.nc").exists()
    run(synthetic)
    assert len(computed) == 4 - kept
    assert (tmp_path / "map.nc").read_bytes() == stored.read_bytes() and [*tmp_path.iterdir()] == [tmp_path / "map.nc"]


def test_all_eleven_distributions_print_their_shares(cli):
    outcome = cli(
        "map", "--region=-80.4,25.7,-80.2,25.9", "--grid", 0.1, "--years", 1000, "--all-distributions", "-o", "m.nc"
    )
    assert "9 points" in outcome.err and "will take" in outcome.err
    assert sum(line.startswith(("converged", "passes_ks")) for line in outcome.out.splitlines()) == 22


def test_a_region_may_be_a_workbook_of_sites_and_no_export_overwrites_its_input(cli, tmp_path):
    pd.DataFrame({"Latitude": [25.77], "LONG": [-80.19]}).to_excel(tmp_path / "sites.xlsx", index=False)
    run = "map", "historical", "--return-periods", 10, "-o", "map.nc"
    assert cli(*run, "--region", "sites.xlsx", "--export", "out").status == 0
    before = (tmp_path / "out" / "map.csv").read_bytes()
    assert "is an input of this run" in cli(*run, "--sites", "out/map.csv", "--export", "out").err
    assert (tmp_path / "out" / "map.csv").read_bytes() == before


def test_a_map_is_the_same_when_its_storms_come_in_parts_and_its_clusters_are_small(synthetic, stored, monkeypatch):
    monkeypatch.setattr("hurrsim.catalog.source.STORMS_PER_BLOCK", len(synthetic) // 5)
    monkeypatch.setattr("hurrsim.maps.regional_storms._FIXES_PER_PART", 1)
    monkeypatch.setattr("hurrsim.maps.patches._MAX_SITE_YEARS", 1)
    dataset = hurrsim.hazard_map(tracks=synthetic, return_periods=PERIODS, **REGION)
    for name in ("wind_speed", "lower", "gev_location"):
        np.testing.assert_allclose(dataset[name], xr.load_dataset(stored)[name], rtol=1e-4)


def test_a_map_that_no_storm_reaches_is_calm(synthetic):
    announced = []
    with pytest.warns(hurrsim.HurrsimWarning):
        dataset = hurrsim.hazard_map([(50, -115)], synthetic, return_periods=10, announce=announced.append)
    assert dataset.wind_speed.item() == 0 and len(announced) == 1


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("south", [False, True], ids=["north", "south"])
def test_a_fine_map_of_a_coast_has_every_level_and_block_maximum_of_each_point(synthetic, profile, south):
    wind_section = with_profile(hurrsim.load_coefficients().model.wind, profile).model_dump_json()
    storms = dataclasses.replace(synthetic, provenance={**synthetic.provenance, "wind_coefficients": wind_section})
    region = "-80.22,25.7,-80.1,25.8"
    if south:
        provenance = {**storms.provenance, "basins": "south-indian"}
        storms = dataclasses.replace(storms, lat=-storms.lat, lon=storms.lon + 130, provenance=provenance)
        region = "48.05,-22.05,48.17,-21.95"
    dataset = hurrsim.hazard_map(region, storms, grid_deg=0.01, return_periods=PERIODS)
    assert 0.1 < dataset.on_land.mean() < 0.9
    dataset = dataset.isel(site=slice(None, None, 30))  # so few are searched one by one, with no bounds
    curves = hurrsim.hazard_curve(sites_of(dataset), storms, return_periods=PERIODS)
    np.testing.assert_allclose(dataset.wind_speed.values.ravel(), curves.wind_speed, rtol=1e-5)
    peaks = hurrsim.peak_winds(sites_of(dataset), storms)
    for years in (10, 25, 50):
        maxima = peaks.groupby([peaks.site.astype(int), (peaks.year - 1) // years]).wind_speed.max()
        expected = fit_samples(maxima.unstack(fill_value=0).to_numpy()).parameters["location"]
        np.testing.assert_allclose(dataset.gev_location.sel(block_years=years), expected, rtol=1e-4)


def test_a_map_is_the_same_if_the_strongest_storms_come_first(synthetic, monkeypatch):
    strongest_first = synthetic.select(np.argsort(-np.maximum.reduceat(synthetic.max_wind, synthetic.offsets[:-1])))
    searches = []
    keeper = cluster_extremes.LargestPeaksInRows
    monkeypatch.setattr(cluster_extremes, "LargestPeaksInRows", lambda *a: searches.append(a[-1]) or keeper(*a))
    found = hurrsim.hazard_map(tracks=strongest_first, return_periods=2, **REGION)
    assert False in searches  # the foreseen floors rose too far, and safe ones took over
    expected = hurrsim.hazard_map(tracks=synthetic, return_periods=2, **REGION)
    for name in ("wind_speed", "lower", "gev_location"):
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-6)


@pytest.mark.parametrize(
    ("region", "grid_deg"),
    [("-81.3,25.8,-81,26.1", 0.01), ("-84,32,-82.9,33.1", 0.05), ("-88,26,-86.9,27.1", 0.05)],
    ids=["coast", "inland", "sea"],
)
def test_the_largest_clusters_have_every_level_and_block_maximum_of_each_point(synthetic, region, grid_deg):
    dataset = hurrsim.hazard_map(region, synthetic, grid_deg=grid_deg, return_periods=PERIODS)
    assert dataset.sizes["site"] > 512
    dataset = dataset.isel(site=slice(None, None, 37))
    curves = hurrsim.hazard_curve(sites_of(dataset), synthetic, return_periods=PERIODS)
    np.testing.assert_allclose(dataset.wind_speed.values.ravel(), curves.wind_speed, rtol=1e-5)
    peaks = hurrsim.peak_winds(sites_of(dataset), synthetic)
    maxima = peaks.groupby([peaks.site.astype(int), (peaks.year - 1) // 10]).wind_speed.max().unstack(fill_value=0)
    expected = fit_samples(maxima.reindex(columns=range(50), fill_value=0).to_numpy()).parameters["location"]
    np.testing.assert_allclose(dataset.gev_location.sel(block_years=10), expected, rtol=1e-4)


@pytest.mark.parametrize("years", [7, 333, 3456])
def test_every_length_of_block_has_the_maxima_of_its_own_years(years):
    annual = np.random.default_rng(0).random((2, years, WIDE), np.float32)
    short, long = (np.maximum.reduceat(annual, np.arange(0, years, length), axis=1) for length in (10, 25))
    lanes = np.array([40, 3, 63])
    found = patches._block_maxima(cluster_extremes.Extremes(lanes, None, short, long), years)
    by_site = annual.swapaxes(1, 2).reshape(-1, years)[lanes]
    for length, maxima in zip(THESIS_PERIODS, found, strict=True):
        blocks = years // length
        expected = by_site[:, : blocks * length].reshape(3, blocks, length).max(axis=2) if blocks else np.zeros((3, 1))
        np.testing.assert_array_equal(maxima, expected)


def test_a_small_region_is_one_patch_wherever_it_lies_unless_it_spans_the_date_line():
    assert len(patches.split_into_patches(database.map_points("-80.3,25.7,-79.7,26.3", 0.1))) == 1
    sites = database.map_points("179.7,-17.3,-179.7,-16.7", 0.1)
    spans = [np.ptp(sites.lon.iloc[patch]) for patch in patches.split_into_patches(sites)]
    assert len(spans) > 1 and max(spans) < 1


def test_a_long_run_in_larger_blocks_gives_the_same_map(monkeypatch):
    expected = hurrsim.hazard_map(years=300, return_periods=10, **REGION)
    monkeypatch.setattr("hurrsim.storms.simulation._STORMS_PER_BLOCK", 400)
    monkeypatch.setattr("hurrsim.storms.simulation.MANY_BLOCKS", 10)
    xr.testing.assert_identical(hurrsim.hazard_map(years=300, return_periods=10, **REGION), expected)
