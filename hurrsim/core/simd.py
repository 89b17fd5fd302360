"""A SIMD type for numba: 16 or 32 float32 values, called lanes, that compiled code handles as one number.

A formula written with `+ - * / <` and the functions here becomes vector instructions on any processor,
whatever LLVM's loop vectoriser would have decided. Python numbers mix in freely and are taken as float32.
A long formula waits on its own results most of the time, so on WIDE lanes it takes little longer than on WIDTH.
Lanes exist only inside compiled functions. Comparing them gives a Mask, with one flag for each lane.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 16
WIDE = 32  # a power of two, or LLVM takes it apart; with AVX2 the wind chain is slower at both 16 and 64

Lanes: TypeAlias = Any
Mask: TypeAlias = Any

_CACHE_LINE = 64  # bytes

_FLOAT = ir.FloatType()
_INTEGER = ir.IntType(32)
_FLAG = ir.IntType(1)

# The layout of a float32: 23 bits of fraction, and above them the exponent plus 127.
_FRACTION_BITS = 23
_FRACTION_MASK = (1 << _FRACTION_BITS) - 1
_EXPONENT_BIAS = 127

# AVX2 permutes eight lanes at once. Asked for sixteen, LLVM would move them one by one.
_PERMUTES_BY_HALVES = {"+avx2", "-avx512f"} <= set((config.CPU_FEATURES or get_host_cpu_features()).split(","))


def aligned(values: Any, shape: tuple[int, ...]) -> np.ndarray:
    """Make a float32 array of some values that starts at a cache line.

    In numpy's own arrays a register's lanes may by chance straddle two pages, and are then slow to store and load.
    """
    size = math.prod(shape) * np.dtype(np.float32).itemsize
    room = np.empty(size + _CACHE_LINE, np.uint8)
    start = -room.ctypes.data % _CACHE_LINE
    array = room[start : start + size].view(np.float32).reshape(shape)
    array[...] = values
    return array


class _VectorType(types.Type):
    """The numba type of lanes or of a mask."""

    def __init__(self, kind: str, width: int) -> None:
        super().__init__(f"{kind}{width}")
        self.kind = kind
        self.width = width


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    """Tells numba to hold the type as an LLVM vector."""

    def __init__(self, manager: Any, numba_type: Any) -> None:
        element = _FLOAT if numba_type.kind == "Lanes" else _FLAG
        super().__init__(manager, numba_type, ir.VectorType(element, numba_type.width))


def _width_of(*numba_types: Any) -> int:
    return max(getattr(numba_type, "width", WIDTH) for numba_type in numba_types)


def _lanes_type(*arguments: Any) -> _VectorType:
    return _VectorType("Lanes", _width_of(*arguments))


def _mask_type(*arguments: Any) -> _VectorType:
    return _VectorType("Mask", _width_of(*arguments))


def _vector_type_like(x: Any, element: Any) -> Any:
    return ir.VectorType(element, x.type.count)


def _integer_lanes(x: Any, value: int) -> Any:
    return ir.Constant(_vector_type_like(x, _INTEGER), [value] * x.type.count)


def _in_every_lane(builder: Any, scalar: Any, width: int) -> Any:
    first = builder.insert_element(ir.Constant(ir.VectorType(scalar.type, width), None), scalar, _INTEGER(0))
    return builder.shuffle_vector(first, first, _integer_lanes(first, 0))


def _as_vector(context: Any, builder: Any, value: Any, numba_type: Any, width: int) -> Any:
    """Spread a plain number over the lanes; a vector stays as it is."""
    if isinstance(numba_type, _VectorType):
        return value
    return _in_every_lane(builder, context.cast(builder, value, numba_type, types.float32), width)


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Make numba's lowering from `emit(builder, *vectors)`, with plain numbers spread over the lanes."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        width = _width_of(signature.return_type, *signature.args)
        return emit(builder, *(_as_vector(context, builder, *pair, width) for pair in pairs))

    return lower


def _unary(result: Any, emit: Callable[..., Any]) -> Any:
    """Make a function of one argument. `result` is its numba type, or gives that from the argument's."""

    def declare(typing: Any, x: Any) -> Any:
        result_type = result if isinstance(result, types.Type) else result(x)
        return result_type(x), _lowering(emit)

    return intrinsic(declare)


def _binary(result: Any, emit: Callable[..., Any]) -> Any:
    """Make a function of two arguments. `result` gives its numba type from theirs."""

    def declare(typing: Any, x: Any, y: Any) -> Any:
        result_type = result(x, y)
        return result_type(x, y), _lowering(emit)

    return intrinsic(declare)


