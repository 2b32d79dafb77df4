"""A look at a model before a backtest starts: what cannot work, and what would mislead."""

from typing import Any, NamedTuple

import pandas as pd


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


class Outline(NamedTuple):
    """What is known of the smallest window that a model will get at one horizon."""

    rows: int
    """Those to fit on."""
    published: int
    """The periods of the window whose y is out."""
    columns: pd.Index | None
    """None if they have no names, or if a step before the model decides them."""
    overlap: int
    """How many later targets share a period with each."""
    gap: int
    """That of purged folds."""
    sees_origin: bool = True
    """False within an estimator of another library, which only calls `fit` and `predict`."""

    def gap_of(self, folds: str, gap: int) -> int:
        return max(int(gap), self.gap if folds == "purged" else 0)


def review(model: Any, outline: Outline) -> list[Leak]:
    """Raise a ValueError if a model cannot work, and list what it would choose badly.

    Our estimators answer through `__econforest_review__`. Those of other libraries are searched.
    """
    if isinstance(model, list | tuple):
        return [leak for part in model for leak in review(part, outline)]
    if isinstance(model, type) or not hasattr(model, "get_params"):
        return []
    if hasattr(model, "__econforest_review__"):
        return model.__econforest_review__(outline)
    settings = model.get_params(deep=False)
    folds = settings.get("cv", "")
    is_sklearns = isinstance(folds, int | None) or type(folds).__module__.startswith("sklearn.")
    own = [_BY_SKLEARN] if is_sklearns and getattr(folds, "gap", 0) < outline.overlap else []
    return own + review(list(settings.values()), outline._replace(columns=None, sees_origin=False))
