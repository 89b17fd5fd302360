"""A map of a sample of the eastern-us grid, on all cores, beside a release's."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import hurrsim
from hurrsim.formats.regions import EASTERN_US, region_sites
from hurrsim.maps.patches import split_into_patches
from scripts.benchmarks.limits import bare_wind_rate
from scripts.benchmarks.timing import (
    CHECKOUT,
    SITE_STEPS,
    Row,
    Setup,
    Usage,
    beside_release,
    climada_wind_rate,
    command,
    rates,
    site_steps,
)

_PATCHES = 12
# Site-steps are counted on a sample of the sites and the years, and scaled up.
_COUNTED_SITES = 400
_COUNTED_YEARS = 4000


def _time_map(sites: pd.DataFrame, years: int, *more: object, checkout: Path = CHECKOUT) -> Usage:
    with tempfile.TemporaryDirectory() as folder:
        sites.to_csv(Path(folder, "sites.csv"), index=False)
        job = "map", "--sites", Path(folder, "sites.csv"), "--years", years, "-o", Path(folder, "map.nc")
        return command(*job, *more, checkout=checkout)


def measure(setup: Setup) -> Iterator[Row]:
    years = setup.years(100_000)
    grid = region_sites(EASTERN_US, None)
    random = np.random.default_rng(0)
    patches = split_into_patches(grid)
    sample = grid.iloc[np.concatenate([patches[i] for i in random.choice(len(patches), _PATCHES, replace=False)])]
    few = sample.sample(_COUNTED_SITES, random_state=0)
    covered = site_steps(few, hurrsim.simulate(_COUNTED_YEARS)) * len(sample) / len(few) * years / _COUNTED_YEARS
    rate = covered / _time_map(sample, years, "--radius-km", 250).cpu_seconds / 1e6
    peer_rate = climada_wind_rate(setup.climada) / 1e6 if setup.climada else None
    what = f"{len(sample):,} points in {_PATCHES} random patches, {years:,} years: covered"
    yield from rates(what, rate, SITE_STEPS, peer_rate, bare_wind_rate() / 1e6)
    if setup.release:
        _time_map(few, _COUNTED_YEARS, checkout=setup.release)  # compiles
        own, old = (_time_map(sample, years, checkout=checkout).cpu_seconds for checkout in (CHECKOUT, setup.release))
        yield "the same points at the default reach", own, "CPU s"
        yield from beside_release(own, old)
