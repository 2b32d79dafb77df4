"""Threads: ours, and those of the libraries that we call."""

import contextlib
import functools
import itertools
import numbers
import os
import queue
import sys
import threading
from collections import deque
from collections.abc import Callable, Collection, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")

_SECONDS_BETWEEN_LOOKS = 0.2

_this_thread = threading.local()


def count_workers(n_jobs: int | None) -> int:
    """Resolve `n_jobs`: None or -1 is every core, -2 all but one, and so on."""
    if n_jobs is None:
        n_jobs = -1
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, (int, numbers.Integral)) or n_jobs == 0:
        raise ValueError(f"n_jobs must be a number of threads, or None for all; got {n_jobs!r}.")
    if n_jobs > 0:
        return int(n_jobs)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max((cores or 1) + 1 + int(n_jobs), 1)


def map_threads(
    function: Callable[[Item], Result], items: Iterable[Item], n_jobs: int | None
) -> Generator[Result, None, None]:
    """Yield `function(item)` in order, working only a few items ahead of the consumer.

    The pool lives for one call, so forking is safe. An error or Ctrl-C cancels what has not
    started; what has started stops at the next item of any map inside it.
    """
    abandoned_maps = getattr(_this_thread, "abandoned_maps", ())

    def run(item: Item) -> Result:
        if any(event.is_set() for event in abandoned_maps):
            raise CancelledError
        return function(item)

    workers = count_workers(n_jobs)
    if workers == 1:
        yield from map(run, items)
        return
    abandoned, remaining = threading.Event(), iter(items)
    pool = ThreadPoolExecutor(workers, initializer=_watch, initargs=(*abandoned_maps, abandoned))
    try:
        pending = deque(pool.submit(run, item) for item in itertools.islice(remaining, 2 * workers))
        while pending:
            result = next(as_finished([pending.popleft()])).result()
            pending.extend(pool.submit(run, item) for item in itertools.islice(remaining, 1))
            yield result
    finally:
        abandoned.set()
        pool.shutdown(wait=False, cancel_futures=True)


def as_finished(futures: Collection[Future[Result]]) -> Iterator[Future[Result]]:
    """Yield futures as they end. It waits in short spells, as Windows hears no Ctrl-C in a wait."""
    finished: queue.SimpleQueue[Future[Result]] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(finished.put)
    remaining = len(futures)
    while remaining:
        try:
            future = finished.get(timeout=_SECONDS_BETWEEN_LOOKS)
        except queue.Empty:
            continue
        remaining -= 1
        yield future


def _watch(*events: threading.Event) -> None:
    _this_thread.abandoned_maps = events


class ProcessSetting:
    """A setting of the whole process, which its first user makes and its last user undoes."""

    def __init__(self, make: Callable[[], contextlib.AbstractContextManager]) -> None:
        self._make = make
        self._lock = threading.Lock()
        self._users = 0
        self._restore = contextlib.ExitStack()

    @contextlib.contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._restore.enter_context(self._make())
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._restore.close()


@functools.lru_cache(maxsize=1)
def _thread_pools(module_count: int) -> ThreadpoolController:
    """Search the loaded libraries. That takes milliseconds, so only an import repeats it."""
    import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that it is found)

    return ThreadpoolController()


def forget_thread_pools() -> None:
    """Search again at the next limit, for a library that was loaded without an import."""
    _thread_pools.cache_clear()


def _one_thread(**kind: str | list[str]) -> contextlib.AbstractContextManager:
    return _thread_pools(len(sys.modules)).select(**kind).limit(limits=1)


# With more threads, BLAS's results would depend on the number of cores.
one_blas_thread = ProcessSetting(functools.partial(_one_thread, user_api="blas"))
_one_microsoft_thread = ProcessSetting(functools.partial(_one_thread, prefix="vcomp"))


@contextlib.contextmanager
def one_openmp_thread() -> Iterator[None]:
    """Limit OpenMP, which boosting uses. Microsoft's limit is the process's; others, a thread's."""
    with _one_microsoft_thread(), _one_thread(prefix=["libgomp", "libiomp", "libomp"]):
        yield
