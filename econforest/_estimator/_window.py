"""The data of one forecast, and the work that its models share."""

import weakref
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
import pandas as pd

Shared = TypeVar("Shared")


@dataclass(frozen=True, eq=False)
class Window:
    """Validated, finite doubles for one fit and one prediction. One thread uses a window."""

    X: np.ndarray
    y: np.ndarray
    X_new: np.ndarray
    """The rows to predict, two-dimensional like `X`."""
    columns: pd.Index | None = None
    """The predictors' names, or None if the user gave an array."""
    _source: "tuple[weakref.ref[Window], np.ndarray] | None" = field(default=None, repr=False)
    _work: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def shared(self, key: Hashable, compute: Callable[[], Shared]) -> Shared:
        """Return `compute()`, calling it only for the first model that asks under this key."""
        if key not in self._work:
            self._work[key] = compute()
        return self._work[key]

    def select(self, positions: Sequence[int] | np.ndarray) -> "Window":
        """Narrow the window to some columns. Equal selections share their work too."""
        kept = np.asarray(positions, dtype=np.intp)
        return self.shared(("select", kept.tobytes()), lambda: self._narrowed(kept))

    def widest(self) -> "tuple[Window, np.ndarray | None]":
        """The window that this one was selected from and the positions taken, or itself."""
        if self._source is not None and (source := self._source[0]()) is not None:
            return source, self._source[1]
        return self, None

    def _narrowed(self, kept: np.ndarray) -> "Window":
        columns = None if self.columns is None else self.columns[kept]
        widest, taken = self.widest()
        # A strong reference would make a cycle, and keep every origin's arrays alive.
        source = weakref.ref(widest), kept if taken is None else taken[kept]
        return Window(self.X.take(kept, 1), self.y, self.X_new.take(kept, 1), columns, source)

    def labelled(self, rows: np.ndarray) -> np.ndarray | pd.DataFrame:
        """Copy `X` or `X_new`, with its names, for an estimator that may write to it."""
        if self.columns is None:
            return rows.copy()
        return pd.DataFrame(rows, columns=self.columns, copy=True)


def forecast(estimator: Any, window: Window) -> np.ndarray:
    """Fit to the window and predict its new rows, by the estimator's short cut if it has one.

    A short cut is a method `_forecast(window)` with the bits of `fit` and `predict`. It may leave
    the estimator unfitted.
    """
    if _has_short_cut(type(estimator)):
        return estimator._forecast(window)
    return fit_and_predict(estimator, window)


def fit_and_predict(estimator: Any, window: Window) -> np.ndarray:
    """Forecast through the estimator's public methods."""
    estimator.fit(window.labelled(window.X), window.y.copy())
    return np.asarray(estimator.predict(window.labelled(window.X_new)), dtype=float).ravel()


def _has_short_cut(kind: type) -> bool:
    # A subclass with its own fit or predict must not inherit a way around them.
    for ancestor in kind.__mro__:
        if "_forecast" in vars(ancestor):
            return True
        if "fit" in vars(ancestor) or "predict" in vars(ancestor):
            return False
    return False
