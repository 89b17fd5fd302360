"""A hazard job: the curves at some sites, with whichever of directions, fits, an ensemble and rain are wanted."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from hurrsim.coefficients.sets import SetLike
from hurrsim.core.errors import InputError
from hurrsim.core.execution import Progress, SchedulerLike, partial_progress
from hurrsim.hazard.curves import hazard_curve, is_map
from hurrsim.hazard.failure import as_fragility, failure_probability
from hurrsim.hazard.fitted_curves import FittedHazard
from hurrsim.hazard.from_study import are_distinct, failure_of_study, speed_periods_of_study
from hurrsim.hazard.speeds import speed_return_periods, validate_speeds
from hurrsim.hazard.study import SiteStudy, fit_sites, study_sites, with_fitted_levels
from hurrsim.storms.opening import TracksLike
from hurrsim.wind.options import WindOptions


@dataclass(frozen=True, kw_only=True, eq=False)
class HazardJob:
    """What is to be computed. The fields are the arguments of `write_report`, which describes them."""

    sites: pd.DataFrame
    tracks: TracksLike | None
    return_periods: Iterable[float] | float | None
    speeds: Iterable[float] | float | None
    resistance: Any
    exposure_years: float
    by_direction: bool
    design_period: float | None
    distribution: str | None
    ensemble_members: int | None
    best_track: TracksLike | None
    rain: bool
    years: int | None
    seed: int | None
    coefficients: SetLike | None
    wind: WindOptions | None
    workers: int | None
    scheduler: SchedulerLike

    def __post_init__(self) -> None:
        if isinstance(self.return_periods, Iterable):  # each part of the job reads them
            object.__setattr__(self, "return_periods", list(self.return_periods))
        if self.speeds is not None:
            object.__setattr__(self, "speeds", validate_speeds(self.speeds, (self.wind or WindOptions()).units))
        if self.resistance is not None:
            as_fragility(self.resistance)
        if is_map(self.tracks) and (self.needs_study or self.rain or self.resistance is not None):
            raise InputError(
                f"{self.tracks} holds levels, not storms: directions, fits, failure and rain take a new run"
            )
        if self.ensemble_members is not None and self.tracks is not None:
            raise InputError("an ensemble simulates its own storms; give no tracks")
        if self.best_track is not None and self.ensemble_members is None:
            raise InputError("a best track is for an ensemble to resample; give the number of members too")

    @property
    def needs_study(self) -> bool:
        """Whether the job needs every storm's peak, and not only the largest."""
        return self.by_direction or self.design_period is not None or self.distribution is not None


@dataclass(frozen=True, eq=False, repr=False)
class HazardResults:
    """The results that `write_report` writes.

    Attributes:
        curves: a row for each site and return period, with wind_speed and its 95% sampling limits lower and upper.
            An ensemble adds model_lower and model_upper, and a fit adds fitted_speed, distribution and passes_ks.
        study: the `SiteStudy` with directions, terrain, governing storms and design events, or None if none was made.
        fits: a `FittedHazard` for each site; empty if no distribution was asked for.
        rain: a row for each site and return period, with the storm total depth_mm; None if rain was not asked for.
        speeds: the table of `speed_return_periods`, or None if no speeds were given.
        failure: the table of `failure_probability`, or None if no resistance was given.
    """

    curves: pd.DataFrame
    study: SiteStudy | None
    fits: list[FittedHazard]
    rain: pd.DataFrame | None
    speeds: pd.DataFrame | None = None
    failure: pd.DataFrame | None = None


def _plain_curves(job: HazardJob, progress: Progress | None) -> pd.DataFrame:
    return hazard_curve(
        job.sites,
        job.tracks,
        return_periods=job.return_periods,
        exposure_years=job.exposure_years,
        years=job.years,
        seed=job.seed,
        coefficients=job.coefficients,
        wind=job.wind,
        workers=job.workers,
        scheduler=job.scheduler,
        progress=progress,
    )


