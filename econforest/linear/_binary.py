"""Logit and probit regressions, by iteratively reweighted least squares."""

import sys
from abc import ABC, abstractmethod
from typing import Self

import numpy as np
from scipy import special
from sklearn.base import ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted

from econforest._estimator import (
    Estimator,
    ForecasterMixin,
    all_or_nothing,
    check_predict_data,
    check_predictors,
    check_response,
    column_labels,
)
from econforest._simd import column_products
from econforest._utils import TableLike, VectorLike, listed, takes_tables, warn
from econforest.exceptions import ConvergenceWarning
from econforest.linear._ols import coefficient_table, least_squares
from econforest.report import Summary

_MOST_STEPS = 100
_SMALLEST_STEP = 1e-9
_NEARLY_CERTAIN = 1e-15


class _BinaryRegression(ClassifierMixin, ForecasterMixin, Estimator, ABC):
    """A regression for the probability of the second of two classes."""

    def __init__(self) -> None:
        pass

    @staticmethod
    @abstractmethod
    def _probability(index: np.ndarray) -> np.ndarray: ...

    @staticmethod
    @abstractmethod
    def _density(index: np.ndarray) -> np.ndarray: ...

    @takes_tables
    @all_or_nothing
    def fit(self, X: TableLike, y: VectorLike) -> Self:
        """Estimate the coefficients by maximum likelihood. `y` must have two classes.

        A column that is collinear with earlier ones is left out, and gets a slope of zero.
        """
        values, labels = check_predictors(self, X, reset=True), check_response(self, X, y)
        check_classification_targets(labels)
        self.classes_, outcomes = np.unique(labels, return_inverse=True)
        if len(self.classes_) != 2:
            found = "one class" if len(self.classes_) == 1 else listed(self.classes_)
            raise ValueError(f"Only binary classification is supported, and y holds {found}.")
        design, index = np.column_stack([np.ones(len(values)), values]), np.zeros(len(values))
        for _ in range(_MOST_STEPS):
            self._fit = least_squares(design, *self._working_problem(index, outcomes))
            previous, index = index, column_products(design.T, self._fit.coefficients)
            self.converged_ = bool(np.abs(index - previous).max() < _SMALLEST_STEP)
            if self.converged_ or self._probability(np.where(outcomes, -index, index)).max() < 1e-9:
                break
        self.intercept_, self.coef_ = float(self._fit.coefficients[0]), self._fit.coefficients[1:]
        if not self.converged_:
            warn(
                f"{type(self).__name__} has no finite estimate, as when the predictors separate "
                "the classes, so its probabilities are too near 0 and 1. Use fewer predictors.",
                ConvergenceWarning,
            )
        return self

    @takes_tables
    def predict_proba(self, X: TableLike) -> np.ndarray:
        """Give the probability of each of `classes_`."""
        index = column_products(check_predict_data(self, X).T, self.coef_) + self.intercept_
        return np.column_stack([self._probability(-index), self._probability(index)])

    @takes_tables
    def predict(self, X: TableLike) -> np.ndarray:
        """Give the more probable class."""
        more_probable = self.predict_proba(X).argmax(axis=1)
        return self.classes_[more_probable]

    def summary(self) -> Summary:
        """Summarise the coefficients, with standard errors that assume independent outcomes."""
        check_is_fitted(self)
        fit = self._fit
        # The weights already hold the variance, and the statistics are normal.
        errors = fit.standard_errors / fit.residual_sd
        table = coefficient_table(
            fit._replace(standard_errors=errors, residual_df=sys.maxsize),
            ["(Intercept)", *column_labels(self)],
        )
        # A summary would write the boolean True as "yes".
        event = "True" if self.classes_.dtype == bool else self.classes_[1]
        settings = {"Probability of": event, "Converged": self.converged_}
        return Summary(type(self).__name__, settings, [table])

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags

    def _working_problem(self, index: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the response and the weights of one step of Fisher's scoring."""
        yes, no, density = (
            np.maximum(each, _NEARLY_CERTAIN)
            for each in (self._probability(index), self._probability(-index), self._density(index))
        )
        return index + np.where(y, no, -yes) / density, density**2 / (yes * no)


class Logit(_BinaryRegression):
    """Logistic regression, as R's ``glm(y ~ X, family = binomial)``.

    It models the probability of the second of `classes_`. In a backtest, the specification
    ``logit`` names this model.

    Attributes
    ----------
    classes_ : ndarray
        The two classes, sorted.
    intercept_ : float
        The estimated constant.
    coef_ : ndarray
        The estimated slope of each column.
    converged_ : bool
        Whether the estimates converged. It is False, with a warning, if the predictors separate the
        classes.

    Examples
    --------
    >>> Logit().fit([[0], [0], [1], [1], [1]], [0, 1, 0, 1, 1]).predict_proba([[1]]).round(3)
    array([[0.333, 0.667]])
    """

    @staticmethod
    def _probability(index: np.ndarray) -> np.ndarray:
        return special.expit(index)

    @staticmethod
    def _density(index: np.ndarray) -> np.ndarray:
        return special.expit(index) * special.expit(-index)


class Probit(_BinaryRegression):
    """Probit regression, as R's ``glm(y ~ X, family = binomial("probit"))``.

    Its attributes are those of `Logit`. In a backtest, the specification ``probit`` names this
    model.
    """

    @staticmethod
    def _probability(index: np.ndarray) -> np.ndarray:
        return special.ndtr(index)

    @staticmethod
    def _density(index: np.ndarray) -> np.ndarray:
        return np.exp(-(index**2) / 2) / np.sqrt(2 * np.pi)
