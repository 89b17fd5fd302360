import threading

import pytest

from hurrsim.core.execution import run_in_order


@pytest.mark.parametrize(("units_per_thread", "in_hand"), [(1, 4), (4, 10)])
def test_threads_go_on_behind_a_long_unit_but_only_so_far(units_per_thread, in_hand):
    last_has_run = threading.Event()
    taken = []

    def units():
        for unit in range(30):
            taken.append(unit)
            yield unit

    def work(unit):
        if unit == 0:
            assert last_has_run.wait(timeout=60)
        if unit == in_hand - 1:
            last_has_run.set()
        return unit

    results = run_in_order(work, units(), 2, units_per_thread)
    assert next(results) == 0 and len(taken) == in_hand
    assert list(results) == list(range(1, 30))
