"""Six whole commands in CPU seconds on one worker, with their start-up and their writing, beside a release's."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hurrsim.formats.regions import region_sites
from scripts.benchmarks.timing import CHARLESTON, CHECKOUT, Row, Setup, beside_release, command, florida_sites

MIAMI_BOX = "-80.7,25.4,-80.065,26.035"  # 64 by 64 points at 0.01 degree: land, coast and sea

_WARM_UP_YEARS = 50
_TURNS = 3  # the least time counts, since a shared machine only ever adds to it


def _jobs(folder: Path, sites: Path, years: int) -> dict[str, tuple]:
    """The commands, in an order in which each finds the files that it reads."""
    catalog = folder / "catalog.nc"
    tenth = folder / "tenth.nc"
    periods = ("--return-periods", 10) if years < 5000 else ()
    one = "--workers", 1
    points = len(region_sites(MIAMI_BOX, 0.01))
    return {
        f"hazard at one site, {years:,} years": ("hazard", "--site", CHARLESTON, "--years", years, *periods, *one),
        f"simulate, {years:,} years": ("simulate", "--years", years, "-o", catalog, *one),
        "hazard at one site from that catalog": ("hazard", catalog, "--site", CHARLESTON, *periods, *one),
        f"winds at 1,000 sites, {years // 10:,} years": ("winds", tenth, "--sites", sites, "-o", folder / "w.nc", *one),
        f"map of {points:,} coastal points, {years:,} years": (
            *("map", f"--region={MIAMI_BOX}", "--grid", 0.01, "--years", years),
            *(*periods, "-o", folder / "map.nc", *one),
        ),
        "footprint of one storm at one site": ("footprint", "--storm", "Hugo 1989", "--site", CHARLESTON),
    }


def _prepare_jobs(checkout: Path, folder: Path, sites: Path, years: int) -> dict[str, tuple]:
    """Compile a checkout's kernels, and have it write the catalog that its `winds` reads."""
    folder.mkdir()
    command("simulate", "--years", _WARM_UP_YEARS, "-o", folder / "tenth.nc", checkout=checkout)
    for arguments in _jobs(folder, sites, _WARM_UP_YEARS).values():
        command(*arguments, checkout=checkout)
    command("simulate", "--years", years // 10, "-o", folder / "tenth.nc", checkout=checkout)
    return _jobs(folder, sites, years)


def measure(setup: Setup) -> Iterator[Row]:
    """Each checkout runs its own default set. The two take turns, so a change in the machine's load meets both."""
    years = setup.years(100_000)
    with tempfile.TemporaryDirectory() as folder:
        sites = Path(folder, "sites.csv")
        florida_sites().sample(1000, random_state=0).to_csv(sites, index=False)
        sides = [(CHECKOUT, _prepare_jobs(CHECKOUT, Path(folder, "own"), sites, years))]
        if setup.release:
            sides.append((setup.release, _prepare_jobs(setup.release, Path(folder, "old"), sites, years)))
        for job in sides[0][1]:
            turns = [
                [command(*jobs[job], checkout=checkout).cpu_seconds for checkout, jobs in sides] for _ in range(_TURNS)
            ]
            least = np.min(turns, axis=0).tolist()
            yield job, least[0], "CPU s"
            if setup.release:
                yield from beside_release(*least)
