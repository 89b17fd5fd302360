"""Addressed random numbers: a draw is a hash of seed, year, storm, purpose and step, and of nothing else.

These streams carry no state, so a catalog cannot depend on workers or blocks, and two coefficient sets that
run with one seed meet the same noise. The hash is the finaliser of SplitMix64.
"""

import math

import numpy as np

from hurrsim.core.compiling import compiled_in_place, constant_table, inlined

MAX_SEED = 2**63 - 1

# The constants of SplitMix64: its increment, and the two multipliers of its finaliser.
_INCREMENT = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MULTIPLIER = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MULTIPLIER = np.uint64(0x94D049BB133111EB)

_PURPOSE_BITS = 8  # a label holds the purpose in its lowest bits, and the step above them

# The normal quantile is read from a table in the body, where it is nearly straight, and computed in the tails.
INTERVALS = 4096
TAIL_INTERVALS = 32


def quantile_table(greatest_probability: float) -> np.ndarray:
    """Tabulate the normal quantile at even steps of probability, from 0 on."""
    from scipy.special import ndtri  # slow to import, and needed only while compiling

    return ndtri(np.linspace(0.0, greatest_probability, INTERVALS + 1))


@constant_table
def _quantiles() -> np.ndarray:
    return quantile_table(1.0)


@compiled_in_place
def branch(stream: np.uint64, label: int) -> np.uint64:
    """Derive an independent stream from a parent stream and a label, such as a year or a storm's number."""
    bits = np.uint64(stream) + _INCREMENT * (np.uint64(label) + np.uint64(1))
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MULTIPLIER
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MULTIPLIER
    return bits ^ (bits >> np.uint64(31))


@inlined
def bits_of(stream: np.uint64, purpose: int, step: int) -> np.uint64:
    """Return the 64 random bits of one draw."""
    return branch(stream, (step << _PURPOSE_BITS) + purpose)


@compiled_in_place
def uniform(stream: np.uint64, purpose: int, step: int) -> float:
    """Draw from the open interval (0, 1)."""
    bits = bits_of(stream, purpose, step)
    # The highest 52 bits fit a float exactly. Adding a half keeps the draw from 0 and 1.
    return (np.int64(bits >> np.uint64(12)) + 0.5) * 2.0**-52


@compiled_in_place
def _lower_tail_quantile(probability: float) -> float:
    """Find a normal quantile by Newton's method on the log of the distribution function, from its asymptote."""
    square = -2.0 * math.log(probability)
    z = -math.sqrt(square - math.log(2.0 * math.pi * square))
    for _ in range(2):
        below = 0.5 * math.erfc(-z / math.sqrt(2.0))
        z -= math.log(below / probability) * below * math.sqrt(2.0 * math.pi) * math.exp(0.5 * z * z)
    return z


@compiled_in_place
def normal_quantile(probability: float) -> float:
    """Return the quantile of the standard normal distribution."""
    position = probability * INTERVALS
    index = int(position)
    if index < TAIL_INTERVALS:
        return _lower_tail_quantile(probability)
    if index >= INTERVALS - TAIL_INTERVALS:
        return -_lower_tail_quantile(1.0 - probability)
    quantiles = _quantiles()
    return quantiles[index] + (position - index) * (quantiles[index + 1] - quantiles[index])


@compiled_in_place
def normal(stream: np.uint64, purpose: int, step: int) -> float:
    """Draw from the standard normal distribution."""
    return normal_quantile(uniform(stream, purpose, step))
