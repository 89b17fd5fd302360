"""Timing calls in this process, commands in their own, and CLIMADA in its own environment."""

import functools
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

import hurrsim
from hurrsim.catalog.source import in_blocks
from hurrsim.formats.regions import region_sites
from hurrsim.hazard.sweep import prepare_sites_for
from hurrsim.storms.proximity import box_around, near_storms
from hurrsim.wind.kernel.peaks import winds_at_every_step
from hurrsim.wind.vortex import wind_segments

Row: TypeAlias = tuple[str, float, str]

# The peer's own reach, so that a site-step means the same on both sides.
WIND = hurrsim.WindOptions(radius_km=250)

SITE_STEPS = "million site-steps/s"
CHARLESTON = "32.72,-79.89"
CHECKOUT = Path(__file__).parents[2]

_PEER_STORMS = 12
_MIN_YEARS = 100


class Setup(NamedTuple):
    """The Python that has CLIMADA and the checkout of a release, if they are given, and a factor on the years."""

    climada: str | None
    release: Path | None
    scale: float

    def years(self, full: int) -> int:
        return max(round(full * self.scale), _MIN_YEARS)


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float


def cpu_seconds(call: Callable[[], object], repeats: int = 3) -> float:
    """Return the least CPU time of several calls, so that the first may compile."""
    taken = []
    for _ in range(repeats):
        start = time.process_time()
        call()
        taken.append(time.process_time() - start)
    return min(taken)


def command(*arguments: object, checkout: Path = CHECKOUT) -> Usage:
    """Time a whole command of a checkout, with its start-up.

    A small process starts it, because a child inherits its parent's peak memory.
    """
    starter = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL); "
        "used = resource.getrusage(resource.RUSAGE_CHILDREN); print(used.ru_utime + used.ru_stime, used.ru_maxrss)"
    )
    start = time.perf_counter()
    run = subprocess.run(
        [sys.executable, "-c", starter, sys.executable, "-m", "hurrsim", *map(str, arguments)],
        cwd=checkout,  # `-m` looks here first
        capture_output=True,
        text=True,
    )
    if run.returncode:
        sys.exit(f"hurrsim {arguments[0]} failed in {checkout}:\n{run.stderr[-2000:]}")
    cpu, memory = map(float, run.stdout.split())
    units_per_megabyte = 1e6 if sys.platform == "darwin" else 1e3  # macOS counts bytes, and Linux kilobytes
    return Usage(time.perf_counter() - start, cpu, memory / units_per_megabyte)


def rates(what: str, rate: float, unit: str, peer_rate: float | None, limit: float | None = None) -> Iterator[Row]:
    """A rate, with its ratio to CLIMADA's and its share of the bare formula's."""
    yield what, rate, unit
    if peer_rate:
        yield "  against CLIMADA", rate / peer_rate, "times"
    if limit:
        yield "  against the bare formula", rate / limit, "times"


def beside_release(own_seconds: float, release_seconds: float) -> Iterator[Row]:
    """A release's CPU time for the same job, and how many times as fast this checkout is."""
    yield "  the release", release_seconds, "CPU s"
    yield "  against the release", release_seconds / own_seconds, "times"


def florida_sites() -> pd.DataFrame:
    return region_sites("-88,24.5,-80,31", 0.1)


def site_steps(sites: pd.DataFrame, catalog: hurrsim.Catalog) -> int:
    """Count the 15-minute steps that lie within 250 km of a site, summed over the sites."""
    prepared = prepare_sites_for(sites, in_blocks(catalog), WIND)
    return sum(
        len(steps.site)
        for steps in winds_at_every_step(
            prepared, wind_segments(catalog, prepared.settings), range(len(prepared.tiles.radius))
        )
    )


def ask_climada(python: object, task: str, storms: hurrsim.Catalog) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        hurrsim.convert(storms, Path(folder, "tracks.nc"), to="climada-tracks")
        florida_sites().to_csv(Path(folder, "sites.csv"))
        arguments = [str(python), str(Path(__file__).with_name("in_climada.py")), task, folder]
        threads = dict.fromkeys(("OMP_NUM_THREADS", "NUMBA_NUM_THREADS", "NUMEXPR_NUM_THREADS"), "1")
        run = subprocess.run(arguments, env=os.environ | threads | {"HOME": folder}, capture_output=True, text=True)
        if run.returncode:
            sys.exit(f"CLIMADA failed:\n{run.stderr[-2000:]}")
        return json.loads(Path(folder, "result.json").read_text())


@functools.cache
def climada_wind_rate(python: object) -> float:
    """Measure CLIMADA's site-steps per CPU second, on recent storms that crossed the sites."""
    history = hurrsim.read_tracks("historical").select_years(2004, 2005)
    sites = florida_sites()
    crossing = near_storms(history, box_around(sites.lat.to_numpy(), sites.lon.to_numpy(), 0.0)).storm_id[:_PEER_STORMS]
    result = ask_climada(python, "winds", history.select(np.isin(history.storm_id, crossing)))
    return result["count"] / result["seconds"]
