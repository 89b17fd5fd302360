"""Sixteen float32 values that compiled code handles as one number.

A formula written with `+ - * / <` and the functions here becomes vector instructions on any processor,
whatever LLVM's loop vectoriser would have decided. Python numbers mix in freely and are taken as float32.
Lanes exist only inside compiled functions.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 16

Lanes: TypeAlias = Any
Mask: TypeAlias = Any

_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(32), WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)


class _VectorType(types.Type):
    pass


_lanes, _mask = _VectorType("Lanes"), _VectorType("Mask")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS if numba_type == _lanes else _FLAGS)


def _integers(value: int) -> Any:
    return ir.Constant(_INTEGERS, [value] * WIDTH)


def _as_vector(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if isinstance(numba_type, _VectorType):
        return value
    scalar = context.cast(builder, value, numba_type, types.float32)
    first = builder.insert_element(ir.Constant(_FLOATS, None), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _integers(0))


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Code for `emit(builder, *vectors)`, with plain numbers among the arguments spread over the lanes."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_as_vector(context, builder, *pair) for pair in pairs))

    return lower


def _unary(result: Any, emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda typing, x: (result(x), _lowering(emit)))


def _binary(result: Any, emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda typing, x, y: (result(x, y), _lowering(emit)))


def _llvm(name: str, result: Any = _FLOATS) -> Callable[..., Any]:
    def emit(builder: Any, x: Any) -> Any:
        kind = ir.FunctionType(result, [_FLOATS])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f32")
        return builder.call(function, [x], fastmath=("nnan",))

    return emit


def _define(symbol: Callable[..., Any], result: Any, emit: Callable[..., Any]) -> None:
    operation = _binary(result, emit)

    @overload(symbol, strict=False, jit_options={"forceinline": True})
    def _(x: Any, y: Any) -> Any:
        if isinstance(x, _VectorType) or isinstance(y, _VectorType):
            return lambda x, y: operation(x, y)
        return None


_FUSE = ("contract",)  # lets a product and a sum become one instruction
_define(operator.add, _lanes, lambda b, x, y: b.fadd(x, y, flags=_FUSE))
_define(operator.sub, _lanes, lambda b, x, y: b.fsub(x, y, flags=_FUSE))
_define(operator.mul, _lanes, lambda b, x, y: b.fmul(x, y, flags=_FUSE))
_define(operator.truediv, _lanes, lambda b, x, y: b.fdiv(x, y))
_define(operator.lt, _mask, lambda b, x, y: b.fcmp_ordered("<", x, y))
_define(operator.gt, _mask, lambda b, x, y: b.fcmp_ordered(">", x, y))
_define(operator.ge, _mask, lambda b, x, y: b.fcmp_ordered(">=", x, y))
_define(operator.and_, _mask, lambda b, x, y: b.and_(x, y))
_define(operator.or_, _mask, lambda b, x, y: b.or_(x, y))


def _count_zeros(side: str) -> Callable[..., Any]:
    def emit(builder: Any, mask: Any) -> Any:
        bits = builder.bitcast(mask, ir.IntType(WIDTH))
        return builder.zext(getattr(builder, side)(bits, ir.IntType(1)(0)), ir.IntType(64))

    return emit


def _take(builder: Any, table: Any, index: Any) -> Any:
    positions = builder.and_(builder.fptosi(index, _INTEGERS), _integers(WIDTH - 1))
    taken = ir.Constant(_FLOATS, None)
    for lane in map(ir.IntType(32), range(WIDTH)):
        value = builder.extract_element(table, builder.extract_element(positions, lane))
        taken = builder.insert_element(taken, value, lane)
    return taken


def _exponent(builder: Any, x: Any) -> Any:
    biased = builder.lshr(builder.bitcast(x, _INTEGERS), _integers(23))
    return builder.sitofp(builder.sub(biased, _integers(127)), _FLOATS)


def _mantissa(builder: Any, x: Any) -> Any:
    fraction = builder.and_(builder.bitcast(x, _INTEGERS), _integers((1 << 23) - 1))
    return builder.bitcast(builder.or_(fraction, _integers(127 << 23)), _FLOATS)


def _scale(builder: Any, x: Any, power: Any) -> Any:
    shift = builder.shl(builder.fptosi(power, _INTEGERS), _integers(23))
    return builder.bitcast(builder.add(builder.bitcast(x, _INTEGERS), shift), _FLOATS)


spread = _unary(_lanes, lambda b, x: x)
"""A number in every lane."""
counting_from = _unary(_lanes, lambda b, x: b.fadd(x, ir.Constant(_FLOATS, [float(n) for n in range(WIDTH)])))
"""x, x + 1, x + 2, ..."""
sqrt = _unary(_lanes, _llvm("sqrt"))
floor = _unary(_lanes, _llvm("floor"))
absolute = _unary(_lanes, _llvm("fabs"))
minimum = _binary(_lanes, lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y))
maximum = _binary(_lanes, lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))
largest = _unary(types.float32, _llvm("vector.reduce.fmax", ir.FloatType()))
"""The largest lane, as a plain number."""
unset_before = _unary(types.int64, _count_zeros("cttz"))
"""How many lanes of a mask come before its first set one; WIDTH if none is set."""
unset_after = _unary(types.int64, _count_zeros("ctlz"))
take = _binary(_lanes, _take)
"""take(table, index): the table's lane at each whole index, which wraps round at WIDTH."""
exponent = _unary(_lanes, _exponent)
mantissa = _unary(_lanes, _mantissa)
"""A positive x is mantissa(x) * 2 ** exponent(x), with the mantissa in [1, 2)."""
times_power_of_two = _binary(_lanes, _scale)


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    return _lanes(mask, chosen, otherwise), _lowering(lambda b, mask, x, y: b.select(mask, x, y))


@intrinsic
def polynomial(typing: Any, x: Any, coefficients: Any) -> Any:
    """Horner's rule, for a tuple of coefficients with the constant first."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        terms = cgutils.unpack_tuple(builder, values[1])
        *rest, total = (_as_vector(context, builder, term, types.float64) for term in terms)
        for term in reversed(rest):
            total = builder.fadd(builder.fmul(total, values[0], flags=_FUSE), term, flags=_FUSE)
        return total

    return _lanes(x, coefficients), lower


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), _FLOATS.as_pointer())


def _holds_lanes(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float32 and array.layout == "C"


@intrinsic
def load(typing: Any, array: Any, start: Any) -> Any:
    """WIDTH values of a contiguous float32 array. The caller sees to it that the array is long enough."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4, typ=_FLOATS)

    return (_lanes(array, types.int64), lower) if _holds_lanes(array) else None


@intrinsic
def store(typing: Any, array: Any, start: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = _as_vector(context, builder, values[2], signature.args[2])
        builder.store(vector, _address(context, builder, signature, values), align=4)

    return (types.void(array, types.int64, value), lower) if _holds_lanes(array) else None
