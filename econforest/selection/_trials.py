"""Scoring candidates on held-out rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, is_classifier
from sklearn.pipeline import Pipeline

from econforest._estimator import (
    Split,
    Window,
    check_predictors,
    check_response,
    fitted_columns,
    is_builtin,
    predict_sharing,
)
from econforest._utils import TableLike, VectorLike, check_finite
from econforest.forest import (
    BaseForest,
    GLSForest,
    RandomWeightForest,
    encode,
    find_levels,
    fit_out_of_bag,
)


@dataclass(frozen=True, eq=False)
class Trials:
    """The data on which candidates are tried."""

    X: Any
    y: Any
    window: Window | None
    """The same data, if they are a regression's finite numbers. Candidates then share work."""

    @classmethod
    def of(cls, estimator: BaseEstimator, X: TableLike, y: VectorLike) -> Self:
        """Check the data, and record their columns on the estimator."""
        levels = find_levels(X)
        values = check_predictors(estimator, encode(X, levels), reset=True, allow_missing=True)
        response = check_response(estimator, X, y)
        if not is_classifier(estimator):
            response = check_finite("y", y if isinstance(y, pd.Series) else response)
            if not levels and not np.isnan(values).any():
                window = Window(values, response, values[:0], fitted_columns(estimator))
                return cls(values, response, window)
        is_factor = isinstance(getattr(y, "dtype", None), pd.CategoricalDtype)
        labels = pd.Categorical(y) if is_factor else response
        return cls(X if isinstance(X, pd.DataFrame) else values, labels, None)

    @classmethod
    def of_window(cls, window: Window, classifies: bool) -> Self:
        """Take a backtest's training rows."""
        if classifies:
            return cls(window.labelled(window.X), window.y.astype(int), None)
        return cls(window.X, window.y, window)

    def numbers(self) -> np.ndarray:
        return np.asarray(self.y, dtype=float)

    def classes(self) -> np.ndarray:
        """Number the classes in the order of their names as text."""
        return np.unique(np.asarray(self.y).astype(str), return_inverse=True)[1]

    def losses(
        self, candidates: Sequence[BaseEstimator], split: Split, measure: str
    ) -> list[float]:
        """Fit each candidate to the training rows, and score it on the others, if there are any."""
        training, testing = split
        if not len(testing):
            return []
        actual = np.asarray(self.y[testing])
        if measure in ("Brier score", "Error rate"):
            return [self._class_loss(each, split, measure) for each in candidates]
        if self.window is None:
            fits = (each.fit(self._rows(training), self.y[training]) for each in candidates)
            predictions = [np.ravel(fit.predict(self._rows(testing))) for fit in fits]
        else:
            fold = Window(self.X[training], self.y[training], self.X[testing], self.window.columns)
            predictions = [predict_sharing(each, fold) for each in candidates]
        errors = np.square(actual - predictions).mean(axis=1)
        return (np.sqrt(errors) if measure == "RMSE" else errors).tolist()

    def out_of_bag_errors(self, candidates: Sequence[BaseEstimator]) -> list[float]:
        """Fit each candidate to all the rows, and read its forest's error."""
        errors = []
        for candidate in candidates:
            is_plain = isinstance(candidate, BaseForest) and not candidate.__econforest_kept__()
            if self.window is not None and is_plain and is_builtin(candidate):
                fit_out_of_bag(candidate, self.window)
            else:
                candidate.fit(
                    self.X if self.window is None else self.window.labelled(self.X), self.y
                )
            errors.append(getattr(_last_step(candidate, "learner_"), "oob_error_", np.nan))
        return errors

    def _rows(self, rows: np.ndarray) -> Any:
        return self.X.iloc[rows] if isinstance(self.X, pd.DataFrame) else self.X[rows]

    def _class_loss(self, candidate: BaseEstimator, split: Split, measure: str) -> float:
        training, testing = split
        seen, actual = np.unique(np.asarray(self.y[training])), np.asarray(self.y[testing])
        if len(seen) == 1:  # as in a stretch without a recession
            return float(np.mean(actual != seen[0]))
        candidate.fit(self._rows(training), self.y[training])
        if measure == "Error rate" or not hasattr(candidate, "predict_proba"):
            return float(np.mean(actual != candidate.predict(self._rows(testing))))
        hits = actual[:, None] == candidate.classes_
        squares = np.square(hits - candidate.predict_proba(self._rows(testing))).sum(axis=1)
        return float(np.mean(squares + ~hits.any(axis=1)) / 2)


def has_out_of_bag_error(model: BaseEstimator) -> bool:
    """Tell whether an unfitted model ends in a forest whose trees leave rows out."""
    last = _last_step(model, "learner")
    is_default_forest = last is None
    return is_default_forest or (
        isinstance(last, BaseForest) and not isinstance(last, RandomWeightForest | GLSForest)
    )


def _last_step(model: Any, attribute: str) -> Any:
    if isinstance(model, Pipeline):
        return _last_step(model[-1], attribute)
    return _last_step(getattr(model, attribute), attribute) if hasattr(model, attribute) else model