def _call_llvm(name: str, result: Any = None) -> Callable[..., Any]:
    """Make an emitter that calls one of LLVM's vector intrinsics."""

    def emit(builder: Any, x: Any) -> Any:
        kind = ir.FunctionType(result or x.type, [x.type])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{x.type.count}f32")
        return builder.call(function, [x], fastmath=("nnan",))

    return emit


def _define_operator(symbol: Callable[..., Any], result: Any, emit: Callable[..., Any]) -> None:
    """Define a Python operator for lanes and masks. Unlike an overload, this compiles no function for each use."""

    @type_callable(symbol)
    def _(context: Any) -> Callable[..., Any]:
        def result_type(x: Any, y: Any) -> Any:
            return result(x, y) if isinstance(x, _VectorType) or isinstance(y, _VectorType) else None

        return result_type

    lower_builtin(symbol, _VectorType, _VectorType)(_lowering(emit))
    for scalar in (types.Number, types.Boolean):
        lower_builtin(symbol, _VectorType, scalar)(_lowering(emit))
        lower_builtin(symbol, scalar, _VectorType)(_lowering(emit))


_FUSE = ("contract",)  # lets a product and a sum become one instruction
_define_operator(operator.add, _lanes_type, lambda b, x, y: b.fadd(x, y, flags=_FUSE))
_define_operator(operator.sub, _lanes_type, lambda b, x, y: b.fsub(x, y, flags=_FUSE))
_define_operator(operator.mul, _lanes_type, lambda b, x, y: b.fmul(x, y, flags=_FUSE))
_define_operator(operator.truediv, _lanes_type, lambda b, x, y: b.fdiv(x, y))
_define_operator(operator.lt, _mask_type, lambda b, x, y: b.fcmp_ordered("<", x, y))
_define_operator(operator.gt, _mask_type, lambda b, x, y: b.fcmp_ordered(">", x, y))
_define_operator(operator.ge, _mask_type, lambda b, x, y: b.fcmp_ordered(">=", x, y))
_define_operator(operator.and_, _mask_type, lambda b, x, y: b.and_(x, y))
_define_operator(operator.or_, _mask_type, lambda b, x, y: b.or_(x, y))


def _count_zeros(side: str) -> Callable[..., Any]:
    def emit(builder: Any, mask: Any) -> Any:
        bits = builder.bitcast(mask, ir.IntType(mask.type.count))
        return builder.zext(getattr(builder, side)(bits, _FLAG(0)), ir.IntType(64))

    return emit


def _any_set(builder: Any, mask: Any) -> Any:
    bits = builder.bitcast(mask, ir.IntType(mask.type.count))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _counting(builder: Any, x: Any) -> Any:
    return builder.fadd(x, ir.Constant(x.type, [float(lane) for lane in range(x.type.count)]))


def _permute(builder: Any, table: Any, positions: Any) -> Any:
    taken = ir.Constant(_vector_type_like(positions, _FLOAT), None)
    wrapped = builder.and_(positions, _integer_lanes(positions, table.type.count - 1))
    for lane in map(_INTEGER, range(positions.type.count)):
        value = builder.extract_element(table, builder.extract_element(wrapped, lane))
        taken = builder.insert_element(taken, value, lane)
    return taken


def _slice_lanes(builder: Any, first: Any, second: Any, start: int, count: int) -> Any:
    """Some lanes of two vectors laid end to end."""
    lanes = ir.Constant(ir.VectorType(_INTEGER, count), list(range(start, start + count)))
    return builder.shuffle_vector(first, second, lanes)


def _take(builder: Any, table: Any, index: Any) -> Any:
    """Look up lanes in a table of WIDTH lanes; on AVX2, eight at a time from each half of the table."""
    positions = builder.fptosi(index, _vector_type_like(index, _INTEGER))
    half = WIDTH // 2
    if not _PERMUTES_BY_HALVES:
        return _permute(builder, table, positions)
    low = _slice_lanes(builder, table, table, 0, half)
    high = _slice_lanes(builder, table, table, half, half)
    parts = []
    for start in range(0, index.type.count, half):
        some = _slice_lanes(builder, positions, positions, start, half)
        is_high = builder.icmp_signed("!=", builder.and_(some, _integer_lanes(some, half)), _integer_lanes(some, 0))
        parts.append(builder.select(is_high, _permute(builder, high, some), _permute(builder, low, some)))
    while len(parts) > 1:
        pairs = zip(parts[::2], parts[1::2], strict=True)
        parts = [_slice_lanes(builder, first, second, 0, 2 * first.type.count) for first, second in pairs]
    return parts[0]


