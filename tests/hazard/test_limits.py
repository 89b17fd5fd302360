"""What sites declare of themselves, what a selection covers, and how far a footprint reaches."""

import contextlib
import dataclasses
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import hurrsim
from hurrsim import HurrsimWarning, InputError, Selection, WindOptions
from hurrsim.hazard.site_terrain import exposure_for
from hurrsim.wind.options import is_radius_given
from tests.builders import straight_storm

MIAMI = 25.77, -80.19
GALVESTON = 29.3, -94.8
BOSTON = 42.36, -71.01
MARATHON = 24.7138, -81.0904
OCEAN_CITY = 38.3365, -75.0849

JOBS = {
    "curve": lambda sites, storms, **wind: hurrsim.hazard_curve(sites, storms, return_periods=10, **wind),
    "study": lambda sites, storms, **wind: hurrsim.study_sites(sites, storms, return_periods=10, **wind).curves,
    "map": lambda sites, storms, **wind: hurrsim.hazard_map(sites, storms, return_periods=10, **wind),
}


@contextlib.contextmanager
def no_warning():
    with warnings.catch_warnings(action="error", category=HurrsimWarning):
        yield


def sites_at(place, **columns):
    return pd.DataFrame({"lat": place[0], "lon": place[1], **columns})


@pytest.mark.parametrize("terrain", ["open", "landcover"])
@pytest.mark.parametrize("place", [MARATHON, OCEAN_CITY])
def test_a_town_that_the_mask_puts_at_sea_is_warned_of_and_can_be_declared_land(synthetic, place, terrain):
    def curve(sites, **wind):
        return JOBS["curve"](sites, synthetic, wind=WindOptions(terrain=terrain, **wind))

    with pytest.warns(HurrsimWarning, match="right by the shore.*--surface"):
        by_mask = curve(place)
    with no_warning():
        by_option = curve(place, surface="land")
        by_column = curve(sites_at(place, surface=["land", "sea"]))
    assert [by_mask.surface[0], by_option.surface[0]] == ["sea", "land"]
    assert by_column.wind_speed.tolist() == pytest.approx([by_option.wind_speed[0], by_mask.wind_speed[0]], rel=1e-4)
    assert by_option.wind_speed[0] < 0.98 * by_mask.wind_speed[0]


@pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
def test_each_site_takes_its_own_roughness_or_the_column_is_named(synthetic, job):
    def speeds(sites, terrain):
        return np.ravel(job(sites, synthetic, wind=WindOptions(terrain=terrain)).wind_speed).tolist()

    sites = sites_at((25.6, -80.45), name=["field", "town"], z0=[0.03, 0.35])
    alone = [speeds(sites[:1].drop(columns="z0"), roughness)[0] for roughness in sites.z0]
    assert speeds(sites, "sites") == pytest.approx(alone, rel=0.003)
    with pytest.warns(HurrsimWarning, match="z0.*--terrain sites"):
        assert speeds(sites, "open") == pytest.approx([alone[0]] * 2)


def test_a_footprints_histories_follow_the_sites_own_columns(tmp_path):
    sites = sites_at(MARATHON, name=["town", "reef"], z0=[0.35, np.nan], surface=["land", "sea"])
    peaks = hurrsim.write_footprint(sites, "Irma 2017", tmp_path, wind=WindOptions(terrain="sites"))
    highest = pd.read_csv(tmp_path / "history.csv").groupby("site", sort=False).wind_speed.max()
    assert highest.tolist() == pytest.approx(peaks.wind_speed.tolist(), abs=0.01)
    assert highest["town"] < 0.95 * highest["reef"]


def test_a_site_on_land_without_a_roughness_is_refused(synthetic):
    own = WindOptions(terrain="sites")
    with pytest.raises(InputError, match="a column of roughness lengths"):
        JOBS["curve"](MIAMI, synthetic, wind=own)
    with pytest.raises(InputError, match="none for shed"):
        JOBS["curve"](sites_at(MIAMI, name=["house", "shed"], z0=[0.3, np.nan]), synthetic, wind=own)


def test_many_roughnesses_are_rounded_by_a_percent_at_most():
    roughness = np.geomspace(0.0001, 2, 2000)
    found = exposure_for(sites_at((33.7, -84.4), roughness_m=roughness), WindOptions(terrain="sites")).roughness[:, 0]
    assert found == pytest.approx(roughness, rel=0.0101)
    assert len(set(found)) < 500


@pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
@pytest.mark.parametrize(
    "area", [{"near": (*MIAMI, 400)}, {"near": np.array([*MIAMI, 400])}, {"region": "-85,21,-75,30"}]
)
def test_a_selection_serves_the_sites_that_it_covers_and_no_other(synthetic, job, area):
    selected = hurrsim.select_storms(synthetic, Selection(**area))
    with no_warning():
        covered = job([MIAMI], selected)
    assert np.ravel(covered.wind_speed) == pytest.approx(np.ravel(job([MIAMI], synthetic).wind_speed))
    assert covered.attrs["selection"] == str(Selection(**area))
    with pytest.warns(HurrsimWarning, match="ends within 350 km of 28,-81"):
        job([(28, -81)], selected)
    with pytest.raises(InputError, match=r"does not cover 29\.3,-94\.8"):
        job([MIAMI, GALVESTON], selected)


