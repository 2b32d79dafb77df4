"""Ten times the usual size, with peak memory. Each runs in a new process."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.forests import our_fit, ranger_call, warm_up
from benchmarks.measure import Row, in_new_process, in_python, race, verdict
from benchmarks.studies import our_study
from benchmarks.workloads import Workloads, friedman, script_with
from r_bridge._session import run

_STATUS = Path("/proc/self/status")
Shape = tuple[int, int, int]
SHAPES: dict[str, tuple[Shape, Shape]] = {
    # The large rows, columns and trees, then the usual ones. Long samples get fewer trees.
    "60k-rows": ((60_000, 8, 100), (6000, 8, 100)),
    "600k-rows": ((600_000, 8, 10), (6000, 8, 10)),
    "1200-columns": ((550, 1200, 500), (550, 120, 500)),
    "5000-trees": ((180, 120, 5000), (180, 120, 500)),
}


def ten_times(name: str, loads: Workloads) -> Iterator[Row]:
    large, usual = (loads.size(shape, (min(shape[0], 300), shape[1], 10)) for shape in SHAPES[name])
    their_time, their_memory, their_answer = in_new_process(_ranger_at, large)
    our_time, our_memory, our_answer = in_new_process(_ours_at, large)
    usual_time, *_ = _ours_at(usual)
    work, smaller = ("{:,} × {:,}, {:,} trees".format(*shape) for shape in (large, usual))
    note = f"Ours takes {our_time / usual_time:.1f} times as long as on {smaller}."
    answers = verdict(our_answer, their_answer)
    yield Row(work, our_time, "ranger", their_time, answers=answers, note=note)
    yield Row(f"{work}: memory", our_memory, "ranger", their_memory, 1, unit="MB")


def growth(loads: Workloads) -> Iterator[Row]:
    sizes, options = loads.size((600_000, 60_000), (600, 60)), {"num_trees": 10}
    samples = [friedman(rows, 8) for rows in sizes]
    warm_up(*samples[0], options)
    runners = (in_python(partial(our_fit, *sample, options)) for sample in samples)
    (longer, _), (shorter, _) = race(*runners, repeats=loads.repeats)
    work = f"from {sizes[1]:,} to {sizes[0]:,} rows"
    yield Row(work, longer / shorter, "the limit", 20, 1, unit="times")


def backtest_memory(loads: Workloads) -> Iterator[Row]:
    for origins in loads.size((20, 200), (2, 4)):
        memory = in_new_process(_backtest_with, loads, origins)
        yield Row(f"backtest, {origins} origins: memory", memory, unit="MB")


def _ours_at(shape: Shape) -> tuple[float, float, np.ndarray]:
    X, y = friedman(*shape[:2])
    options = {"num_trees": shape[2]}
    warm_up(X, y, options)
    before = _STATUS.read_text()
    seconds, answer = in_python(lambda: our_fit(X, y, options))()
    return seconds, _megabytes_added(before, _STATUS.read_text()), answer


def _ranger_at(shape: Shape) -> tuple[float, float, np.ndarray]:
    X, y = friedman(*shape[:2])
    script = script_with(x=X, y=y)
    fit = ranger_call(script, {"num_trees": shape[2]})
    status = f'readLines("{_STATUS}")'
    script.add('loadNamespace("ranger")', f"before <- {status}", f"timing <- system.time({fit})")
    script.finish(seconds="sum(timing[1:2])", before="before", after=status, oob="fit$predictions")
    found = run(script)
    memory = _megabytes_added(*("\n".join(found[moment]) for moment in ("before", "after")))
    return found["seconds"].item(), memory, found["oob"]


def _backtest_with(loads: Workloads, origins: int) -> float:
    our_study(loads, 180, 1)
    before = _STATUS.read_text()
    our_study(loads, 180, origins, window="rolling")  # so that only the origins grow
    return _megabytes_added(before, _STATUS.read_text())


def _megabytes_added(before: str, after: str) -> float:
    """Return the peak of resident memory less what was resident before, from Linux's reports."""
    (resident,), (peak,) = (
        re.findall(r"VmRSS:\s+(\d+)", before),
        re.findall(r"VmHWM:\s+(\d+)", after),
    )
    return (int(peak) - int(resident)) / 1024
