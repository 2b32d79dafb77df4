"""The data of one forecast, and the work that its models share."""

import weakref
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

Shared = TypeVar("Shared")


class Placement(NamedTuple):
    """Where a window lies in its study."""

    target_rows: np.ndarray
    """The row of the sample at which each target is dated."""
    series: np.ndarray
    """The number of the series that each column is a value or a lag of."""


@dataclass(frozen=True, eq=False)
class Window:
    """The rows to fit on and the row to forecast from, as arrays of finite doubles.

    Attributes
    ----------
    X : ndarray
        The predictors of the rows whose target was known at the origin, oldest first.
    y : ndarray
        Their targets at the horizon in hand.
    X_new : ndarray
        The predictors at the origin: one row, two-dimensional like `X`.
    columns : Index or None
        The predictors' names, or None if the backtest was given an array.
    """

    X: np.ndarray
    y: np.ndarray
    X_new: np.ndarray
    columns: pd.Index | None = None
    _source: "tuple[weakref.ref[Window], np.ndarray] | None" = field(default=None, repr=False)
    _placement: Placement | None = field(default=None, repr=False)
    # Only one thread uses a window, so this needs no lock.
    _cache: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def select(self, positions: Sequence[int] | np.ndarray) -> "Window":
        """Keep the columns at these positions."""
        kept = np.asarray(positions, dtype=np.intp)
        return shared(self, ("select", kept.tobytes()), lambda: take_columns(self, kept))

    def labelled(self, rows: np.ndarray) -> np.ndarray | pd.DataFrame:
        """Copy `X` or `X_new`, as a DataFrame if the columns have names."""
        if self.columns is None:
            return rows.copy()
        return pd.DataFrame(rows, columns=self.columns, copy=True)


def shared(window: Window, key: Hashable, compute: Callable[[], Shared]) -> Shared:
    """Return `compute()`, calling it only for the window's first model that asks under this key."""
    if key not in window._cache:
        window._cache[key] = compute()
    return window._cache[key]


def source_of(window: Window) -> tuple[Window, np.ndarray | None]:
    """Return the window that this one was selected from and the positions taken, or itself."""
    if window._source is not None and (source := window._source[0]()) is not None:
        return source, window._source[1]
    return window, None


def take_columns(window: Window, kept: np.ndarray) -> Window:
    """Narrow a window as `Window.select` does, but without keeping the result for others."""
    columns = None if window.columns is None else window.columns.take(kept)
    widest, taken = source_of(window)
    # A strong reference would make a cycle, and keep every origin's arrays alive.
    source = weakref.ref(widest), kept if taken is None else taken[kept]
    placed = window._placement and window._placement._replace(series=window._placement.series[kept])
    X, X_new = window.X.take(kept, 1), window.X_new.take(kept, 1)
    return Window(X, window.y, X_new, columns, source, placed)


def copy_window(window: Window) -> Window:
    """Make a window with arrays of its own, which shares no work with others."""
    X, y, X_new = window.X.copy(), window.y.copy(), window.X_new.copy()
    return Window(X, y, X_new, window.columns, None, window._placement)


def placement_of(window: Window) -> Placement | None:
    """Tell where a window lies, if a backtest made it."""
    return window._placement
