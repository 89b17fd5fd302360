"""Measure hurrsim's speed and memory, beside an earlier release and its peers in the same run."""

import argparse
import compileall
import importlib
import os
import platform
from pathlib import Path

SECTIONS = ("commands", "winds", "catalogs", "compilation", "growth", "maps", "fits", "rain")


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"of {', '.join(SECTIONS)}; by default all")
    parser.add_argument("--climada", metavar="PYTHON", help="a Python that has CLIMADA")
    parser.add_argument("--release", metavar="FOLDER", type=Path, help="a checkout of the release to compare with")
    parser.add_argument("--scale", type=float, default=1.0, help="a factor on the years, for a quick trial")
    parser.add_argument("--avx2", action="store_true", help="compile for AVX2 alone, on a processor that has more")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"there is no section {unknown.pop()}")
    if arguments.release and not (arguments.release / "hurrsim" / "__main__.py").is_file():
        parser.error(f"{arguments.release} is no checkout of hurrsim")
    if not arguments.scale > 0:
        parser.error("the scale must be above 0")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    if arguments.avx2:
        os.environ.update(NUMBA_CPU_NAME="haswell", NUMBA_CPU_FEATURES="+avx,+avx2,+fma")

    from scripts.benchmarks.timing import CHECKOUT, Setup  # numpy and numba read those variables when they are imported

    for checkout in filter(None, (CHECKOUT, arguments.release)):
        compileall.compile_dir(checkout / "hurrsim", quiet=1)  # as pip does, even where Python writes no bytecode
    setup = Setup(arguments.climada, arguments.release, arguments.scale)
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    for name in arguments.sections or SECTIONS:
        print(f"\n{name}")
        for what, value, unit in importlib.import_module(f"scripts.benchmarks.{name}").measure(setup):
            decimals = 2 if value < 100 else 0
            print(f"  {what:<72}{value:>16,.{decimals}f} {unit}", flush=True)


main()