def test_single_peaks_outside_a_selection_are_given_with_a_warning(synthetic):
    selected = hurrsim.select_storms(synthetic, Selection(region="Florida"))
    with pytest.warns(HurrsimWarning, match="give no rates"):
        assert len(hurrsim.peak_winds(GALVESTON, selected))


def test_a_selection_by_intensity_warns_even_after_another(synthetic):
    strong = hurrsim.select_storms(synthetic, Selection(min_category=3))
    with pytest.warns(HurrsimWarning, match="by intensity"):
        JOBS["curve"](MIAMI, hurrsim.select_storms(strong, Selection(years=(1, 400))))


def test_every_style_of_output_names_the_selection(cli):
    cli("convert", "historical", "--near", "25.77,-80.19,400", "-o", "miami.nc")
    hazard = ("hazard", "miami.nc", "--return-periods", 10, "--site")
    assert "near=" in cli(*hazard, "25.77,-80.19").out
    assert "near=" in cli(*hazard, "25.77,-80.19", "--format", "csv").err
    assert "near=" in cli("winds", "miami.nc", "--site", "25.77,-80.19").err
    assert cli(*hazard, "29.3,-94.8").status == 2


def test_a_short_radius_is_warned_of(synthetic):
    with pytest.warns(HurrsimWarning, match="a radius of 10 km"):
        JOBS["curve"](MIAMI, synthetic, wind=WindOptions(radius_km=10))


def test_the_default_radius_is_a_number_that_stays_the_default_in_a_copy():
    copy = pickle.loads(pickle.dumps(dataclasses.replace(WindOptions(), units="kt")))
    assert copy.radius_km == 350
    assert not is_radius_given(copy)
    assert is_radius_given(WindOptions(radius_km=350.0))


def test_sandy_reaches_boston_unless_a_radius_is_given(cli):
    peak = hurrsim.footprint(BOSTON, "Sandy 2012").wind_speed.item()
    assert peak > 15
    assert hurrsim.wind_history(BOSTON, "Sandy 2012").wind_speed.max() == pytest.approx(peak, rel=1e-4)
    command = ("footprint", "--storm", "Sandy 2012", "--site", "42.36,-71.01")
    assert f" {round(peak, 2):g} " in cli(*command).out
    assert "beyond its reach" in cli(*command, "--radius-km", 350).err


@pytest.mark.parametrize("count", [1, 8, 200], ids=["one site", "a sparse tile", "a dense tile"])
def test_the_calm_of_the_eye_is_not_called_beyond_the_storms_reach(count):
    stalled = straight_storm(28, -55, speed=0, radius_km=80, holland_b=2.0, fixes=3)
    in_the_eye = [(28 + 1e-4 * site, -55) for site in range(count)]
    with pytest.warns(HurrsimWarning, match="beyond its reach") as told:
        peaks = hurrsim.footprint([*in_the_eye, (45, -30)], stalled)
    assert (peaks.wind_speed == 0).all() and peaks.direction.isna().all()
    assert [str(warning.message).split(" within")[0] for warning in told] == ["the storm gives no wind at 45,-30"]


def test_a_footprints_grid_ends_below_gale_force():
    large = straight_storm(28, -55, pressure=930, radius_km=120, holland_b=1.0, speed=8, fixes=3)
    marine = WindOptions(averaging_time=60, terrain="marine", units="kt")
    peaks = hurrsim.footprint(None, large, grid_deg=0.5, wind=marine)
    reached = peaks[peaks.wind_speed > 0]
    assert peaks.attrs["radius_km"] > 350
    assert reached.wind_speed[reached.lon.isin([reached.lon.min(), reached.lon.max()])].max() < 34


def test_a_footprint_says_which_sizes_are_estimates(cli):
    assert "Rmax and outer size" in cli("footprint", "--storm", "Hazel 1954", "--site", "34,-78.3").err
    assert "outer size" not in hurrsim.footprint((29.3, -89.6), "Katrina 2005").attrs.get("estimated_size", "")
    assert "estimated_size" not in hurrsim.footprint((25, -59.5), straight_storm(25, -60)).attrs


def test_a_selection_survives_a_table_of_tracks(tmp_path):
    selection = Selection(years=(1990, 2020), near=(*MIAMI, 400))
    hurrsim.convert("historical", tmp_path / "miami.csv", selection=selection)
    assert hurrsim.read_tracks(tmp_path / "miami.csv").provenance["selection"] == str(selection)


@pytest.mark.parametrize("job", [hurrsim.rain_curve, hurrsim.wind_and_rain])
def test_rain_is_refused_at_a_site_that_a_selection_does_not_cover(synthetic, job):
    selected = hurrsim.select_storms(synthetic, Selection(near=(*MIAMI, 900)))
    with pytest.raises(InputError, match=r"does not cover 29\.3,-94\.8"):
        job(GALVESTON, selected)
