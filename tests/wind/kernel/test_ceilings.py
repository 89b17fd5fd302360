"""No wind is above a ceiling by which the search rules it out, and the ceilings are tight enough to serve."""

import dataclasses

import numba
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hurrsim
from hurrsim import WindOptions
from hurrsim.core.simd import WIDE, load_wide, store
from hurrsim.hazard.sweep import exposure_for
from hurrsim.terrain.exposure import SECTORS, open_sea
from hurrsim.wind.chain import Upwind, wind_settings
from hurrsim.wind.kernel import surface_ceilings
from hurrsim.wind.kernel.peaks import prepare_sites, winds_at_every_step
from hurrsim.wind.kernel.segment_bounds import OVERHANG, fill_segment_ceilings
from hurrsim.wind.kernel.storm_steps import empty_vortices
from hurrsim.wind.kernel.surface import surface_winds
from hurrsim.wind.kernel.thresholds import stability_grade, threshold_at
from hurrsim.wind.profiles.forms import PROFILES
from hurrsim.wind.vortex import wind_segments, with_profile
from tests.wind.kernel.test_peaks import OPTIONS, PLACES, assert_pruning_changes_no_peak

COEFFICIENTS = hurrsim.load_coefficients().model.wind


@numba.njit
def ceilings_of(tables, table, by_radius, radius, gradient, stability_squared):
    ceilings = np.empty_like(gradient)
    for at in range(0, len(gradient), WIDE):
        own = load_wide(table, at) + load_wide(by_radius, at) * surface_ceilings.radius_class(load_wide(radius, at))
        found = surface_ceilings.surface_ceiling(tables, own, load_wide(gradient, at), load_wide(stability_squared, at))
        store(ceilings, at, found)
    return ceilings


def group_at(place, options, profile="peak-wind", width=0.1):
    lat, lon = np.array(place)[:, None] + np.random.default_rng(0).uniform(-width, width, (2, WIDE))
    exposure = exposure_for(pd.DataFrame({"lat": lat, "lon": lon}), options)
    return prepare_sites(exposure, wind_settings(options, with_profile(COEFFICIENTS, profile)))


def winds_and_ceilings(prepared, gradients, stabilities, count=3200 * WIDE):
    """Surface winds at random instants of a group's sites, their ceilings by sector, and what those were read at."""
    random = np.random.default_rng(1)
    sites, groups = prepared.sites, prepared.groups
    lane, sector = random.integers(WIDE, size=count), random.integers(SECTORS, size=count)
    site = groups.site[0, lane]
    share = random.random(count)
    upwind = {
        name: field[site, sector] + share * (field[site, (sector + 1) % SECTORS] - field[site, sector])
        for name, field in ((name, getattr(sites, name)) for name in Upwind._fields)
    }
    ranges = gradients, np.square(stabilities), (1e3, 4e5)
    gradient, stability_squared, radius = (np.exp(random.uniform(*np.log(r), count)).astype("f4") for r in ranges)
    winds = surface_winds(
        prepared.constants,
        gradient=gradient,
        stability_squared=stability_squared,
        radius=radius,
        coriolis=sites.coriolis[site],
        on_water=~sites.on_land[site],
        inland_share=sites.inland_share[site],
        **upwind,
    )
    table, by_radius = groups.sector_table[sector, lane], groups.by_radius[0, lane]
    ceilings = ceilings_of(groups.tables, table, by_radius, radius, gradient, stability_squared)
    return winds, ceilings, (gradient, stability_squared)


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("place", PLACES[::2])
def test_no_surface_wind_is_above_its_table(place, options):
    winds, ceilings, _ = winds_and_ceilings(group_at(place, options), (0.01, 200), (3e-5, 1))
    assert (winds <= ceilings).all()


@pytest.mark.parametrize("place", [PLACES[0], PLACES[-1]])
def test_the_tables_are_within_a_percent_of_a_hurricanes_winds(place):
    winds, ceilings, _ = winds_and_ceilings(group_at(place, WindOptions()), (25, 70), (3e-4, 3e-3))
    assert np.median(ceilings / winds) < 1.01


