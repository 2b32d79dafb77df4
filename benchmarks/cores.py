"""What a second core adds, and the share of a study that no number of cores could speed up."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pkgutil import resolve_name
from typing import Any
from unittest import mock

import numpy as np

import econforest as ef
from benchmarks.forests import our_fit
from benchmarks.measure import Row, duel, in_python, verdict
from benchmarks.studies import inflation_data, inflation_example, our_inflation, our_study
from benchmarks.workloads import Workloads

_EXECUTION = "econforest.forecasting._execution"


def two_workers(loads: Workloads) -> Iterator[Row]:
    X, y, options = loads.forest("deep")
    origins, data = loads.size(200, 4), inflation_data(loads)
    selected = {"forest": inflation_example().models(loads.size(500, 10))["adaLASSO-RF"]}
    study = partial(our_study, loads, 180, origins, window="rolling")
    jobs: dict[str, tuple[Callable[[int], np.ndarray], float]] = {
        "fit": (partial(our_fit, X, y, options), np.nan),
        "study": (study, 1.85),
        "study under one set.seed": (lambda n_jobs: study(n_jobs, seed=ef.RStream(1)), 1.85),
        "lasso and randomForest": (
            partial(our_inflation, data, selected, loads.size(16, 4)),
            np.nan,
        ),
    }
    for name, (job, target) in jobs.items():
        job(2)
        two, one = (in_python(partial(job, n_jobs), time.perf_counter) for n_jobs in (2, 1))
        yield duel(f"two workers, {name}", two, "one", one, target=target, repeats=loads.repeats)


def serial_shares(loads: Workloads) -> Iterator[Row]:
    study = partial(our_study, loads, 180, loads.size(400, 4), window="rolling")
    our_study(loads, 180, 1)
    with _timing(list(_kernels_without_lock())) as compiled:
        whole, expected = in_python(partial(study, 1))()
    yield _serial_row("threads", 1 - sum(compiled) / whole)

    with (
        _timing([f"{_EXECUTION}._study.Study._forecast"]) as forecasting,
        mock.patch(f"{_EXECUTION}._crew._pays", return_value=True),
        mock.patch(f"{_EXECUTION}._crew._FEWEST_FOR_OWN_CORE", 0),
    ):
        in_caller, found = in_python(partial(study, 2))()
    yield _serial_row("processes", (in_caller - sum(forecasting)) / whole, verdict(found, expected))


def _serial_row(workers: str, share: float, answers: str = "") -> Row:
    eight, thirty_two = (1 / (share + (1 - share) / cores) for cores in (8, 32))
    note = f"Amdahl's law projects {eight:.1f}× on 8 cores, and {thirty_two:.1f}× on 32."
    return Row(f"serial share, {workers}", 100 * share, answers=answers, unit="%", note=note)


def _kernels_without_lock() -> Iterator[str]:
    for name, module in list(sys.modules.items()):
        for key, value in vars(module).items() if name.startswith("econforest.") else ():
            if getattr(value, "targetoptions", {}).get("nogil"):
                yield f"{name}.{key}"


@contextmanager
def _timing(functions: list[str]) -> Iterator[list[float]]:
    """List the processor time of each call of these functions."""
    seconds: list[float] = []

    def timed(function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            start, answer = time.thread_time(), function(*arguments)
            seconds.append(time.thread_time() - start)
            return answer

        return call

    with ExitStack() as stack:
        for name in functions:
            stack.enter_context(mock.patch(name, timed(resolve_name(name))))
        yield seconds
