"""Fitting one origin's model again, on request, so that a run need keep none."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from econforest._estimator import Fit, fit_of, placement_of
from econforest._utils import Label
from econforest.explanation import label_rows
from econforest.forecasting._execution._study import Job, Study


class TrainingData(NamedTuple):
    """The data that a model was given at one origin, from `BacktestResults.training_data`.

    Attributes
    ----------
    X : DataFrame
        The predictors that the model was fitted to, indexed by target date.
    y : Series
        The targets of those rows.
    X_new : DataFrame
        The one row of predictors that the model forecast from, indexed by the date that was
        forecast.
    """

    X: pd.DataFrame
    y: pd.Series
    X_new: pd.DataFrame


class Refits:
    """The study behind some results. It may hold any code, so no pickle of them takes it along."""

    def __init__(self, study: Study, states: Mapping[Job, Sequence[np.ndarray]]) -> None:
        self._study, self._states = study, states

    def model(self, name: str, h: int, origin: Label, values: pd.Series) -> BaseEstimator:
        """Fit the model that made one of these `values`, which are by target date."""
        model, window, *_ = self._fit(name, h, at := self._locate(origin, h), values)
        if window is not None and (placement := placement_of(window)) is not None:
            label_rows(model, self._dates(at, placement.target_rows))
        return model

    def training_data(self, name: str, h: int, origin: Label, values: pd.Series) -> TrainingData:
        at, sample = self._locate(origin, h), self._study.plan.main.sample
        window, dates = self._fit(name, h, at, values).window, self._study.plan.timeline.dates
        if window is None or (placement := placement_of(window)) is None:
            raise ValueError(
                f"{name!r} works from the history of y, and has no rows of predictors."
            )
        rows = self._dates(at, placement.target_rows)
        return TrainingData(
            pd.DataFrame(window.X, rows, window.columns),
            pd.Series(window.y, rows, name=sample.y_name),
            pd.DataFrame(window.X_new, dates[[at + h]], window.columns),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()

    def __deepcopy__(self, _: dict) -> Self:
        return self

    def _dates(self, origin: int, rows: np.ndarray) -> pd.Index:
        return self._study.plan.timeline.dates[rows + self._study.plan.places(origin).first_row]

    def _locate(self, origin: Label, h: int) -> int:
        origins, timeline = self._study.plan.origins_used(h), self._study.plan.timeline
        if origin is None:
            return origins[-1]
        first, last = (timeline.locate("the origin", origin, side) for side in ("start", "end"))
        if first != last or first not in origins:
            raise ValueError(
                f"{origin} is not one of the origins at h = {h}, which run from "
                f"{timeline.labels[origins[0]]} to {timeline.labels[origins[-1]]}."
            )
        return first

    def _fit(self, name: str, h: int, origin: int, values: pd.Series) -> Fit:
        names = [model.name for model in self._study.models]
        if name not in names:
            raise ValueError(f"{name!r} combines other models' forecasts. Ask for one of those.")
        forecast = self._study.repeat(Job(origin, h, names.index(name)), self._states)
        made = values.get(self._study.plan.timeline.dates[origin + h], math.nan)
        if abs(made - forecast.value) > 1e-6 * values.abs().max():
            raise ValueError(
                f"Fitted again, {name!r} forecasts {forecast.value:g} and not {made:g}. It has "
                "changed since the backtest, or draws random numbers without a seed."
            )
        if (fit := fit_of(forecast)) is None:
            raise ValueError(f"{name!r} makes its forecasts in forecast_at, and shows no fit.")
        return fit
