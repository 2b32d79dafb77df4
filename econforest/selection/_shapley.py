"""Ranking the columns by their Shapley values."""

from dataclasses import KW_ONLY, dataclass
from typing import Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from econforest._estimator import (
    Estimator,
    Leak,
    Outline,
    all_or_nothing,
    check_fit_data,
    check_has_method,
    check_settings_of,
    column_labels,
    review,
    seeded_clone,
)
from econforest._r import PlatformName, Seed
from econforest._utils import TableLike, VectorLike, check_integer, one_line, takes_tables
from econforest.explanation import shap_values
from econforest.forest import RandomForest
from econforest.report import Summary, Table

_SHOWN = 20


@dataclass(eq=False, repr=False)
class ShapleyImportance(Estimator):
    """Variable importance as the mean absolute Shapley value over a model's training data.

    It is a selector for `Targeted`, as in the specification ``shap:10/rf``. It uses no out-of-bag
    rows, and draws no random numbers beyond those of the fit.

    Parameters
    ----------
    estimator : estimator, optional
        The model to fit and explain; by default `RandomForest()`.
    n_rows, n_background : int
        The numbers of rows to explain, and to use as the background (see `shap_values`). Both sets
        are evenly spaced over the data.
    platform, seed, n_jobs : optional
        As in `RandomForest`. Each is passed to the estimator, unless the estimator sets its own.

    Attributes
    ----------
    feature_importances_ : ndarray
        Each column's mean absolute Shapley value.
    estimator_ : estimator
        The fitted model.

    Examples
    --------
    >>> from econforest import RStream
    >>> X = RStream(1).rnorm(300).reshape(100, 3)
    >>> int(ShapleyImportance(seed=1).fit(X, X[:, 1]).feature_importances_.argmax())
    1
    """

    estimator: BaseEstimator | None = None
    _: KW_ONLY
    n_rows: int = 100
    n_background: int = 25
    platform: PlatformName | None = None
    seed: Seed = None
    n_jobs: int | None = None

    @takes_tables
    @all_or_nothing
    def fit(self, X: TableLike, y: VectorLike) -> Self:
        """Fit the estimator, and explain its predictions."""
        values, response = check_fit_data(self, X, y)
        self.check_settings(values.shape[1])
        table = X if isinstance(X, pd.DataFrame) else values
        learner = seeded_clone(self._learner(), self.seed, self.n_jobs, self.platform)
        self.estimator_ = learner.fit(table, response)
        rows, background = (_spaced(table, count) for count in (self.n_rows, self.n_background))
        shares = np.asarray(shap_values(self.estimator_, rows, background))
        self.feature_importances_ = np.abs(shares).mean(axis=0)
        return self

    def summary(self) -> Summary:
        """List the largest importances."""
        check_is_fitted(self)
        sizes = pd.Series(self.feature_importances_, column_labels(self), name="Mean |value|")
        settings = {
            "Estimator": one_line(self.estimator_),
            "Rows, at most": self.n_rows,
            "Background, at most": self.n_background,
        }
        return Summary("Shapley importance", settings, [Table(sizes.nlargest(_SHOWN).to_frame())])

    def check_settings(self, n_columns: int) -> None:
        """Raise a ValueError if the arguments are invalid for data with `n_columns` columns."""
        check_integer("n_rows", self.n_rows, minimum=1)
        check_integer("n_background", self.n_background, minimum=1)
        check_has_method("estimator", self._learner(), "predict")
        check_settings_of(self._learner(), n_columns)

    def __econforest_review__(self, outline: Outline) -> list[Leak]:
        return review(self._learner(), outline)

    def _learner(self) -> BaseEstimator:
        return RandomForest() if self.estimator is None else self.estimator


def _spaced(table: np.ndarray | pd.DataFrame, most: int) -> np.ndarray | pd.DataFrame:
    """Take the middle row of each of so many equal stretches."""
    count = min(int(most), len(table))
    return table.take(((np.arange(count) + 0.5) * len(table) / count).astype(int), axis=0)