@pytest.mark.parametrize("height", [10, 100])
@pytest.mark.parametrize("smoothest", [0.03, 0.5, 1.3])
def test_both_kinds_of_table_hold_between_the_sampled_roughnesses(height, smoothest):
    random = np.random.default_rng(2)
    lat, lon = random.uniform(-0.01, 0.01, (2, WIDE)) + np.array([[33.7], [-84.4]])
    exposure = open_sea(lat, lon)._replace(on_land=np.full(WIDE, True))
    exposure.roughness[:] = exposure.far_roughness[:] = np.geomspace(smoothest, 1.5 * smoothest, SECTORS)
    prepared = prepare_sites(exposure, wind_settings(WindOptions(height=height), COEFFICIENTS))
    winds, ceilings, instants = winds_and_ceilings(prepared, (10, 60), (3e-3, 0.1))
    assert (winds <= ceilings).all()
    assert not are_below_threshold(prepared.thresholds, winds, *instants).any()


@numba.njit
def are_below_threshold(tables, winds, gradient, stability_squared):
    grade = np.empty_like(gradient)
    for at in range(0, len(gradient), WIDE):
        store(grade, at, stability_grade(load_wide(stability_squared, at)))
    return np.array([gradient[at] <= threshold_at(tables, 0, winds[at], grade[at]) for at in range(len(winds))])


def erratic_storms(like, place, seed, count=30, fixes=5):
    """Storms that jump about near a place, and change their strength and size at every fix."""
    random = np.random.default_rng(seed)
    total = count * fixes
    spread = np.repeat(10 ** random.uniform(-2, 0.3, count), fixes)
    lat, lon = np.array(place)[:, None] + random.normal(0, 1, (2, total)) * spread
    ranges = {
        "central_pressure_hpa": (880, 1010),
        "max_wind": (8, 85),
        "radius_max_wind_km": (6, 200),
        "holland_b": (0.4, 2.5),
    }
    changing = np.repeat(random.random(count) < 0.5, fixes)

    def draw(lowest, highest):
        values = np.exp(random.uniform(np.log(lowest), np.log(highest), total)).astype(np.float32)
        return np.where(changing, values, np.repeat(values[::fixes], fixes))

    return dataclasses.replace(
        like.select(slice(count)),
        offsets=np.arange(count + 1) * fixes,
        time=np.datetime64("2001-08-01T00:00:00") + np.arange(total) * np.timedelta64(6, "h"),
        lat=lat.astype(np.float32),
        lon=lon.astype(np.float32),
        over_land=np.zeros(total, bool),
        filled=np.zeros(total, np.uint8),
        **{name: draw(*limits) for name, limits in ranges.items()},
    )


ERRATIC = {
    "place": st.sampled_from([*PLACES[:2], PLACES[-1], (-22.0, 48.1)]),
    "options": st.sampled_from([OPTIONS[0], OPTIONS[3], OPTIONS[5]]),
    "profile": st.sampled_from(list(PROFILES)),
    "width": st.sampled_from([0.001, 0.03, 0.15]),
    "seed": st.integers(0, 2**32),
}


@settings(max_examples=40)
@given(**ERRATIC)
def test_no_wind_is_above_its_segments_ceiling(synthetic, place, options, profile, width, seed):
    prepared = group_at(place, options, profile, width)
    segments = wind_segments(erratic_storms(synthetic, place, seed), prepared.settings)
    highest = np.full(len(segments.storm), -1, np.float32)
    for steps in winds_at_every_step(prepared, segments, range(1)):
        np.maximum.at(highest, steps.fix, steps.speed)
    ceilings = np.empty_like(highest)
    end = len(highest) - OVERHANG
    groups = prepared.groups
    tables = groups.tables, groups.tile_table[0]
    fill_segment_ceilings(
        prepared.settings, segments, 0, end, prepared.tiles, 0, *tables, empty_vortices(WIDE), ceilings
    )
    assert highest[:end].max() > 10 and (highest[:end] <= ceilings[:end]).all()


@settings(max_examples=40)
@given(**ERRATIC)
def test_pruning_changes_no_peak_of_erratic_storms(synthetic, place, options, profile, width, seed):
    prepared = group_at(place, options, profile, width)
    assert_pruning_changes_no_peak(prepared, erratic_storms(synthetic, place, seed, count=50))
