"""Interventional Shapley values: exact for forests and linear models, and sampled for others."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, is_classifier
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from econforest._engine import shapley_values, values_along
from econforest._estimator import check_has_method, predict_numbers, streams_unmoved
from econforest._r import RStream, Seed, as_stream
from econforest._utils import TableLike, check_finite, check_integer, takes_tables
from econforest.explanation._orders import choose_orders, share_out
from econforest.explanation._parts import has_hook, innermost

ORDERS = 10
_CELLS_AT_ONCE = 2**23
_ROUNDING = 1e-9


class Attribution(NamedTuple):
    """One prediction, shared among the columns."""

    baseline: float
    """The mean prediction for the background."""
    values: np.ndarray
    squares: np.ndarray
    """The Shapley values of (prediction − baseline)². For an outcome e above the baseline, those
    of the squared error are `squares - 2 * e * values`."""


@takes_tables
def shap_values(
    model: BaseEstimator,
    X: TableLike,
    background: TableLike,
    *,
    n_orders: int = ORDERS,
    seed: Seed = 1,
) -> np.ndarray | pd.DataFrame:
    """Compute interventional Shapley values: each predictor's contribution to a prediction.

    A row's values sum to its prediction minus the mean prediction for the background. They are
    exact for econforest's forests, for linear models, for `Targeted` and `Tuned` models made of
    these, and for any model of up to eight columns. Otherwise they are averages over random orders
    of the columns, which takes 2 × `n_orders` × columns predictions for each pair of a row and a
    background row.

    Parameters
    ----------
    model : estimator
        A fitted regressor, or a fitted classifier of two classes. For a classifier, the probability
        of the second class is explained.
    X : DataFrame or array
        The rows whose predictions are explained.
    background : DataFrame or array
        The reference rows, usually the training data. A predictor is left out of a prediction by
        giving it its values in these rows.
    n_orders : int
        The number of random orders of the columns to draw. Each is also used in reverse.
    seed : int or RStream, optional
        The seed for drawing those orders.

    Returns
    -------
    DataFrame or ndarray
        The Shapley values, with the rows and columns of `X`.

    Examples
    --------
    >>> from econforest import OLS
    >>> X = pd.DataFrame({"a": [0, 1, 2, 5], "b": [1, 0, 2, 1]})
    >>> shap_values(OLS().fit(X, 2 * X["a"] - X["b"]), X.iloc[[1]], X).round(8)
         a    b
    1 -2.0  1.0
    """
    check_has_method("model", model, "predict")
    check_is_fitted(model)
    count, stream = check_integer("n_orders", n_orders, minimum=1), as_stream(seed)
    if is_classifier(model) and (len(model.classes_) != 2 or not hasattr(model, "predict_proba")):
        raise ValueError("A classifier must give the probabilities of two classes to be explained.")
    if has_hook(model, "weighs"):
        return model.shap_values(X, background)
    with streams_unmoved(model):
        for table in X, background:  # the model itself knows which columns it needs
            predict_numbers(model, table)
        rows, others = (
            check_finite(name, table, allow_missing=True)
            for name, table in {"X": X, "background": background}.items()
        )
        names = X.columns if isinstance(X, pd.DataFrame) else None
        game, values = _Game(model, others, names), np.zeros(rows.shape)
        values[:, game.positions] = game.values(rows[:, game.positions], count, stream)
    return pd.DataFrame(values, X.index, X.columns) if isinstance(X, pd.DataFrame) else values


def attribute(
    model: BaseEstimator,
    row: np.ndarray,
    background: np.ndarray,
    names: pd.Index | None,
    n_orders: int,
    seed: int,
) -> Attribution:
    """Share one prediction and its square among the columns, of checked data."""
    game, (values, squares) = _Game(model, background, names), np.zeros((2, len(row)))
    with streams_unmoved(model):
        found = game.attribute(row[game.positions], n_orders, RStream(seed))
    values[game.positions], squares[game.positions] = found.values, found.squares
    return Attribution(found.baseline, values, squares)


class _Game:
    """The learner inside a model, with its own columns of the background."""

    def __init__(
        self, model: BaseEstimator, background: np.ndarray, names: pd.Index | None
    ) -> None:
        self._learner, self.positions = innermost(model, background.shape[1])
        self._background = background[:, self.positions]
        self._names = None if names is None else names[self.positions]
        has_trees = has_hook(self._learner, "trees")
        self._trees = self._learner.__econforest_trees__() if has_trees else None

    def values(self, rows: np.ndarray, n_orders: int, stream: RStream) -> np.ndarray:
        if self._trees is not None:
            return shapley_values(self._trees, rows, self._background, self._learner.n_jobs)
        if (slopes := self._slopes(rows)) is not None:
            return slopes * (rows - self._background.mean(axis=0))
        orders = choose_orders(rows.shape[1], n_orders, stream)
        return np.array([share_out(self._predict_along(row, orders), orders) for row in rows])

    def attribute(self, row: np.ndarray, n_orders: int, stream: RStream) -> Attribution:
        if self._trees is None and (slopes := self._slopes(row[np.newaxis])) is not None:
            values = slopes * (row - self._background.mean(axis=0))
            return Attribution(
                self._predict(self._background).mean(), values, values * values.sum()
            )
        orders = choose_orders(len(row), n_orders, stream)
        if self._trees is None:
            worths = self._predict_along(row, orders)
            values = share_out(worths, orders)
        else:
            values, worths = values_along(self._trees, row, self._background, orders)
        baseline = worths[0, 0]
        return Attribution(baseline, values, share_out((worths - baseline) ** 2, orders))

    def _predict(self, rows: np.ndarray) -> np.ndarray:
        table = rows if self._names is None else pd.DataFrame(rows, columns=self._names)
        return predict_numbers(self._learner, table).ravel()

    def _slopes(self, rows: np.ndarray) -> np.ndarray | None:
        """Return the learner's slopes, if they and a constant give its predictions."""
        if isinstance(self._learner, DummyRegressor | DummyClassifier):
            return np.zeros(rows.shape[1])
        slopes = np.ravel(getattr(self._learner, "coef_", ()))
        table = np.vstack([rows, self._background])
        if isinstance(self._learner, Pipeline) and hasattr(self._learner[-1], "coef_"):
            steps = np.where(np.ptp(table, axis=0) > 0, np.ptp(table, axis=0), 1)
            moved = np.where(np.eye(len(steps), dtype=bool), table.max(axis=0), table.min(axis=0))
            slopes = (self._predict(moved) - self._predict(table.min(axis=0)[np.newaxis])) / steps
        if len(slopes) != rows.shape[1]:
            return None
        predictions = self._predict(table)
        size = (np.abs(table) @ np.abs(slopes) + np.abs(predictions)).max()
        return slopes if np.ptp(predictions - table @ slopes) <= _ROUNDING * size else None

    def _predict_along(self, row: np.ndarray, orders: np.ndarray) -> np.ndarray:
        """Average the predictions as the row's values replace the background's, in each order."""
        width, background = len(row), self._background
        joined = orders.argsort(axis=1)[:, np.newaxis] < np.arange(width + 1)[:, np.newaxis]
        coalitions, places = np.unique(joined.reshape(-1, width), axis=0, return_inverse=True)
        means, step = [], max(_CELLS_AT_ONCE // background.size, 1)
        for first in range(0, len(coalitions), step):
            mixed = np.where(coalitions[first : first + step, np.newaxis], row, background)
            predictions = self._predict(mixed.reshape(-1, width))
            means.append(predictions.reshape(len(mixed), -1).mean(axis=1))
        return np.concatenate(means)[places.reshape(len(orders), -1)]
