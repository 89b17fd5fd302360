"""Running units of work on threads or on a cluster, in order, with a bounded number of results in memory."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from typing import Any, TypeAlias, TypeVar

from hurrsim.core.cluster import Cluster, connect_to_cluster
from hurrsim.core.errors import InputError, require_whole

Unit = TypeVar("Unit")
Result = TypeVar("Result")

Progress: TypeAlias = Callable[[float], None]
"""Called with the share of a job that is done, from 0 to 1."""


Workers: TypeAlias = int | Cluster | None
SchedulerLike: TypeAlias = Any
"""None, the address of a Dask scheduler, or a `distributed.Client`."""


def open_workers(workers: int | None, scheduler: SchedulerLike) -> AbstractContextManager[Workers]:
    """Return a context that gives a number of threads or, with a scheduler, a connected cluster."""
    if scheduler is None:
        return nullcontext(worker_count(workers))
    if workers is not None:
        raise InputError("give either a number of workers or a scheduler, whose cluster has its own")
    return connect_to_cluster(scheduler)


def worker_count(workers: Workers) -> int:
    """Return the number of workers asked for, or else that of the cores which this process may use."""
    if isinstance(workers, Cluster):
        return workers.threads
    if workers is not None:
        require_whole("workers", workers, 1, 4096)
        return workers
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_in_order(
    work: Callable[[Unit], Result], units: Iterable[Unit], workers: Workers, units_per_thread: int = 1
) -> Iterator[Result]:
    """Yield `work(unit)` for each unit, in order, computed on threads or on a cluster.

    Kernels release the GIL, so plain threads serve, and they stay safe under forks and other pools. About
    `units_per_thread` are in hand at once: more keep the threads busy behind a long unit, but hold more results.
    """
    if isinstance(workers, Cluster):
        yield from workers.run_in_order(work, units)
        return
    count = worker_count(workers)
    if count == 1:
        yield from map(work, units)
        return
    pool = ThreadPoolExecutor(count, thread_name_prefix="hurrsim")
    running: deque[Future[Result]] = deque()
    try:
        for unit in units:
            running.append(pool.submit(work, unit))
            if len(running) > units_per_thread * count + 1:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def report_progress(results: Iterable[Result], total: int, progress: Progress | None) -> Iterator[Result]:
    """Pass results through, and call `progress` after each with the fraction of `total` that is done."""
    for done, result in enumerate(results, start=1):
        yield result
        if progress:
            progress(done / total)


def partial_progress(progress: Progress | None, number: int, parts: int) -> Progress | None:
    """Return the progress callback for part `number`, counted from 0, of a job with `parts` equal parts."""
    if progress is None:
        return None
    return lambda share: progress((number + share) / parts)
