"""Targets that overlap, as sums over several periods do, and the choices that they mislead.

Neighbouring rows then share their noise. A row that is held out, in a fold or out of bag, is
predicted from its neighbours, so the model that fits the noise most closely seems the best.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

from econforest._utils import warn
from econforest.exceptions import DesignWarning

_study_gap: ContextVar[int | None] = ContextVar("study_gap", default=None)


class Leak(NamedTuple):
    """A choice that rests on held-out rows whose neighbours are fitted on."""

    choice: str
    remedy: str


BY_FOLDS = Leak("cross-validation", "Give the option folds=purged, as in lasso(folds=purged).")
BY_OUT_OF_BAG = Leak(
    "selection by out-of-bag errors",
    "Select by a path or a screen, such as lasso or sis, or by vsurf(holdout=0.3).",
)
_BY_SKLEARN = Leak(
    "scikit-learn's cross-validation", "Give cv=TimeSeriesSplit(gap=...), with a gap of h - 1."
)


@contextmanager
def purging(gap: int) -> Iterator[None]:
    """Tell the purged folds of every fit in this thread, however deeply nested, their gap."""
    token = _study_gap.set(gap)
    try:
        yield
    finally:
        _study_gap.reset(token)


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


def leaks_in(model: Any, overlap: int) -> list[Leak]:
    """List what a model chooses badly if each target shares a period with so many later ones.

    Our estimators answer through `__econforest_leaks__`. Those of scikit-learn are searched.
    """
    if isinstance(model, list | tuple):
        return [leak for part in model for leak in leaks_in(part, overlap)]
    if isinstance(model, type) or not hasattr(model, "get_params"):
        return []
    if hasattr(model, "__econforest_leaks__"):
        return model.__econforest_leaks__(overlap)
    settings = model.get_params(deep=False)
    folds = settings.get("cv", "")
    is_sklearns = isinstance(folds, int | None) or type(folds).__module__.startswith("sklearn.")
    own = [_BY_SKLEARN] if is_sklearns and getattr(folds, "gap", 0) < overlap else []
    return own + leaks_in(list(settings.values()), overlap)
