"""How our estimators, scikit-learn's and a user's own models each meet the backtest's protocol."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np
from sklearn.base import BaseEstimator, is_classifier
from sklearn.dummy import DummyRegressor
from sklearn.pipeline import Pipeline

from econforest._estimator._cloning import cache_key, is_builtin, seeded_clone
from econforest._estimator._protocol import (
    Forecast,
    Forecaster,
    Model,
    Origin,
    Requirements,
    handed_on,
    made_by,
    remembered,
    with_private_window,
)
from econforest._estimator._window import Window, shared
from econforest._utils import TableLike, column_positions, listed

_OF_REGRESSOR = Requirements(predictors="required")


class ForecasterMixin:
    """Makes an estimator a `Forecaster`. One with a fast path overrides `_forecast`."""

    def forecast_at(self, origin: Origin) -> Forecast:
        """Fit a copy of the model at one forecast origin, and forecast. `backtest` calls this.

        A model that has no seed of its own takes that of the origin.
        """
        return _copy_for(self, origin)._forecast(handed_on(origin))

    def get_requirements(self) -> Requirements:
        """Tell a backtest which data this model needs."""
        return _requirements_of_estimator(self)

    def check_settings(self, n_columns: int) -> None:
        """Raise a ValueError if the arguments are invalid for data with `n_columns` columns."""

    def _forecast(self, origin: Origin) -> Forecast:
        return _forecast_by_fitting(self, origin)

    def _inherits_fit(self, owner: type[BaseEstimator]) -> bool:
        """Tell whether the owner's fast path applies: a subclass's own methods must be run."""
        kind: type[BaseEstimator] = type(self)
        return kind.fit is owner.fit and kind.predict is owner.predict


class SklearnForecaster(BaseEstimator):
    """Any scikit-learn estimator as a `Forecaster`. `backtest` wraps them in this by itself.

    A copy is fitted to the origin's window, with the origin's seed in each `random_state` that is
    None. A classifier forecasts the probability that a target of 0 and 1 is 1.

    Parameters
    ----------
    estimator : regressor or classifier
        The scikit-learn estimator. It is never fitted itself.
    """

    def __init__(self, estimator: BaseEstimator) -> None:
        self.estimator = estimator

    def forecast_at(self, origin: Origin) -> Forecast:
        """Fit a copy to the window, and predict the origin's row."""
        return _forecast_by_fitting(_copy_for(self.estimator, origin), origin)

    def get_requirements(self) -> Requirements:
        """Say what a backtest must offer this model."""
        return _requirements_of_estimator(self.estimator)

    def check_settings(self, n_columns: int) -> None:
        """Check the estimator's parameters against the constraints that it declares."""
        check_settings_of(self.estimator, n_columns)
        # scikit-learn offers this check only under a private name.
        if hasattr(self.estimator, "_parameter_constraints"):
            self.estimator._validate_params()


class _UserForecaster:
    """A user's own `forecast_at`, kept from changing its object or the other models' window."""

    def __init__(self, model: Forecaster) -> None:
        self._model = model

    def forecast_at(self, origin: Origin) -> Forecast:
        fresh = seeded_clone(self._model, origin.seed, origin.n_jobs, origin.platform)
        forecast = fresh.forecast_at(with_private_window(origin))
        if not isinstance(forecast, Forecast):
            raise ValueError(f"forecast_at must return Forecast(value); got {forecast!r}.")
        if forecast.selected is None:
            return forecast
        return replace(forecast, selected=_positions(forecast.selected, origin.window))

    def get_requirements(self) -> Requirements:
        return getattr(self._model, "get_requirements", Requirements)()

    def check_settings(self, n_columns: int) -> None:
        check_settings_of(self._model, n_columns)


FullForecaster = ForecasterMixin | SklearnForecaster | _UserForecaster
"""A `Forecaster` that has the optional methods too, and that no forecast changes."""


def as_forecaster(model: Model) -> FullForecaster:
    """Adapt any model to the whole protocol."""
    method = getattr(type(model), "forecast_at", None)
    if method is None:
        return SklearnForecaster(model)
    if method in (ForecasterMixin.forecast_at, SklearnForecaster.forecast_at):
        return cast(FullForecaster, model)
    return _UserForecaster(model)


