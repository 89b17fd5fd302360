"""Running units of work on threads, in order, with a bounded number of results in memory."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeAlias, TypeVar

from hurrsim.core.errors import require_whole

Unit = TypeVar("Unit")
Result = TypeVar("Result")

Progress: TypeAlias = Callable[[float], None]
"""Called with the share of a job that is done, from 0 to 1."""


def worker_count(workers: int | None) -> int:
    """The number asked for, or else every core that this process may use."""
    if workers is not None:
        require_whole("workers", workers, 1, 4096)
        return workers
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_in_order(work: Callable[[Unit], Result], units: Iterable[Unit], workers: int | None) -> Iterator[Result]:
    """Like `map`. Kernels release the GIL, so plain threads serve, and stay safe under forks and other pools."""
    count = worker_count(workers)
    if count == 1:
        yield from map(work, units)
        return
    pool = ThreadPoolExecutor(count, thread_name_prefix="hurrsim")
    running: deque[Future[Result]] = deque()
    try:
        for unit in units:
            running.append(pool.submit(work, unit))
            if len(running) > count + 1:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def reporting(results: Iterable[Result], total: int, progress: Progress | None) -> Iterator[Result]:
    for done, result in enumerate(results, start=1):
        yield result
        if progress:
            progress(done / total)


def part_of(progress: Progress | None, number: int, parts: int) -> Progress | None:
    """The progress of one of several equal parts of a job, counted from 0."""
    return progress and (lambda share: progress((number + share) / parts))