def _ensemble_curves(job: HazardJob, members: int, progress: Progress | None) -> pd.DataFrame:
    from hurrsim.calibration.ensemble import ensemble_hazard  # a plain job need not wait for this import

    return ensemble_hazard(
        job.sites,
        members,
        best_track="historical" if job.best_track is None else job.best_track,
        return_periods=job.return_periods,
        exposure_years=job.exposure_years,
        years=job.years,
        seed=job.seed,
        coefficients=job.coefficients,
        wind=job.wind,
        workers=job.workers,
        scheduler=job.scheduler,
        progress=progress,
    )


def _site_study(job: HazardJob, progress: Progress | None) -> SiteStudy:
    return study_sites(
        job.sites,
        job.tracks,
        return_periods=job.return_periods,
        design_period=job.design_period,
        exposure_years=job.exposure_years,
        years=job.years,
        seed=job.seed,
        coefficients=job.coefficients,
        wind=job.wind,
        workers=job.workers,
        scheduler=job.scheduler,
        progress=progress,
    )


def _rain_curves(job: HazardJob, progress: Progress | None) -> pd.DataFrame:
    from hurrsim.rain.curves import rain_curve  # a plain job need not wait for this import

    return rain_curve(
        job.sites,
        job.tracks,
        return_periods=job.return_periods,
        years=job.years,
        seed=job.seed,
        coefficients=job.coefficients,
        workers=job.workers,
        scheduler=job.scheduler,
        progress=progress,
    )


def periods_of_speeds(job: HazardJob, progress: Progress | None) -> pd.DataFrame | None:
    """Compute the return periods of the job's speeds, if it has any."""
    if job.speeds is None:
        return None
    return speed_return_periods(
        job.sites,
        job.speeds,
        job.tracks,
        exposure_years=job.exposure_years,
        years=job.years,
        seed=job.seed,
        coefficients=job.coefficients,
        wind=job.wind,
        workers=job.workers,
        scheduler=job.scheduler,
        progress=progress,
    )


def component_failure(job: HazardJob, progress: Progress | None) -> pd.DataFrame | None:
    """Compute the failure probability for the job's resistance, if it has one."""
    if job.resistance is None:
        return None
    return failure_probability(
        job.sites,
        job.resistance,
        job.tracks,
        exposure_years=job.exposure_years,
        years=job.years,
        seed=job.seed,
        coefficients=job.coefficients,
        wind=job.wind,
        workers=job.workers,
        scheduler=job.scheduler,
        progress=progress,
    )


def run_hazard_job(job: HazardJob, progress: Progress | None, with_study: bool = False) -> HazardResults:
    """Compute what a job asks for. `with_study` makes the `SiteStudy` even if the job does not need it."""
    with_study = with_study or job.needs_study
    studies_apart = with_study and job.ensemble_members is not None
    study_serves_all = with_study and are_distinct(job.sites)
    own_runs = 0 if study_serves_all else sum([job.speeds is not None, job.resistance is not None])
    stages = 1 + sum([studies_apart, job.rain, own_runs])
    stage_progress = (partial_progress(progress, stage, stages) for stage in range(stages))

    study = None
    if job.ensemble_members is not None:
        curves = _ensemble_curves(job, job.ensemble_members, next(stage_progress))
        if with_study:
            study = _site_study(job, next(stage_progress))
    elif with_study:
        study = _site_study(job, next(stage_progress))
        curves = study.curves
    else:
        curves = _plain_curves(job, next(stage_progress))

    fits = []
    if study and job.distribution is not None:
        fits = fit_sites(study, job.distribution)
        curves = with_fitted_levels(curves, fits)
    rain = _rain_curves(job, next(stage_progress)) if job.rain else None
    speeds = failure = None
    if study and study_serves_all:
        wind = job.wind or WindOptions()
        if job.speeds is not None:
            speeds = speed_periods_of_study(study, job.sites, job.speeds, job.exposure_years, wind)
        if job.resistance is not None:
            failure = failure_of_study(study, job.sites, job.resistance, job.exposure_years, wind)
    else:
        if job.speeds is not None:
            speeds = periods_of_speeds(job, next(stage_progress))
        if job.resistance is not None:
            failure = component_failure(job, next(stage_progress))
    return HazardResults(curves, study, fits, rain, speeds, failure)
