"""The SIMD type and its elementary functions against numpy. Two compiled functions run them all."""

import numba
import numpy as np
import pytest

from hurrsim.core import simd, simd_math
from hurrsim.core.simd import WIDE, WIDTH

RANDOM = np.random.default_rng(1)
COUNT = 64 * WIDE
X, Y = RANDOM.uniform(-100, 100, (2, COUNT)).astype(np.float32)
X[:8] = [0, 0, 3, -3, 5, -5, 100, -100]  # the axes, ties and whole numbers
Y[:8] = [2, -2, 0, 0, 5, -5, 1, 1]
POSITIVE = np.exp2(RANDOM.uniform(-30, 30, COUNT)).astype(np.float32)
TABLE = RANDOM.normal(size=(5, WIDTH)).astype(np.float32)

x, y, positive = X.astype(float), Y.astype(float), POSITIVE.astype(float)
# In the order of the rows of `lane_by_lane`: the expected values, and their relative and absolute tolerances.
EXPECTED = {
    "arithmetic": ((x + y) * 2 - x / positive, 1e-6, 1e-4),
    "sqrt": (np.sqrt(POSITIVE), 0, 0),
    "floor": (np.floor(x), 0, 0),
    "absolute": (np.abs(x), 0, 0),
    "minimum": (np.minimum(x, y), 0, 0),
    "maximum": (np.maximum(x, y), 0, 0),
    "less or greater": (np.where((x < y) | (x > 50), x, -1), 0, 0),
    "at least, and": (np.where((x >= y) & (y > 0), 1, y), 0, 0),
    "exponent": (np.frexp(positive)[1] - 1, 0, 0),
    "mantissa": (np.frexp(positive)[0] * 2, 0, 0),
    "linear_log2": (np.frexp(positive)[1] + 2 * np.frexp(positive)[0] - 2, 0, 2e-5),
    "gather": (TABLE[np.floor(np.abs(y) / 25).astype(int), np.floor(np.abs(x) / 8).astype(int)], 0, 0),
    "times_power_of_two": (1.5 * np.exp2(np.floor(x)), 0, 0),
    "take": (TABLE[1, np.floor(x).astype(int) % WIDTH], 0, 0),
    "polynomial": (np.polyval([5, 4, -3, 2, 1], x / 100), 0, 1e-5),
    "counting": (np.arange(COUNT), 0, 0),
    "spread": (np.full(COUNT, 2.5), 0, 0),
    "clip": (np.clip(x, -10, 20), 0, 0),
    "exp2": (np.exp2(x), 1e-5, 0),
    "quick_exp2": (np.exp2(x), 1.5e-4, 0),
    "log2": (np.log2(positive), 0, 1e-5),
    "quick_log2": (np.log2(positive), 0, 1.5e-4),
    "arctan": (np.arctan(x / 100), 0, 1e-5),
    "bearing": (np.arctan2(x, y), 0, 1e-5),
}


@numba.njit
def lane_by_lane(xs, ys, positives, table, rows):
    for at in range(0, len(xs), WIDE):
        x = simd.load_wide(xs, at)
        y = simd.load_wide(ys, at)
        positive = simd.load_wide(positives, at)
        results = (
            (x + y) * 2 - x / positive,
            simd.sqrt(positive),
            simd.floor(x),
            simd.absolute(x),
            simd.minimum(x, y),
            simd.maximum(x, y),
            simd.where((x < y) | (x > 50.0), x, -1.0),
            simd.where((x >= y) & (y > 0.0), 1.0, y),
            simd.exponent(positive),
            simd.mantissa(positive),
            simd.linear_log2(positive),
            simd.gather(table, simd.absolute(y) / 25.0, simd.absolute(x) / 8.0),
            simd.times_power_of_two(1.5, simd.floor(x)),
            simd.take(simd.load(table, WIDTH), simd.floor(x)),
            simd.polynomial(x / 100.0, (1.0, 2.0, -3.0, 4.0, 5.0)),
            simd.counting_wide_from(at),
            simd.spread_wide(2.5),
            simd_math.clip(x, -10.0, 20.0),
            simd_math.exp2(x),
            simd_math.quick_exp2(x),
            simd_math.log2(positive),
            simd_math.quick_log2(positive),
            simd_math.arctan(x / 100.0),
            simd_math.bearing(x, y),
        )
        for row in range(len(results)):
            simd.store(rows, row * len(xs) + at, results[row])


