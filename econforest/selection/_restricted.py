"""Forecasts of returns that are held to what theory allows."""

from collections.abc import Hashable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Literal, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, is_classifier
from sklearn.dummy import DummyRegressor
from sklearn.utils.validation import check_is_fitted

from econforest._estimator import (
    Leak,
    Outline,
    Window,
    all_or_nothing,
    check_has_method,
    check_settings_of,
    column_labels,
    review,
    seeded_clone,
)
from econforest._r import PlatformName, Seed
from econforest._utils import (
    TableLike,
    VectorLike,
    check_choice,
    check_number,
    listed,
    one_line,
    takes_tables,
)
from econforest.data import EXPECTED_SIGNS
from econforest.linear import OLS
from econforest.report import Summary
from econforest.selection._named import series_of
from econforest.selection._targeted import kept_columns, training_window
from econforest.selection._wrapper import Wrapper


@dataclass(eq=False, repr=False)
class CampbellThompson(Wrapper):
    """A model of returns with Campbell and Thompson's restrictions on its slopes and forecasts.

    A predictor whose slope has the wrong sign is dropped, and the model is fitted again. With no
    predictor left, the forecast is the mean. A forecast below the floor is then raised to it. In a
    backtest's specification this is the step ``ct``, as in ``columns(dp)/ct(signs=1)/ols`` or
    ``ct/rf``.

    Parameters
    ----------
    learner : regressor, optional
        The model to restrict; by default `OLS()`. With `signs`, it must have `coef_` once fitted.
    signs : {1, -1}, dict or "welch-goyal", optional
        The expected sign of every slope, or a dict of signs by series, which also apply to the
        series' lags. By default no sign is restricted. "welch-goyal" expects `ntis`, `tbl`, `lty`
        and `infl` to lower the equity premium, and Welch and Goyal's other ten predictors to raise
        it.
    floor : float or None
        The lowest forecast allowed. The default of 0 rules out a negative premium, and None sets no
        limit.
    platform, seed, n_jobs : optional
        As in `RandomForest`. Each is passed to the learner, unless the learner sets its own.

    Attributes
    ----------
    support_ : ndarray of bool
        The columns that were not dropped.
    learner_ : estimator
        The learner, fitted to those columns.

    References
    ----------
    Campbell and Thompson (2008), Review of Financial Studies 21(4).

    Examples
    --------
    >>> X, y = [[0], [1], [2]], [3, 2, 1]
    >>> CampbellThompson().fit(X, y).predict([[1], [9]]).round(8)
    array([2., 0.])
    >>> CampbellThompson(signs=1).fit(X, y).predict([[9]])
    array([2.])
    """

    learner: BaseEstimator | None = None
    _: KW_ONLY
    signs: int | Mapping[Hashable, int] | Literal["welch-goyal"] | None = None
    floor: float | None = 0.0
    platform: PlatformName | None = None
    seed: Seed = None
    n_jobs: int | None = None

    @takes_tables
    @all_or_nothing
    def fit(self, X: TableLike, y: VectorLike) -> Self:
        """Fit the learner, and refit it without the predictors whose slopes have a wrong sign."""
        window = training_window(self, X, y)
        self.check_settings(window.X.shape[1])
        signs, kept = self._signs(window.columns, window.X.shape[1]), np.arange(window.X.shape[1])
        while True:
            self.learner_ = self._fit_to(window.select(kept))
            if not signs[kept].any():
                break
            if np.size(getattr(self.learner_, "coef_", ())) != len(kept):
                raise ValueError("signs needs a learner with slopes, such as OLS. Leave it out.")
            is_wrong = np.ravel(self.learner_.coef_) * signs[kept] < 0
            if not is_wrong.any():
                break
            kept = kept[~is_wrong]
        self.support_ = np.isin(np.arange(len(signs)), kept)
        return self

    @takes_tables
    def predict(self, X: TableLike) -> np.ndarray:
        """Predict one value for each row of `X`, raised to `floor` if it is lower."""
        predictions = super().predict(X)
        return predictions if self.floor is None else np.maximum(predictions, self.floor)

    def summary(self) -> Summary:
        """State the restrictions. The learner has a summary of its own."""
        check_is_fitted(self)
        dropped = column_labels(self)[~self.support_]
        settings = {
            "Learner": one_line(self.learner_),
            "Floor": "none" if self.floor is None else self.floor,
            "Dropped for their sign": dropped if len(dropped) else "none",
        }
        return Summary("Campbell-Thompson restrictions", settings)

    def check_settings(self, n_columns: int) -> None:
        check_has_method("learner", self._learner(), "predict")
        if is_classifier(self):
            raise ValueError("The restrictions are for a regressor, and the learner classifies.")
        if self.floor is not None:
            check_number("floor", self.floor)
        if not isinstance(self.signs, Mapping):
            check_choice("value of signs", self.signs, [1, -1, "welch-goyal", None])
        for sign in self.signs.values() if isinstance(self.signs, Mapping) else ():
            check_choice("sign", sign, [1, -1])
        check_settings_of(self._learner(), n_columns)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "support_")

    def __econforest_review__(self, outline: Outline) -> list[Leak]:
        if outline.columns is not None:
            self._signs(outline.columns, len(outline.columns))
        return review(self._learner(), outline._replace(sees_origin=False))

    def __econforest_inner__(self) -> tuple[BaseEstimator, np.ndarray] | None:
        return (self.learner_, np.flatnonzero(self.support_)) if self.floor is None else None

    def _signs(self, columns: pd.Index | None, count: int) -> np.ndarray:
        if not isinstance(self.signs, str | Mapping):
            return np.full(count, self.signs or 0)
        names = range(count) if columns is None else columns
        signs: Mapping = EXPECTED_SIGNS if isinstance(self.signs, str) else self.signs
        found = np.array([signs.get(name, signs.get(series_of(name), 0)) for name in names])
        if not found.any():
            raise ValueError(f"signs names none of the columns, which are {listed(names)}.")
        return found

    def _fit_to(self, window: Window) -> BaseEstimator:
        has_columns = window.X.shape[1] > 0
        learner = self._learner() if has_columns else DummyRegressor()
        learner = seeded_clone(learner, self.seed, self.n_jobs, self.platform)
        return learner.fit(window.labelled(window.X), window.y.copy())

    def _learner(self) -> BaseEstimator:
        return OLS() if self.learner is None else self.learner

    def _fitted_learner(self) -> BaseEstimator:
        return self.learner_

    def _rows_for_learner(self, X: TableLike) -> np.ndarray | pd.DataFrame:
        return kept_columns(self, X)
