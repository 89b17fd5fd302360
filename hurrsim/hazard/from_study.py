"""Return periods of speeds and failure probabilities from the peaks of a `SiteStudy`, with no new run of the storms."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from hurrsim.hazard.failure import as_fragility, failure_from_peaks, failure_table, peaks_needed
from hurrsim.hazard.speeds import SpeedRanks, speed_table, validate_speeds
from hurrsim.hazard.study import SITE_COLUMNS, SiteStudy
from hurrsim.wind.options import WindOptions


def are_distinct(sites: pd.DataFrame) -> bool:
    """Whether the rows of a study tell the sites apart, as the functions below need."""
    return not sites.duplicated(SITE_COLUMNS).any()


def _site_of_each_peak(study: SiteStudy, sites: pd.DataFrame) -> np.ndarray:
    return pd.MultiIndex.from_frame(sites[SITE_COLUMNS]).get_indexer(
        pd.MultiIndex.from_frame(study.storms[SITE_COLUMNS])
    )


def _on_land(study: SiteStudy) -> np.ndarray:
    return (study.curves.drop_duplicates(SITE_COLUMNS).surface == "land").to_numpy()


def speed_periods_of_study(
    study: SiteStudy, sites: pd.DataFrame, speeds: Iterable[float] | float, exposure_years: float, wind: WindOptions
) -> pd.DataFrame:
    """Make the table of `speed_return_periods` for the sites and the wind of a study."""
    chosen = validate_speeds(speeds, wind.units)
    ranks = SpeedRanks(chosen.astype(np.float32), len(sites))
    ranks.add(_site_of_each_peak(study, sites), study.storms.wind_speed.to_numpy(np.float32))
    return speed_table(sites, chosen, ranks, _on_land(study), exposure_years, wind, dict(study.curves.attrs))


def failure_of_study(
    study: SiteStudy, sites: pd.DataFrame, resistance: Any, exposure_years: float, wind: WindOptions
) -> pd.DataFrame:
    """Make the table of `failure_probability` for the sites and the wind of a study."""
    fragility = as_fragility(resistance)
    years = study.curves.attrs["years"]
    site_of_peak = _site_of_each_peak(study, sites)
    speeds = study.storms.wind_speed.to_numpy()
    estimates = []
    for site in range(len(sites)):
        largest = np.sort(speeds[site_of_peak == site])[::-1][: peaks_needed(years, exposure_years)]
        estimates.append(failure_from_peaks(largest, fragility, exposure_years / years))
    return failure_table(sites, estimates, _on_land(study), exposure_years, wind, dict(study.curves.attrs))
