"""A storm as one point sees it, at sixteen steps at once."""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from hurrsim.core.compiling import inlined
from hurrsim.core.lanes import WIDTH, Lanes, load, take


class View(NamedTuple):
    """Each step lies `share` of the way from the knot `knot + later` to the next.

    Attributes:
        east_km, north_km, distance_km: from the storm's centre to the point.
        slope_east, slope_north: how the ground rises there.
    """

    knot: int
    later: Lanes
    share: Lanes
    east_km: Lanes
    north_km: Lanes
    distance_km: Lanes
    slope_east: float
    slope_north: float


@inlined
def blended(table: Lanes, index: Lanes, share: Lanes) -> Lanes:
    """Linear between the lanes `index` and `index + 1` of a table."""
    before = take(table, index)
    return before + share * (take(table, index + 1.0) - before)


@inlined
def now(values: np.ndarray, view: View) -> Lanes:
    """What is given by knot, at the steps."""
    return blended(load(values, view.knot), view.later, view.share)


@intrinsic
def gather(typing: Any, table: Any, row: Any, column: Any) -> Any:
    """`table[row, column]` in each lane, of a contiguous float32 array. Lanes hold whole numbers in range."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array, whole = context.make_array(table)(context, builder, values[0]), ir.IntType(64)
        rows, columns = (builder.fptosi(lanes, ir.VectorType(ir.IntType(32), WIDTH)) for lanes in values[1:])
        width, found = builder.extract_value(array.shape, 1), ir.Constant(values[1].type, None)
        for lane in map(ir.IntType(32), range(WIDTH)):
            down, across = (builder.zext(builder.extract_element(lanes, lane), whole) for lanes in (rows, columns))
            address = builder.gep(array.data, [builder.add(builder.mul(down, width), across)])
            found = builder.insert_element(found, builder.load(address, typ=ir.FloatType()), lane)
        return found

    return row(table, row, column), lower
