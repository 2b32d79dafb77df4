"""What the estimators that fit another one share."""

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin, is_classifier
from sklearn.utils import Tags, get_tags
from sklearn.utils.metaestimators import available_if

from econforest._estimator import (
    Estimator,
    Forecast,
    ForecasterMixin,
    Origin,
    check_columns,
    fit_of,
    made_by,
    wants_fit,
)
from econforest._utils import TableLike, VectorLike, takes_tables


# Not an ABC: the metaclass is part of the keys under which checkpoints hold `Targeted`.
class Wrapper(RegressorMixin, ForecasterMixin, Estimator):
    """Predicts by a fitted learner, and is a classifier if that is one."""

    @takes_tables
    def predict(self, X: TableLike) -> np.ndarray:
        """Predict one value for each row of `X`, which has all the original columns."""
        rows = self._rows_for_learner(X)
        return self._fitted_learner().predict(rows)

    @available_if(lambda self: self._learner().predict_proba)  # its error becomes the cause
    @takes_tables
    def predict_proba(self, X: TableLike) -> np.ndarray:
        """Predict the probability of each class. The learner must have `predict_proba`."""
        rows = self._rows_for_learner(X)
        return self._fitted_learner().predict_proba(rows)

    @available_if(lambda self: hasattr(self._learner(), "predict_quantiles"))
    @takes_tables
    def predict_quantiles(self, X: TableLike, quantiles: ArrayLike) -> np.ndarray:
        """Predict the given quantiles of y. The learner must have `predict_quantiles`."""
        rows = self._rows_for_learner(X)
        return self._fitted_learner().predict_quantiles(rows, quantiles)

    @takes_tables
    def score(self, X: TableLike, y: VectorLike, sample_weight: VectorLike | None = None) -> float:
        """Return the learner's score: R², or a classifier's accuracy."""
        rows = self._rows_for_learner(X)
        return self._fitted_learner().score(rows, y, sample_weight=sample_weight)

    @property
    def classes_(self) -> np.ndarray:
        """The classes of a learner that is a classifier."""
        return self._fitted_learner().classes_

    def __sklearn_tags__(self) -> Tags:
        tags, learner = super().__sklearn_tags__(), self._learner()
        if isinstance(learner, BaseEstimator) and is_classifier(learner):
            tags.estimator_type, tags.regressor_tags = "classifier", None
            tags.classifier_tags = get_tags(learner).classifier_tags
        return tags

    def __econforest_learner__(self) -> BaseEstimator:
        return self._learner()

    def __econforest_inner__(self) -> tuple[BaseEstimator, np.ndarray | slice] | None:
        return self._fitted_learner(), slice(None)

    def _adopt(self, forecast: Forecast, origin: Origin, name: str) -> Forecast:
        """Take the fitted learner behind a forecast as the attribute of this name, if wanted."""
        if not wants_fit(origin) or (fit := fit_of(forecast)) is None or fit.weights is not None:
            return forecast
        window = origin.window
        setattr(self, name, fit.model)
        check_columns(self, window.labelled(window.X_new), reset=True)
        return made_by(forecast, self, window)

    @abstractmethod
    def _learner(self) -> BaseEstimator:
        """Give the learner as it was passed in."""

    @abstractmethod
    def _fitted_learner(self) -> BaseEstimator: ...

    @abstractmethod
    def _rows_for_learner(self, X: TableLike) -> Any:
        """Check new rows, and return them as the fitted learner takes them."""
