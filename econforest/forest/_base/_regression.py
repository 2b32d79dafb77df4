"""What every regression forest shares: means and quantiles."""

from typing import ClassVar

import numpy as np
import pandas as pd
from sklearn.base import RegressorMixin
from sklearn.utils.validation import check_is_fitted

from econforest._engine import leaf_outputs
from econforest._estimator import check_response
from econforest._utils import (
    TableLike,
    VectorLike,
    check_finite,
    check_number,
    takes_tables,
)
from econforest.forest._base._explanation import ExplainedForest
from econforest.forest._base._uncertainty import (
    row_quantiles,
)

_LARGEST_RESPONSE = 1e140  # the square of a sum of these is still finite


class RegressionForest(RegressorMixin, ExplainedForest):
    """A forest whose leaves hold means."""

    quantreg: bool = False
    _classifier_name: ClassVar[str] = "ClassificationForest"

    @takes_tables
    def predict(self, X: TableLike) -> np.ndarray:
        """Predict each row of `X` by the average of the trees' predictions."""
        return self._combine_trees(X)[:, 0]

    @takes_tables
    def predict_trees(self, X: TableLike) -> np.ndarray:
        """Give each tree's prediction, as an array of rows by trees (``predict.all = TRUE``)."""
        return self._tree_predictions(self._new_rows(X)[0])

    @takes_tables
    def predict_quantiles(
        self, X: TableLike, quantiles: VectorLike = (0.1, 0.5, 0.9)
    ) -> np.ndarray:
        """Give conditional quantiles, as rows by quantiles. It needs ``quantreg=True``.

        As in ranger and quantregForest, each leaf keeps one of its responses at random, and the
        quantiles are taken over the trees.

        Parameters
        ----------
        X : DataFrame or array
            The rows to predict.
        quantiles : sequence of float
            The probabilities of the quantiles, from 0 to 1.
        """
        check_is_fitted(self)
        if not hasattr(self, "_leaf_responses"):
            raise ValueError("Quantiles need a forest that was fitted with quantreg=True.")
        levels = [check_number("quantiles", q, minimum=0, maximum=1) for q in np.ravel(quantiles)]

        def quantiles_of(leaves: np.ndarray) -> np.ndarray:
            responses = leaf_outputs(self._trees, leaves, self._leaf_responses)
            return row_quantiles(responses, np.array(levels))

        return self._by_chunk(self._new_rows(X)[0], quantiles_of)

    @takes_tables
    def predict_interval(self, X: TableLike, level: float = 0.9) -> pd.DataFrame:
        """Give the `lower` and `upper` ends of a prediction interval. It needs ``quantreg=True``.

        `level` is the nominal coverage, so 0.9 gives the 5% and 95% conditional quantiles.
        """
        tail = (1 - check_number("level", level, above=0, below=1)) / 2
        index = X.index if isinstance(X, pd.DataFrame) else None
        return pd.DataFrame(self.predict_quantiles(X, [tail, 1 - tail]), index, ["lower", "upper"])

    def _tree_predictions(self, rows: np.ndarray) -> np.ndarray:
        trees = self._trees
        return self._by_chunk(rows, lambda leaves: leaf_outputs(trees, leaves, trees.value))

    def _weighted_predictions(self, X: TableLike, weights: np.ndarray) -> np.ndarray:
        trees = self._trees

        def combine(leaves: np.ndarray) -> np.ndarray:
            # Unlike a matrix product, this gives a row the same bits alone as in a batch.
            return (leaf_outputs(trees, leaves, trees.value) * weights).cumsum(axis=1)[:, -1].copy()

        return self._by_chunk(self._new_rows(X)[0], combine)

    def _read_response(self, X: TableLike, y: VectorLike) -> np.ndarray:
        if isinstance(getattr(y, "dtype", None), pd.CategoricalDtype):
            raise ValueError(
                f"y is categorical, for which R would classify. Use {self._classifier_name}, or "
                "convert y to numbers."
            )
        is_checked = isinstance(y, np.ndarray) and y.shape == np.shape(X)[:1]
        response = y if is_checked else check_response(self, X, y)
        values = check_finite("y", y if isinstance(y, pd.Series) else response)
        if np.abs(values).max() > _LARGEST_RESPONSE:
            raise ValueError(f"y has values beyond ±{_LARGEST_RESPONSE:g}. Rescale it.")
        return values

    def _leaf_frame(self, leaves: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame({"prediction": self._trees.value[leaves]})


def predict_weighted(forest: RegressionForest, X: TableLike, weights: np.ndarray) -> np.ndarray:
    """Take a weighted sum of a fitted forest's trees' predictions."""
    return forest._weighted_predictions(X, weights)
