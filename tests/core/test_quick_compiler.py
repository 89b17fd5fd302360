"""The shortened compiler gives what plain Python gives, and leaves other people's numba code alone."""

import os
import subprocess
import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hurrsim.core.compiling import formula, inlined
from hurrsim.core.numba_shortcuts import KERNEL_OPTIONS
from hurrsim.core.randomness import uniform


def in_place(function, **options):
    """`compiled_in_place`, without its cache."""
    return numba.njit(function, _nrt=False, **KERNEL_OPTIONS, **options)


class Inner(NamedTuple):
    flags: np.ndarray
    is_doubled: bool


class Record(NamedTuple):
    cube: np.ndarray
    counts: np.ndarray
    inner: Inner
    offsets: tuple


@formula
def _read(record, i, j, k):
    return record.cube[i, j, k] * (2 if record.inner.is_doubled else 1) + record.offsets[1]


@formula
def _mix(record, i, j, k):
    value = _read(record, i, j, k)
    record.inner.flags[i, j] = value > 10
    record.counts[k] = value
    record.cube[np.uint8(1), j, np.int32(k)] = record.counts[-1] + record.inner.flags[0, j]
    return value + record.cube[i][j, k]


def _visit(record, places):
    total = 0.0
    for row in range(len(places)):
        total += _mix(record, places[row, 0], places[row, 1], places[row, 2])
    return total


VISITORS = {"ours": in_place(_visit), "numba's own": numba.njit(_visit)}


@pytest.mark.parametrize("caller", VISITORS)
@pytest.mark.parametrize("order", "CF")
@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.lists(st.tuples(st.integers(-2, 1), st.integers(-3, 2), st.integers(-4, 3)), min_size=1, max_size=6))
def test_records_and_indices_mean_what_they_do_in_python(caller, order, places):
    def fresh():
        cube = np.arange(0.25, 24, dtype=np.float32).reshape((2, 3, 4), order=order)
        return Record(cube, np.zeros(4, np.int16), Inner(np.zeros((2, 3), bool), True), (1, 0.5))

    found, expected = fresh(), fresh()
    assert VISITORS[caller](found, np.array(places)) == _visit(expected, np.array(places))
    np.testing.assert_array_equal(found.cube, expected.cube)
    np.testing.assert_array_equal(found.counts, expected.counts)
    np.testing.assert_array_equal(found.inner.flags, expected.inner.flags)


def test_an_argument_may_be_set_again_in_a_loop():
    def halvings(number):
        count = 0
        while number > 1:
            number //= 2
            count += 1
        return count

    assert in_place(halvings)(1000) == 9


def test_a_part_is_compiled_once_for_all_constants_unless_it_needs_them():
    add = inlined(lambda x, y: x + y)
    pick = inlined(lambda mixed, at: mixed[at])
    assert in_place(lambda x: add(x, 1) + add(x, 2) + add(x, x) + pick((x, 0.5), 1))(10) == 43.5
    if "pipeline_class" in KERNEL_OPTIONS:
        assert len(add.signatures) == 1


def test_an_error_in_a_part_reaches_python():
    @inlined
    def checked(values):
        if values[0] < 0:
            raise ValueError("negative")
        return values[0]

    kernel = in_place(lambda values: checked(values))
    assert kernel(np.ones(1)) == 1
    with pytest.raises(ValueError, match="negative"):
        kernel(-np.ones(1))


def test_indices_are_checked_on_request():
    with pytest.raises(IndexError):
        in_place(lambda values, at: values[at], boundscheck=True)(np.ones(3), 3)


def test_other_code_compiles_as_it_would_without_ours():
    def ratio(x, y):
        return max(x, y) / min(x, y)

    assert in_place(ratio)(1.0, 0.0) == np.inf
    theirs = numba.njit(ratio)
    with pytest.raises(ZeroDivisionError):
        theirs(1.0, 0.0)
    assert type(theirs.overloads[theirs.signatures[0]].library).__module__.startswith("numba.")


def test_an_untried_version_of_numba_takes_the_usual_way_to_the_same_draw(tmp_path):
    program = """
import sys, numba, numpy as np
numba.version_info = numba.version_info._replace(short=(0, 0))
from hurrsim.core.randomness import uniform
print(uniform(np.uint64(7), 1, 2), "hurrsim.core.quick_compiler" in sys.modules)
"""
    environment = {**os.environ, "HURRSIM_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)
    assert printed.split() == [str(uniform(np.uint64(7), 1, 2)), "False"]


@pytest.mark.skipif("pipeline_class" not in KERNEL_OPTIONS, reason="this version of numba compiles in the usual way")
def test_a_kernels_stack_is_aligned_for_the_widest_registers():
    kernel = in_place(lambda x: 2 * x)
    assert kernel(3) == 6
    assert "alignstack=64" in kernel.inspect_llvm(kernel.signatures[0])
