"""The columns of `winds` for a batch of peaks. A run has many millions, so one compiled loop makes them all."""

import math
from typing import NamedTuple

import numpy as np

from hurrsim.catalog.record import Catalog
from hurrsim.core.compiling import compiled_in_place
from hurrsim.core.simd import WIDTH, load, store
from hurrsim.core.simd_math import bearing
from hurrsim.wind.chain import wind_direction
from hurrsim.wind.kernel.peaks import Peaks, PreparedSites
from hurrsim.wind.kernel.segments import Segments


class PeakColumns(NamedTuple):
    """Each peak's storm in its block, its direction in degrees and its time in seconds since 1970."""

    storm_index: np.ndarray
    direction: np.ndarray
    time: np.ndarray


def turns_from_centre(prepared: PreparedSites) -> np.ndarray:
    """By site, how many degrees clockwise of the bearing to a storm's centre its wind comes from."""
    return wind_direction(prepared.settings, np.float32(0), prepared.sites.on_land, prepared.sites.lat)


@compiled_in_place
def _fill_columns(
    peaks: Peaks, turns: np.ndarray, segments: Segments, fix_seconds: np.ndarray, columns: PeakColumns
) -> None:
    for at in range(0, len(peaks.site), WIDTH):
        store(columns.direction, at, (180.0 / math.pi) * bearing(load(peaks.east, at), load(peaks.north, at)))
    full_turn = np.float32(360)
    for at in range(len(peaks.site)):
        direction = columns.direction[at] + turns[peaks.site[at]]
        direction += full_turn * np.float32(direction < 0)
        columns.direction[at] = direction - full_turn * np.float32(direction >= full_turn)
        fix = peaks.fix[at]
        columns.storm_index[at] = segments.storm[fix]
        columns.time[at] = fix_seconds[fix] + np.int64(np.rint(peaks.share[at] * segments.seconds[fix]))


def peak_columns(peaks: Peaks, turns: np.ndarray, catalog: Catalog, segments: Segments) -> PeakColumns:
    """The twin of `peak_times`, and to 0.001 degree of `peak_directions`. `turns` is from `turns_from_centre`."""
    count = len(peaks.site)
    lane = np.zeros(WIDTH, np.float32)
    padded = peaks._replace(east=np.concatenate([peaks.east, lane]), north=np.concatenate([peaks.north, lane]))
    columns = PeakColumns(np.empty(count, np.int32), np.empty(count + WIDTH, np.float32), np.empty(count, np.int64))
    fix_seconds = np.ascontiguousarray(catalog.time, "datetime64[s]").view(np.int64)
    _fill_columns(padded, turns, segments, fix_seconds, columns)
    return columns._replace(direction=columns.direction[:count])
