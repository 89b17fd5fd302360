"""The draws of `core.randomness`, taken straight from the bits of the hash."""

from typing import Any

import numpy as np

from hurrsim.core.compiling import constant_table, inlined
from hurrsim.core.randomness import INTERVALS, TAIL_INTERVALS, bits_of, normal_quantile, quantile_table

# The highest bits of a hash choose an interval of probability, and the bits below them a point within it.
_INTERVAL_BITS = INTERVALS.bit_length() - 1
_SHARE_BITS = 23
_SHARE_UNIT = np.float32(2.0**-_SHARE_BITS)

# A tail is 1/128 of the whole, so it has the same table with seven bits more.
_TAIL_BITS = (INTERVALS // TAIL_INTERVALS).bit_length() - 1


@constant_table
def _body() -> np.ndarray:
    return quantile_table(1.0).astype(np.float32)


@constant_table
def _lower_tail() -> np.ndarray:
    return quantile_table(TAIL_INTERVALS / INTERVALS).astype(np.float32)


@inlined
def _interpolate(quantiles: np.ndarray, bits: np.uint64) -> Any:
    interval = bits >> np.uint64(64 - _INTERVAL_BITS)
    within = (bits << np.uint64(_INTERVAL_BITS)) >> np.uint64(64 - _SHARE_BITS)
    share = np.float32(np.int32(within)) * _SHARE_UNIT
    return quantiles[interval] + share * (quantiles[interval + np.uint64(1)] - quantiles[interval])


@inlined
def quick_normal(stream: np.uint64, purpose: int, step: int) -> Any:
    """The draw of `randomness.normal` as a float32, to 4e-5 in the tails and to the last bits elsewhere."""
    bits = bits_of(stream, purpose, step)
    interval = np.int64(bits >> np.uint64(64 - _INTERVAL_BITS))
    if TAIL_INTERVALS <= interval < INTERVALS - TAIL_INTERVALS:
        return _interpolate(_body(), bits)
    is_lower = interval < TAIL_INTERVALS
    from_end = bits if is_lower else ~bits
    if from_end >> np.uint64(64 - _INTERVAL_BITS - _TAIL_BITS) >= np.uint64(TAIL_INTERVALS):
        lower = _interpolate(_lower_tail(), from_end << np.uint64(_TAIL_BITS))
    else:
        lower = np.float32(normal_quantile((np.int64(from_end >> np.uint64(12)) + 0.5) * 2.0**-52))
    return lower if is_lower else -lower
