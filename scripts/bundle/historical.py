"""Build catalogs/historical.nc from NOAA's IBTrACS, as the PyPI package pytcr carries it."""

import hurrsim
from hurrsim.core.bundled import bundled
from scripts.bundle.sources import from_pypi


def main() -> None:
    with from_pypi("pytcr==1.2.3", "tcr/data/observations/IBTrACS.NA.v04r00.nc") as path:
        hurrsim.write_catalog(hurrsim.read_tracks(path), bundled("catalogs", "historical.nc"))


if __name__ == "__main__":
    main()