def check_settings_of(model: Model, n_columns: int) -> None:
    """Run a model's own check of its settings, if it has one."""
    if check := getattr(model, "check_settings", None):
        check(n_columns)


def fit_and_predict(estimator: BaseEstimator, window: Window) -> np.ndarray:
    """Fit an estimator to the window, and predict its new rows."""
    estimator.fit(window.labelled(window.X), window.y.copy())
    return np.asarray(estimator.predict(window.labelled(window.X_new)), dtype=float).ravel()


def predict_sharing(estimator: BaseEstimator, window: Window) -> np.ndarray:
    """Give what `fit_and_predict` would, sharing work with the window's other models."""
    if isinstance(estimator, Pipeline) and len(estimator) > 1:
        steps = estimator[:-1]
        transformed = shared(window, cache_key(steps), lambda: _transformed(steps, window))
        if transformed is not None:
            return predict_sharing(estimator[-1], transformed)
    elif is_builtin(estimator) and hasattr(estimator, "__econforest_predict__"):
        return estimator.__econforest_predict__(window)
    return fit_and_predict(estimator, window)


def _transformed(steps: Pipeline, window: Window) -> Window | None:
    """Apply transformers, if they are ours and so give finite numbers."""
    if not all(is_builtin(step) for _, step in steps.steps):
        return None
    tables = (
        steps.fit_transform(window.labelled(window.X), window.y.copy()),
        steps.transform(window.labelled(window.X_new)),
    )
    X, X_new = (np.array(table, dtype=float, order="C") for table in tables)
    return Window(X, window.y, X_new, getattr(tables[0], "columns", None))


def _copy_for(model: BaseEstimator, origin: Origin) -> BaseEstimator:
    def copy() -> BaseEstimator:
        return seeded_clone(model, origin.seed, origin.n_jobs, origin.platform)

    return remembered(origin, "copy", copy)


def _forecast_by_fitting(estimator: BaseEstimator, origin: Origin) -> Forecast:
    window, classifies = origin.window, _classifies(estimator)
    if classifies and window.y.min() == window.y.max():
        return _forecast_one_class(window)
    y = window.y.astype(int if classifies else float)
    remembered(origin, "fit", lambda: estimator.fit(window.labelled(window.X), y))
    value = one_number(predict_numbers(estimator, window.labelled(window.X_new)))
    return made_by(Forecast(value), estimator, window)


def _forecast_one_class(window: Window) -> Forecast:
    constant = DummyRegressor().fit(window.labelled(window.X), window.y)
    return made_by(Forecast(window.y[0]), constant, window)


def predict_numbers(estimator: BaseEstimator, X: TableLike) -> np.ndarray:
    """Give a regressor's predictions, or a classifier's probabilities of the second class."""
    if _classifies(estimator):
        return np.asarray(estimator.predict_proba(X))[:, 1]
    return np.asarray(estimator.predict(X), dtype=float)


def one_number(forecast: float | np.ndarray) -> float:
    """Return a forecast as a float, if it is one finite number."""
    values = np.ravel(forecast)
    if values.size != 1 or values.dtype.kind not in "biuf" or not math.isfinite(values[0]):
        raise ValueError(f"The forecast is {values}, not one finite number.")
    return float(values[0])


def _requirements_of_estimator(estimator: BaseEstimator) -> Requirements:
    if not _classifies(estimator):
        return _OF_REGRESSOR
    if not hasattr(estimator, "predict_proba"):
        raise ValueError("A classifier must give probabilities. Set probability=True.")
    return Requirements(predictors="required", binary_target=True)


def _classifies(estimator: BaseEstimator) -> bool:
    return hasattr(estimator, "__sklearn_tags__") and is_classifier(estimator)


def _positions(selected: Sequence[str] | Sequence[int] | np.ndarray, window: Window) -> np.ndarray:
    """Check the columns that a model says it kept, and return their positions in the window."""
    positions, width = np.asarray(selected), window.X.shape[1]
    if positions.dtype.kind not in "iu":
        positions = column_positions("selected", selected, window.columns, width)
    distinct = set(positions.ravel().tolist())
    if positions.shape != (len(distinct),) or not all(0 <= place < width for place in distinct):
        raise ValueError(
            f"selected must list different columns, by name or from 0 to {width - 1}; got "
            f"{listed(positions.ravel())}."
        )
    return positions
