"""A job that studies its sites reads speeds and failure from the study, and gets what runs of their own would."""

import pandas as pd
import pytest

import hurrsim
from hurrsim.formats.sites import as_sites
from hurrsim.report import hazard_job

pytestmark = pytest.mark.filterwarnings("ignore::hurrsim.HurrsimWarning")

MPH = hurrsim.WindOptions(units="mph")
LAND_NO_STORMS_AND_SEA = pd.DataFrame(
    {"site": ["Miami", "Far", "Buoy"], "lat": [25.77, 59, 28], "lon": [-80.19, -104, -70], "site_id": ["a", "b", "c"]}
)


def results_of(sites, storms):
    absent = ("design_period", "distribution", "ensemble_members", "best_track", "years", "seed", "coefficients")
    job = hazard_job.HazardJob(
        sites=as_sites(sites),
        tracks=storms,
        return_periods=[10],
        speeds=[100, 60, 400],
        resistance=(120, 0.15),
        exposure_years=30,
        by_direction=True,
        rain=False,
        wind=MPH,
        workers=1,
        scheduler=None,
        **dict.fromkeys(absent),
    )
    shares = []
    results = hazard_job.run_hazard_job(job, shares.append)
    assert shares[-1] == 1
    return results


@pytest.mark.parametrize("is_repeated", [False, True], ids=["distinct sites", "a site twice"])
def test_speeds_and_failure_are_those_of_their_own_runs(synthetic, monkeypatch, is_repeated):
    sites = as_sites([(25.77, -80.19)] * 2).assign(site="Miami") if is_repeated else LAND_NO_STORMS_AND_SEA
    speeds = hurrsim.speed_return_periods(sites, [100, 60, 400], synthetic, exposure_years=30, wind=MPH)
    failure = hurrsim.failure_probability(sites, (120, 0.15), synthetic, exposure_years=30, wind=MPH)
    if not is_repeated:
        monkeypatch.delattr(hazard_job, "speed_return_periods")
        monkeypatch.delattr(hazard_job, "failure_probability")
    results = results_of(sites, synthetic)
    for found, expected in ((results.speeds, speeds), (results.failure, failure)):
        pd.testing.assert_frame_equal(found, expected, rtol=1e-5)
        assert found.attrs == expected.attrs
