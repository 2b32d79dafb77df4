"""What a regression forest's predictions rest on: Shapley values, and weights on its rows."""

import copy
from abc import abstractmethod
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from econforest._engine import (
    TrainingData,
    TreeSum,
    find_leaves,
    leaf_outputs,
    rank_columns,
    shapley_values,
)
from econforest._estimator import column_labels, fitted_columns
from econforest._r import RStream
from econforest._utils import TableLike, VectorLike, listed, one_blas_thread, takes_tables
from econforest.forest._base._forest import BaseForest

SETTINGS_CHANGED = "The forest's settings have changed since it was fitted. Fit it again."
_ROUNDING = 1e-6


class ExplainedForest(BaseForest):
    """The explanations of a forest whose leaves are weighted sums of the responses."""

    _has_distribution: ClassVar[bool] = True
    _shares: np.ndarray | None = None
    """The trees' weights, if they are unequal."""
    _training: dict[str, Any] | None = None
    """What it takes to draw the trees' samples again, which is far less than the samples."""

    @takes_tables
    def shap_values(self, X: TableLike, background: TableLike) -> np.ndarray | pd.DataFrame:
        """Compute exact interventional Shapley values: each predictor's part in a prediction.

        A row's values sum to its prediction minus the mean prediction for the background. The time
        grows with the product of the two numbers of rows.

        Parameters
        ----------
        X : DataFrame or array
            The rows whose predictions are explained.
        background : DataFrame or array
            The reference rows, usually the training data. A predictor is left out of a prediction
            by giving it its values in these rows.

        Returns
        -------
        DataFrame or ndarray
            The Shapley values, with the rows and columns of `X`.

        References
        ----------
        Lundberg and others (2020), Nature Machine Intelligence 2(1).
        """
        rows = self._read_rows(X)
        try:
            others = self._read_rows(background)
        except ValueError as error:
            raise ValueError(f"In background: {error}") from error
        values = shapley_values(self.__econforest_trees__(), rows, others, self.n_jobs)
        columns = fitted_columns(self)
        if isinstance(X, pd.DataFrame):
            return pd.DataFrame(values, X.index, X.columns if columns is None else columns)
        return values

    @takes_tables
    def observation_weights(self, X: TableLike) -> np.ndarray | pd.DataFrame:
        """Give the weights on the training rows for which ``weights @ y`` is the prediction.

        A training row's weight is its share of the leaf that the new row reaches, averaged over the
        trees. The weights sum to one. Only those of a GLS or hedged forest can be negative.

        Returns
        -------
        DataFrame or ndarray
            One row for each row of `X`, and one column for each training row. A DataFrame has the
            labels of both.
        """
        rows = self._read_rows(X)
        reached, (twin, training, case_weights) = find_leaves(self._trees, rows), self._again()
        with one_blas_thread():
            weights = twin._weigh_rows(reached, training, case_weights)
        means = leaf_outputs(self._trees, reached, self._trees.value) @ self._tree_shares()
        if np.abs(weights @ training.y - means).max() > _ROUNDING * np.abs(training.y).max():
            raise ValueError(SETTINGS_CHANGED)
        if isinstance(X, pd.DataFrame) and self._training:
            return pd.DataFrame(weights, X.index, self._training["labels"])
        return weights

    def to_shap(self) -> dict[str, Any]:
        """Describe the trees for shap, as in ``shap.TreeExplainer(forest.to_shap(), background)``.

        The shap package takes only numbers, so pass a category as its code, counted from 1. It
        compares values in single precision, so a row that lies on a threshold may go to the other
        side of the split than it does here.
        """
        check_is_fitted(self)
        trees, outputs, constant = self.__econforest_trees__()
        if trees.partitioned.any():
            raise ValueError(
                f"shap has no splits on sets of levels, as on "
                f"{listed(column_labels(self)[trees.partitioned])}. Use shap_values."
            )
        is_leaf, sizes = trees.left == 0, self._node_sizes()
        fields = {
            "children_left": np.where(is_leaf, -1, trees.left),
            "children_right": np.where(is_leaf, -1, trees.left + 1),
            "children_default": np.where(is_leaf, -1, trees.left + trees.missing_right),
            "features": np.where(is_leaf, -1, trees.column),
            "thresholds": np.where(is_leaf, 0, trees.value),
            "values": np.where(is_leaf, outputs, 0)[:, np.newaxis],
            "node_sample_weight": sizes,
        }
        by_tree = zip(*(np.split(each, trees.start[1:-1]) for each in fields.values()), strict=True)
        described = [dict(zip(fields, tree, strict=True)) for tree in by_tree]
        return {"trees": described, "base_offset": constant, "tree_output": "raw_value"}

    def __econforest_trees__(self) -> TreeSum:
        trees = self._trees
        return TreeSum(trees, trees.value * np.repeat(self._tree_shares(), np.diff(trees.start)))

    def __econforest_weighs__(self, as_distribution: bool) -> bool:
        return self._why_no_weights() is None and (self._has_distribution or not as_distribution)

    def __econforest_label__(self, rows: pd.Index) -> None:
        if self._training is not None:
            self._training["labels"] = rows

    @abstractmethod
    def _weigh_rows(
        self, reached: np.ndarray, training: TrainingData, case_weights: np.ndarray | None
    ) -> np.ndarray:
        """Repeat the draws of the fit, and weigh its rows for new ones that reach these leaves."""

    def _why_no_weights(self) -> str | None:
        return None

    def _tree_shares(self) -> np.ndarray:
        count = len(self._trees.start) - 1
        return np.full(count, 1 / count) if self._shares is None else self._shares

    def _start_fit(
        self, X: TableLike, y: VectorLike, sample_weight: VectorLike | None
    ) -> tuple[TrainingData, np.ndarray | None]:
        training, weights = super()._start_fit(X, y, sample_weight)
        labelled = [each for each in (X, y) if isinstance(each, pd.DataFrame | pd.Series)]
        is_own = training.X.flags.owndata and training.X is not X
        self._training = {
            "X": training.X if is_own else training.X.copy(),
            "y": training.y.copy(),
            "case_weights": None if weights is None else weights.copy(),
            "labels": labelled[0].index if labelled else None,
            "stream": copy.deepcopy(self.seed) if isinstance(self.seed, RStream) else None,
        }
        return training, weights

    def _again(self) -> tuple[Self, TrainingData, np.ndarray | None]:
        """Make a copy whose seed stands where it stood before the fit, and the data of the fit."""
        if reason := self._why_no_weights():
            raise ValueError(f"This forest's predictions are no weighted sums of y: {reason}.")
        if self._training is None:
            raise ValueError("This forest was saved without its training data. Fit it again.")
        X, twin = self._training["X"], copy.copy(self)
        twin.seed = copy.deepcopy(self._training["stream"]) or self.seed_
        training = TrainingData(X, rank_columns(X), self._training["y"], self._trees.partitioned)
        return twin, training, self._training["case_weights"]

    def _node_sizes(self) -> np.ndarray:
        """Count the training rows that pass each node; without the rows, count leaves."""
        trees = self._trees
        firsts = np.repeat(trees.start[:-1], np.diff(trees.start))
        sizes = (trees.left == 0).astype(float)
        if self._training is not None:
            nodes = find_leaves(trees, self._training["X"]) + trees.start[:-1, np.newaxis]
            sizes *= np.maximum(np.bincount(nodes.ravel(), minlength=len(sizes)), 1)
        splits = np.flatnonzero(trees.left)
        left = firsts[splits] + trees.left[splits]
        while (sizes[splits] != (summed := sizes[left] + sizes[left + 1])).any():
            sizes[splits] = summed
        return sizes


Explained = TypeVar("Explained", bound=ExplainedForest)


def with_tree_shares(forest: Explained, shares: np.ndarray) -> Explained:
    """Make a copy whose explanations are those of a weighted sum of its trees."""
    twin = copy.copy(forest)
    twin._shares = shares
    return twin