@numba.njit
def across_lanes(values, start, limit, table, written):
    lanes = simd.load(values, start)
    simd.store(written, 1, simd.gather(table, simd.spread(3), 15.0 - simd.counting_from(0)))
    simd.store(written, 1 + WIDTH, 7)
    above = lanes > limit
    return simd.largest(lanes), simd.any_set(above), simd.unset_before(above), simd.unset_after(above)


@pytest.fixture(scope="module")
def found():
    rows = np.full((len(EXPECTED), COUNT), np.nan, np.float32)
    lane_by_lane(X, Y, POSITIVE, TABLE, rows)
    return dict(zip(EXPECTED, rows, strict=True))


@pytest.mark.parametrize("name", EXPECTED)
def test_each_lane_agrees_with_numpy(found, name):
    expected, relative, absolute = EXPECTED[name]
    np.testing.assert_allclose(found[name], expected, rtol=relative, atol=absolute)


@pytest.mark.parametrize("limit", [-200.0, 0.0, 70.0, 200.0])
def test_reductions_agree_with_numpy_at_any_alignment(limit):
    for start in range(40):
        values = X[start : start + WIDTH]
        above = np.flatnonzero(values > limit)
        unset = (above[0], WIDTH - 1 - above[-1]) if len(above) else (WIDTH, WIDTH)
        found = across_lanes(X, start, limit, TABLE, np.zeros(3 * WIDTH, np.float32))
        assert found == (values.max(), len(above) > 0, *unset)


def test_gathered_and_spread_lanes_are_stored_in_their_places_alone():
    written = np.zeros(2 * WIDTH + 2, np.float32)
    across_lanes(X, 0, 0.0, TABLE, written)
    np.testing.assert_array_equal(written, [0, *TABLE[3, ::-1], *np.full(WIDTH, 7), 0])


@pytest.mark.parametrize("values", [X.astype(float), X[::2]], ids=["float64", "strided"])
def test_only_contiguous_float32_arrays_can_be_loaded(values):
    with pytest.raises(numba.TypingError):
        across_lanes(values, 0, 0.0, TABLE, np.zeros(3 * WIDTH, np.float32))


def test_columns_of_a_table_are_read_as_lanes_or_spread_over_them():
    @numba.njit
    def read(table, written):
        simd.store(written, 0, simd.load_columns(table, 3, 2)[1])
        simd.store(written, WIDE, simd.spread_column(table, 5, 3)[2])

    table = X.reshape(4, -1)
    written = np.zeros((2, WIDE), np.float32)
    read(table, written)
    np.testing.assert_array_equal(written, [table[1, 3 : 3 + WIDE], np.full(WIDE, table[2, 5])])


def test_numbers_of_any_type_are_written_down_one_column_alone():
    @numba.njit
    def write(table, single):
        simd.store_column(table, 2, (1.5, single, 7))

    table = np.zeros((4, 5), np.float32)
    write(table, np.float32(-2))
    np.testing.assert_array_equal(table[:, 2], [1.5, -2, 7, 0])
    assert np.count_nonzero(table) == 3


@pytest.mark.parametrize("shape", [(1,), (3, WIDE), (5, 7, 11), (300_000,)])
def test_an_aligned_array_starts_at_a_cache_line_and_can_be_loaded(shape):
    values = RANDOM.normal(size=shape)
    for array in [simd.aligned(values, shape) for _ in range(8)]:
        assert array.ctypes.data % 64 == 0 and array.flags.c_contiguous
        np.testing.assert_array_equal(array, values.astype(np.float32), strict=True)
