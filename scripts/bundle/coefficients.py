"""Rebuild the shipped coefficient sets from HURDAT2."""

import argparse

import hurrsim
from hurrsim.core.bundled import bundled

SETS = {
    "atlantic": ("atlantic", "1851-2025"),
    "rawal2019": ("rawal2019", "1851-2015"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hurdat2", help="NHC's Atlantic best track, through 2025")
    arguments = parser.parse_args()
    for name, (method, years) in SETS.items():
        coefficients = hurrsim.calibrate(arguments.hurdat2, method=method, years=years)
        coefficients.save(bundled("coefficients", name))
        print(name, coefficients.digest)


if __name__ == "__main__":
    main()
