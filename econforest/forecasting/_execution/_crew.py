"""The threads of a run, which hand their tasks to processes once Python's lock holds them back."""

import multiprocessing
import queue
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

import joblib

from econforest._utils import (
    WorkerLost,
    WorkerProcess,
    is_library_code,
    packed,
)
from econforest.forecasting._execution._study import Deliver, JobResult, Study
from econforest.forecasting._execution._warnings import warning_hook

Task = TypeVar("Task")
Done = TypeVar("Done")

_SECONDS_OBSERVED = 0.5
_SECONDS_TO_START = 2.0  # what a process spends on its imports and on loading kernels
_BUSY_ENOUGH = 0.95
_MOST_PROCESSES = 32
_FEWEST_FOR_OWN_CORE = 4  # with so many workers, this process has enough to do in serving them
_LARGEST_STUDY = 2**28


class Crew:
    """Does a study's tasks for the threads that call `run`. Where they are done changes no bit."""

    def __init__(self, study: Study, threads: int, task_count: int) -> None:
        self._study, self._threads, self._tasks_left = study, threads, task_count
        self._lock = threading.Lock()
        self._idle: queue.SimpleQueue[WorkerProcess] = queue.SimpleQueue()
        self._processes: list[WorkerProcess] = []
        self._is_settled, self._is_closed = threads == 1 or _is_among_others(), False
        # The first tasks compile and load kernels, which says nothing about the others.
        self._observed, self._since = -2 * threads, (0.0, 0.0)

    def run(
        self, work: Callable[[Study, Task, Deliver], Done], task: Task, deliver: Deliver
    ) -> Done:
        """Return `work(study, task, deliver)`, from a process if one is free."""
        delivered = set()

        def deliver_once(result: JobResult) -> None:
            if result.job not in delivered:
                delivered.add(result.job)
                deliver(result)

        with suppress(queue.Empty, WorkerLost):
            process = self._idle.get_nowait()
            done = process.run(_in_process, (work, task), deliver_once)
            self._idle.put(process)
            return done
        if self._is_closed:
            raise CancelledError
        done = work(self._study, task, deliver_once)
        with self._lock:
            if not self._is_settled:
                self._observe(work, task)
        return done

    def close(self) -> None:
        """End the processes."""
        with self._lock:
            self._is_settled = self._is_closed = True
        for process in self._processes:
            process.close()

    def _observe(self, work: Callable[..., Any], task: object) -> None:
        """Start the processes if the cores have been idle for long enough to pay for them."""
        self._observed, self._tasks_left = self._observed + 1, self._tasks_left - 1
        now = time.perf_counter(), time.process_time()
        if self._observed <= 0:
            self._since = now
            return
        elapsed, worked = (later - earlier for later, earlier in zip(now, self._since, strict=True))
        if elapsed < _SECONDS_OBSERVED or self._observed < 2 * self._threads:
            return
        # Unlike `count_workers`, joblib knows a container's quota, which would look like idling.
        cores = min(self._threads, joblib.cpu_count(), _MOST_PROCESSES)
        busy, seconds_left = worked / (elapsed * cores), self._tasks_left * elapsed / self._observed
        count = cores - (cores < _FEWEST_FOR_OWN_CORE)
        if _pays(busy, seconds_left, count / cores):
            self._is_settled = True
            is_brief = elapsed * self._threads / self._observed < _SECONDS_TO_START
            self._start(count, (work, task) if is_brief else None)
        self._observed, self._since = 0, now

    def _start(self, count: int, rehearsal: object) -> None:
        filters = [each for each in warnings.filters if is_library_code(each[2])]
        content = packed((self._study, filters))
        if content is None or len(content) > _LARGEST_STUDY:
            return

        def prepare(process: WorkerProcess) -> None:
            with suppress(WorkerLost):
                process.share(content)
                if rehearsal is not None:  # no task then waits while the kernels load
                    process.run(_in_process, rehearsal, lambda result: None)
                self._idle.put(process)

        with suppress(WorkerLost):
            for _ in range(count):
                self._processes.append(process := WorkerProcess())
                threading.Thread(target=prepare, args=(process,), daemon=True).start()


def _is_among_others() -> bool:
    """Tell whether the caller is one of several workers, which would each start their own."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    return not in_main_thread or multiprocessing.current_process().name != "MainProcess"


def _pays(busy: float, seconds_left: float, share_starting: float) -> bool:
    """Set the idle time that processes would use against the time that their start takes."""
    saved = (seconds_left - _SECONDS_TO_START) * (_BUSY_ENOUGH - busy)
    return busy < _BUSY_ENOUGH and saved > _SECONDS_TO_START * share_starting


def _in_process(shared: tuple[Study, list], order: tuple[Any, Any], report: Deliver) -> Any:
    (study, filters), (work, task) = shared, order

    def deliver(result: JobResult) -> None:
        if result.failure and study.stop_at_failure:
            raise WorkerLost  # the caller repeats the task, to have the exception itself
        report(replace(result, cause=None))

    with warning_hook():
        warnings.filters[:] = filters  # type: ignore[index]
        return work(study, task, deliver)
