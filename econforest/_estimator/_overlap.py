"""Targets that overlap, as sums over several periods do, and the gap that keeps folds apart.

Neighbouring rows then share their noise. A row that is held out, in a fold or out of bag, is
predicted from its neighbours, so the model that fits the noise most closely seems the best.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from econforest._utils import warn
from econforest.exceptions import DesignWarning

_study_gap: ContextVar[int | None] = ContextVar("study_gap", default=None)


@contextmanager
def purging(gap: int) -> Iterator[None]:
    """Tell the purged folds of every fit in this thread, however deeply nested, their gap."""
    token = _study_gap.set(gap)
    try:
        yield
    finally:
        _study_gap.reset(token)


def study_gap() -> int:
    """Give the gap that the running backtest needs, or 0 outside one."""
    return _study_gap.get() or 0


def fold_gap(folds: str, gap: int) -> int:
    """Count the rows to leave out beside a test fold."""
    of_study = _study_gap.get() if folds == "purged" else 0
    if of_study is None and not gap:
        warn(
            "Purged folds take their gap from a backtest, and this fit is in none. Give gap: "
            "h - 1 for targets that span h periods.",
            DesignWarning,
        )
    return max(int(gap), of_study or 0)
