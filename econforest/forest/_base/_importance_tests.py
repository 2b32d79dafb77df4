"""ranger's tests of whether a predictor's importance is more than chance."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone, is_classifier
from sklearn.utils.validation import check_is_fitted

from econforest._r import RStream, Seed, as_stream
from econforest._utils import (
    TableLike,
    VectorLike,
    check_choice,
    check_integer,
    progress_bar,
    takes_tables,
    warn,
)
from econforest.exceptions import InferenceWarning

_FEW_NEGATIVES = 100


class ImportanceTests:
    """The p-values of a forest that follows ranger."""

    @takes_tables
    def importance_pvalues(
        self: Any,
        X: TableLike | None = None,
        y: VectorLike | None = None,
        *,
        method: str = "janitza",
        num_permutations: int = 100,
        seed: Seed = None,
    ) -> pd.DataFrame:
        """Test whether each predictor matters, as R's ``importance_pvalues``.

        Parameters
        ----------
        X, y : optional
            The training data, which Altmann's method needs.
        method : {"janitza", "altmann"}
            Janitza, Celik and Boulesteix (2018) mirror the negative importances to get a null
            distribution; that needs many useless predictors, and the corrected impurity importance.
            Altmann et al. (2010) refit on permuted responses, here with all the forest's settings
            but without its `sample_weight`.
        num_permutations : int
            The number of refits in Altmann's method.
        seed : int or RStream, optional
            The seed for Altmann's permutations and refits; by default, the forest's own.
        """
        check_is_fitted(self)
        if not hasattr(self, "feature_importances_"):
            raise ValueError(
                "This forest has no importances. Fit it with importance='permutation'."
            )
        if check_choice("method", method, ("janitza", "altmann")) == "janitza":
            pvalues = _mirrored_pvalues(self.feature_importances_, self.importance)
            if not is_classifier(self):
                warn(
                    "Janitza's method was studied for classification only. For a regression, "
                    "confirm its p-values with method='altmann'.",
                    InferenceWarning,
                )
        else:
            count = check_integer("num_permutations", num_permutations, minimum=1)
            stream = self._side_stream() if seed is None else as_stream(seed)
            pvalues = self._permuted_pvalues(X, y, count, stream)
        return self._importance_frame().assign(pvalue=pvalues)

    def _permuted_pvalues(
        self: Any, X: TableLike, y: VectorLike, count: int, stream: RStream
    ) -> np.ndarray:
        if X is None or y is None:
            raise ValueError("Altmann's method refits the forest: pass the training X and y.")
        if len(self._read_rows(X)) != self.n_samples_ or len(y) != self.n_samples_:
            raise ValueError(f"X and y must be the {self.n_samples_} rows of the fit.")
        predictors, refit = self._own_columns(X), clone(self).set_params(seed=stream)
        response = y.array if isinstance(y, pd.Series) else np.asarray(y)
        exceeded = np.ones(self.n_features_in_)
        with progress_bar(count, "Permutations", unit="forest") as bar:
            for _ in range(count):
                refit.fit(predictors, response[stream.sample(len(response)) - 1])
                exceeded += refit.feature_importances_ >= self.feature_importances_
                bar.update()
        return exceeded / (count + 1)


def _mirrored_pvalues(importances: np.ndarray, measure: str) -> np.ndarray:
    negative = importances[importances < 0]
    if measure == "impurity" or not len(negative):
        raise ValueError(
            "Janitza's method needs negative importances, and there are none. Fit with "
            "importance='impurity_corrected', or use method='altmann'."
        )
    if measure == "permutation":
        warn(
            "Permutation importances are skewed, so Janitza's p-values reject too often. Fit with "
            "importance='impurity_corrected', or use method='altmann'.",
            InferenceWarning,
        )
    if len(negative) < _FEW_NEGATIVES:
        warn(
            f"Only {len(negative)} importances are negative, so these p-values are rough. "
            "Consider method='altmann'.",
            InferenceWarning,
        )
    null = np.sort(np.concatenate([negative, -negative, importances[importances == 0]]))
    return 1 - np.searchsorted(null, importances) / len(null)