def _exponent(builder: Any, x: Any) -> Any:
    biased = builder.lshr(builder.bitcast(x, _vector_type_like(x, _INTEGER)), _integer_lanes(x, _FRACTION_BITS))
    return builder.sitofp(builder.sub(biased, _integer_lanes(x, _EXPONENT_BIAS)), x.type)


def _mantissa(builder: Any, x: Any) -> Any:
    fraction = builder.and_(builder.bitcast(x, _vector_type_like(x, _INTEGER)), _integer_lanes(x, _FRACTION_MASK))
    return builder.bitcast(builder.or_(fraction, _integer_lanes(x, _EXPONENT_BIAS << _FRACTION_BITS)), x.type)


def _linear_log2(builder: Any, x: Any) -> Any:
    bits = builder.sitofp(builder.bitcast(x, _vector_type_like(x, _INTEGER)), x.type)
    octaves = builder.fmul(bits, ir.Constant(x.type, [2.0**-_FRACTION_BITS] * x.type.count), flags=_FUSE)
    return builder.fsub(octaves, ir.Constant(x.type, [float(_EXPONENT_BIAS)] * x.type.count), flags=_FUSE)


def _times_power_of_two(builder: Any, x: Any, power: Any) -> Any:
    shift = builder.shl(builder.fptosi(power, _vector_type_like(x, _INTEGER)), _integer_lanes(x, _FRACTION_BITS))
    return builder.bitcast(builder.add(builder.bitcast(x, shift.type), shift), x.type)


_WIDE_LANES = _VectorType("Lanes", WIDE)

# A number in every lane.
spread = _unary(_lanes_type, lambda b, x: x)
spread_wide = _unary(_WIDE_LANES, lambda b, x: x)

# x, x + 1, x + 2, ...
counting_from = _unary(_lanes_type, _counting)
counting_wide_from = _unary(_WIDE_LANES, _counting)

sqrt = _unary(_lanes_type, _call_llvm("sqrt"))
floor = _unary(_lanes_type, _call_llvm("floor"))
absolute = _unary(_lanes_type, _call_llvm("fabs"))
minimum = _binary(_lanes_type, lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y))
maximum = _binary(_lanes_type, lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))
largest = _unary(types.float32, _call_llvm("vector.reduce.fmax", _FLOAT))
"""The largest lane, as a plain number."""
any_set = _unary(types.boolean, _any_set)
"""Whether any lane of a mask is set."""
unset_before = _unary(types.int64, _count_zeros("cttz"))
"""How many lanes of a mask come before its first set one; all of them if none is set."""
unset_after = _unary(types.int64, _count_zeros("ctlz"))
"""How many lanes of a mask come after its last set one; all of them if none is set."""
take = _binary(_lanes_type, _take)
"""take(table, index): the table's lane at each whole index, which wraps round at WIDTH."""
exponent = _unary(_lanes_type, _exponent)
mantissa = _unary(_lanes_type, _mantissa)
"""A positive x is mantissa(x) * 2 ** exponent(x), with the mantissa in [1, 2)."""
linear_log2 = _unary(_lanes_type, _linear_log2)
"""exponent(x) + mantissa(x) - 1 to within 2e-5, from the bits: log2(x) at powers of two, and linear between them."""
times_power_of_two = _binary(_lanes_type, _times_power_of_two)
"""times_power_of_two(x, n): x * 2 ** n for a whole n, by adding to the exponent's bits."""


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """Choose between two values in each lane, by a mask."""
    return _lanes_type(mask)(mask, chosen, otherwise), _lowering(lambda b, mask, x, y: b.select(mask, x, y))


@intrinsic
def polynomial(typing: Any, x: Any, coefficients: Any) -> Any:
    """Evaluate a polynomial, given a tuple of coefficients with the constant first.

    Estrin's scheme has shorter chains of dependent operations than Horner's.
    """

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        power = values[0]
        numbers = cgutils.unpack_tuple(builder, values[1])
        terms = [_as_vector(context, builder, number, types.float64, x.width) for number in numbers]
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            sums = [builder.fadd(builder.fmul(high, power, flags=_FUSE), low, flags=_FUSE) for low, high in pairs]
            unpaired = terms[2 * len(sums) :]
            terms = sums + unpaired
            power = builder.fmul(power, power)
        return terms[0]

    return x(x, coefficients), lower


