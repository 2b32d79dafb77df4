"""The selector that takes the columns that it is told to."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Self

import numpy as np
import pandas as pd
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from econforest._estimator import (
    Estimator,
    Leak,
    Outline,
    Ranking,
    RankingRequest,
    Window,
    check_predictors,
    column_labels,
    fitted_columns,
)
from econforest._utils import TableLike, as_list, check_flag, column_positions, takes_tables
from econforest.report import Summary

_LAG = re.compile(r"_lag\d+$")


@dataclass(eq=False, repr=False)
class NamedColumns(SelectorMixin, Estimator):
    """Select columns by name, to confine a model to them.

    The specification ``columns(a,b)/ols`` is ``Targeted(NamedColumns(["a", "b"]), None, OLS())``.

    Parameters
    ----------
    columns : sequence of names or positions
        The columns to keep. Positions count from 0.
    lags : bool
        Whether a name also selects the lags that a backtest adds, such as ``a_lag1``. The name
        ``y`` then stands for the target's lags.

    Attributes
    ----------
    support_ : ndarray of bool
        Which columns are kept.
    """

    columns: Sequence[Hashable] = ()
    _: KW_ONLY
    lags: bool = True

    @takes_tables
    def fit(self, X: TableLike, y: object = None) -> Self:
        """Find the columns; `y` is not used."""
        check_predictors(self, X, reset=True, allow_missing=True)
        self.support_ = self._find(fitted_columns(self), self.n_features_in_)
        return self

    def summary(self) -> Summary:
        """List the columns."""
        check_is_fitted(self)
        return Summary("Named columns", {"Kept": column_labels(self)[self.support_]})

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def __econforest_rank__(self, window: Window, request: RankingRequest) -> Ranking:
        return request.ranking_from(np.flatnonzero(self._find(window.columns, window.X.shape[1])))

    def __econforest_review__(self, outline: Outline) -> list[Leak]:
        if outline.columns is not None:
            self._find(outline.columns, len(outline.columns))
        return []

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self)
        return self.support_

    def _find(self, names: pd.Index | None, count: int) -> np.ndarray:
        wanted = as_list(self.columns)
        if not wanted:
            raise ValueError("columns is empty. Name at least one.")
        support = np.zeros(count, bool)
        if names is None:  # a specification gives positions as text
            wanted = [int(name) if str(name).isdecimal() else name for name in wanted]
        if check_flag("lags", self.lags) and names is not None:
            series = list(map(series_of, names))
            support = np.array([name in wanted for name in series])
            wanted = [name for name in wanted if name not in series]
        support[column_positions("columns", wanted, names, count)] = True
        return support


def series_of(column: Hashable) -> str:
    """Take a backtest's mark of a lag off a column's name."""
    return _LAG.sub("", str(column))
