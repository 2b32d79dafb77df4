"""Timing both sides of a row, and comparing their answers."""

import math
import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from r_bridge._crosscheck import largest_difference
from r_bridge._session import Script, run

Timed = Callable[[], tuple[float, Any]]
"""Does some work, and returns the seconds it took and its answer."""

_CLOCK_TICK = 1e-3  # R's
_LEAST_SECONDS = 10


@dataclass(frozen=True)
class Row:
    """One line of the table. The ratio is the peer's figure over ours, so more is better."""

    work: str
    ours: float = math.nan
    peer: str = ""
    theirs: float = math.nan
    target: float = math.nan
    answers: str = ""
    unit: str = "s"
    note: str = ""

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours if self.ours else math.inf

    @property
    def disagrees(self) -> bool:
        return self.answers.startswith("DIFFER")


def in_python(work: Callable[[], Any], clock: Callable[[], float] = time.process_time) -> Timed:
    def timed() -> tuple[float, Any]:
        start = clock()
        answer = work()
        return clock() - start, answer

    return timed


def in_r(script: Script, work: str, answer: str) -> Timed:
    """Time `work` inside R, once the data have arrived and the packages are loaded."""
    script.add(*(f'loadNamespace("{package}")' for package in script.packages))
    script.assign("timing", f"system.time({{{work}}})")
    script.finish(seconds='timing[["user.self"]] + timing[["sys.self"]]', answer=answer)

    def timed() -> tuple[float, Any]:
        found = run(script)
        return max(found["seconds"].item(), _CLOCK_TICK), found["answer"]

    return timed


def race(*runners: Timed, repeats: int) -> list[tuple[float, Any]]:
    """Let the runners take turns; return the times and answers of the median round.

    A shared machine changes its pace from second to second, so only times of one round compare.
    Short work that is repeated at all gets more rounds than `repeats`.
    """
    rounds: list[list[tuple[float, Any]]] = []
    deadline = time.monotonic() + _LEAST_SECONDS * (repeats > 1)
    while len(rounds) < repeats or time.monotonic() < deadline:
        rounds.append([runner() for runner in runners])
    rounds.sort(key=lambda runs: runs[0][0] / math.prod(seconds for seconds, _ in runs[1:2]))
    return rounds[(len(rounds) - 1) // 2]


def duel(
    work: str,
    ours: Timed,
    peer: str,
    theirs: Timed,
    *,
    repeats: int,
    target: float = math.nan,
    tolerance: float = 0,
) -> Row:
    """Race two runners whose answers should agree. Our kernels must be loaded already."""
    (their_time, their_answer), (our_time, our_answer) = race(theirs, ours, repeats=repeats)
    return Row(
        work, our_time, peer, their_time, target, verdict(our_answer, their_answer, tolerance)
    )


def verdict(ours: Any, theirs: Any, tolerance: float = 0) -> str:
    difference = largest_difference(np.ravel(ours), np.ravel(theirs))
    if difference == 0:
        return "identical"
    return f"within {difference:.0e}" if difference <= tolerance else f"DIFFER by {difference:.0e}"


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(function, *arguments).result()
