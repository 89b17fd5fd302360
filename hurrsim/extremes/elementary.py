"""exp, log and sums in double precision, in a form that lets the compiler turn a loop into vector instructions.

A call to the C library, or a sum that must be taken in order, would keep the loop at one value a turn.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from hurrsim.core.compiling import inlined

_FUSE = ("contract",)
_PLAIN = ("nnan", "nsz")
_LN2 = math.log(2.0)
_EXP = tuple(1.0 / math.factorial(power) for power in range(12))
_ARTANH = tuple(2.0 / (2 * power + 1) for power in range(9))
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest whole number in the lowest bits
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


@intrinsic
def _bits(typing: Any, x: Any) -> Any:
    return types.int64(types.float64), lambda _, builder, __, values: builder.bitcast(values[0], ir.IntType(64))


@intrinsic
def _from_bits(typing: Any, bits: Any) -> Any:
    return types.float64(types.int64), lambda _, builder, __, values: builder.bitcast(values[0], ir.DoubleType())


@intrinsic
def plus(typing: Any, total: Any, x: Any, y: Any) -> Any:
    """total + x y, in a sum that may be taken in any order."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fadd(values[0], builder.fmul(*values[1:], flags=_FUSE), flags=("reassoc", "nsz", *_FUSE))

    return types.float64(types.float64, types.float64, types.float64), lower


def _choosing(comparison: str) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered(comparison, *values, flags=_PLAIN), *values, flags=_PLAIN)

    return intrinsic(lambda typing, x, y: (types.float64(types.float64, types.float64), lower))


lesser = _choosing("<")
greater = _choosing(">")
"""Of two numbers, neither of them NaN."""


@intrinsic
def series(typing: Any, x: Any, coefficients: Any) -> Any:
    """A power series in x, for a tuple of coefficients with the constant first.

    Terms are joined in pairs (Estrin's scheme), so that the processor need not wait for one before the next.
    """

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        power, terms = values[0], cgutils.unpack_tuple(builder, values[1])
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            joined = [builder.fadd(builder.fmul(odd, power, flags=_FUSE), even, flags=_FUSE) for even, odd in pairs]
            power, terms = builder.fmul(power, power), joined + terms[2 * len(joined) :]
        return terms[0]

    return types.float64(types.float64, coefficients), lower


@inlined
def exp(x: float) -> float:
    """Constant beyond -700 and 700."""
    x = -700.0 if x < -700.0 else x
    x = 700.0 if x > 700.0 else x
    rounded = x * (1.0 / _LN2) + _ROUNDER
    return _from_bits(_bits(series(x - (rounded - _ROUNDER) * _LN2, _EXP)) + (_bits(rounded) << 52))


@inlined
def log(x: float) -> float:
    """Of a positive, finite x."""
    power = (_bits(x) - _ROOT_HALF_BITS) >> 52
    near_one = _from_bits(_bits(x) - (power << 52))
    ratio = (near_one - 1.0) / (near_one + 1.0)
    return ratio * series(ratio * ratio, _ARTANH) + (_from_bits(_bits(_ROUNDER) + power) - _ROUNDER) * _LN2
