"""The first compilation, as the time of a small job with an empty cache less that of the same job again."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

from scripts.benchmarks.timing import CHARLESTON, CHECKOUT, Row, Setup, beside_release, command


def _compiling_seconds(checkout: Path) -> float:
    job = "hazard", "--site", CHARLESTON, "--years", 100
    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, HURRSIM_CACHE_DIR=folder):
        first, second = (command(*job, checkout=checkout).cpu_seconds for _ in range(2))
    return first - second


def measure(setup: Setup) -> Iterator[Row]:
    own = _compiling_seconds(CHECKOUT)
    yield "first compilation of hazard at one site", own, "CPU s"
    if setup.release:
        yield from beside_release(own, _compiling_seconds(setup.release))
    yield "--help", command("--help").seconds, "s"
