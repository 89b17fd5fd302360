"""The time that a map will take, from a trial on this machine with a few of its patches and a few of its years."""

import dataclasses
import itertools
import time
from collections.abc import Sequence

import numpy as np
import pandas as pd

from hurrsim.catalog.source import StormSource
from hurrsim.core.execution import run_in_order
from hurrsim.hazard.site_terrain import exposure_for
from hurrsim.maps.patches import patch_hazard
from hurrsim.maps.regional_storms import RegionalStorms, corners_of
from hurrsim.storms.opening import wind_coefficients
from hurrsim.wind.chain import wind_settings
from hurrsim.wind.options import WindOptions

_MAX_TRIAL_PATCHES = 16
_MAX_TRIAL_BLOCKS = 12
_SHARE_OF_BLOCKS = 0.03
_SHARE_OF_PATCHES = 0.05


def estimate_seconds(
    patches: list[pd.DataFrame],
    source: StormSource,
    wind: WindOptions,
    shortest_period: float,
    distributions: Sequence[str],
    threads: int,
) -> float:
    """Estimate the time that some patches take.

    A few patches of all sizes are tried with the first block of storms and with several, which parts the work that
    grows with the years from that which does not. They are tried on all the threads, which may slow each other.
    """
    if not patches:
        return 0.0
    chain = wind_settings(wind, wind_coefficients(source))
    blocks = min(int(np.clip(_SHARE_OF_BLOCKS * source.blocks, 2, _MAX_TRIAL_BLOCKS)), source.blocks)
    corners = corners_of(patches)
    RegionalStorms(dataclasses.replace(source, blocks=1), corners, chain).gather()  # compiles, or loads
    start = time.thread_time()
    regional = RegionalStorms(dataclasses.replace(source, blocks=blocks), corners, chain)
    regional.gather()
    gathering = (time.thread_time() - start) * source.blocks / blocks

    def try_blocks(patch: pd.DataFrame, count: int) -> float:
        years = max(source.years * count // source.blocks, 1)
        start = time.thread_time()
        storms = [block._replace(year=block.year % years) for block in itertools.islice(regional.near(patch), count)]
        periods = np.array([min(shortest_period, years)])
        patch_hazard(storms, years, exposure_for(patch, wind), chain, 1.0, periods, distributions)
        return time.thread_time() - start

    def seconds_of_patch(patch: pd.DataFrame) -> float:
        try_blocks(patch, 1)  # compiles, and fills the tables
        one = try_blocks(patch, 1)
        per_block = max(try_blocks(patch, blocks) - one, 0.0) / max(blocks - 1, 1)
        return one + per_block * (source.blocks - 1)

    by_size = sorted(patches, key=len)
    trials = int(np.clip(_SHARE_OF_PATCHES * len(patches), 1, _MAX_TRIAL_PATCHES))
    tried = [by_size[int((trial + 0.5) / trials * len(patches))] for trial in range(trials)]
    seconds_per_point = sum(run_in_order(seconds_of_patch, tried, threads)) / sum(map(len, tried))
    return gathering / threads + seconds_per_point * sum(map(len, patches)) / min(threads, len(patches))
