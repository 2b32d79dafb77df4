"""What every linear model shares: prediction, and the names of its columns."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
from sklearn.base import RegressorMixin

from econforest._estimator import Estimator, ForecasterMixin, check_predict_data, column_labels
from econforest._simd import column_products
from econforest._utils import TableLike, VectorLike, check_aligned, check_weights, takes_tables


class LinearModel(RegressorMixin, ForecasterMixin, Estimator):
    """A regressor whose fit is an intercept and one slope for each column."""

    coef_: np.ndarray
    intercept_: float

    @takes_tables
    def predict(self, X: TableLike) -> np.ndarray:
        """Predict one value for each row of `X`."""
        return column_products(check_predict_data(self, X).T, self.coef_) + self.intercept_

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "coef_")

    def _coefficients(self) -> pd.Series:
        labels: list[Hashable] = ["(Intercept)", *column_labels(self)]
        return pd.Series([self.intercept_, *self.coef_], index=labels, name="Coefficient")


def row_weights(
    sample_weight: VectorLike | None, X: TableLike, y: VectorLike, n_rows: int
) -> np.ndarray:
    """Check the observation weights; None weighs all rows alike."""
    if sample_weight is None:
        return np.ones(n_rows)
    weights = check_weights("sample_weight", sample_weight, n_rows)
    check_aligned(X=X, y=y, sample_weight=sample_weight)
    return weights