def _address(context: Any, builder: Any, signature: Any, values: Any, kind: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), kind.as_pointer())


def _holds_lanes(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float32 and array.layout == "C"


def _loader(result: _VectorType) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.VectorType(_FLOAT, result.width)
        return builder.load(_address(context, builder, signature, values, kind), align=4, typ=kind)

    def declare(typing: Any, array: Any, start: Any) -> Any:
        if not _holds_lanes(array):
            return None
        return result(array, types.int64), lower

    return intrinsic(declare)


load = _loader(_VectorType("Lanes", WIDTH))
load_wide = _loader(_WIDE_LANES)
"""load(array, start): read lanes from a contiguous float32 array. The caller sees to it that it is long enough."""


def _column_reader(read: Callable[..., Any]) -> Any:
    """Make a function that gives a tuple of wide lanes, each read from an address in one row of a table."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        table = context.make_array(signature.args[0])(context, builder, values[0])
        width = builder.extract_value(table.shape, 1)
        rows = range(len(signature.return_type))
        addresses = [
            builder.gep(table.data, [builder.add(builder.mul(width, width.type(row)), values[1])]) for row in rows
        ]
        return context.make_tuple(builder, signature.return_type, [read(context, builder, at) for at in addresses])

    def declare(typing: Any, table: Any, column: Any, rows: Any) -> Any:
        if not (_holds_lanes(table) and isinstance(rows, types.IntegerLiteral)):
            return None
        return types.UniTuple(_WIDE_LANES, rows.literal_value)(table, types.int64, rows), lower

    return intrinsic(prefer_literal=True)(declare)


def _read_wide(context: Any, builder: Any, address: Any) -> Any:
    kind = ir.VectorType(_FLOAT, WIDE)
    return builder.load(builder.bitcast(address, kind.as_pointer()), align=4, typ=kind)


def _read_and_spread(context: Any, builder: Any, address: Any) -> Any:
    return _as_vector(context, builder, builder.load(address, typ=_FLOAT), types.float32, WIDE)


load_columns = _column_reader(_read_wide)
"""load_columns(table, column, rows): for each of a constant number of rows, WIDE values from a column on."""
spread_column = _column_reader(_read_and_spread)
"""spread_column(table, column, rows): for each of a constant number of rows, one column's value in WIDE lanes."""


@intrinsic
def store(typing: Any, array: Any, start: Any, value: Any) -> Any:
    """Write lanes to a contiguous float32 array. A plain number fills WIDTH places."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = _as_vector(context, builder, values[2], signature.args[2], WIDTH)
        builder.store(vector, _address(context, builder, signature, values, vector.type), align=4)

    if not _holds_lanes(array):
        return None
    return types.void(array, types.int64, value), lower


@intrinsic
def store_column(typing: Any, table: Any, column: Any, values: Any) -> Any:
    """Write a tuple of plain numbers down a column of a contiguous float32 array."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array = context.make_array(table)(context, builder, arguments[0])
        width = builder.extract_value(array.shape, 1)
        for row, (number, kind) in enumerate(zip(cgutils.unpack_tuple(builder, arguments[2]), values, strict=True)):
            place = builder.add(builder.mul(width, width.type(row)), arguments[1])
            builder.store(context.cast(builder, number, kind, types.float32), builder.gep(array.data, [place]))

    return (types.void(table, types.int64, values), lower) if _holds_lanes(table) else None


@intrinsic
def gather(typing: Any, table: Any, row: Any, column: Any) -> Any:
    """Read `table[row, column]` of a contiguous float32 array in each lane.

    Indices are cut to whole numbers. They must be in range, and the table must have fewer than 2 ** 31 entries.
    """

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(table)(context, builder, values[0])
        rows, columns = (builder.fptosi(lanes, _vector_type_like(lanes, _INTEGER)) for lanes in values[1:])
        row_length = _in_every_lane(builder, builder.trunc(builder.extract_value(array.shape, 1), _INTEGER), row.width)
        places = builder.add(builder.mul(rows, row_length), columns)
        found = ir.Constant(values[1].type, None)
        for lane in map(_INTEGER, range(row.width)):
            place = builder.zext(builder.extract_element(places, lane), ir.IntType(64))
            found = builder.insert_element(found, builder.load(builder.gep(array.data, [place]), typ=_FLOAT), lane)
        return found

    return row(table, row, column), lower
