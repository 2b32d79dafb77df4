"""Forecasts of several steps, each fed by the steps before it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone, is_classifier

from econforest._estimator import as_forecaster, purging
from econforest._r import r_log
from econforest._utils import (
    VectorLike,
    as_list,
    check_finite,
    check_flag,
    check_integer,
    takes_tables,
)
from econforest.forecasting._design import read_timeline
from econforest.report import Summary, Table, axes, label_dates

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class RecursiveForecast:
    """The result of `recursive_forecast`.

    Attributes
    ----------
    forecast : Series
        The forecasts in the units of `y`, indexed by date.
    transformed : Series
        The same forecasts as the model made them, after logarithms and differences.
    history : Series
        The series that was given.
    model : estimator
        The fitted copy of the model.
    lags : tuple of int
        The lags that served as predictors. It is empty for a model that works from the series
        itself.
    differences : tuple of int
        The lag of each difference that was taken.
    log : bool
        Whether logarithms were taken.
    """

    forecast: pd.Series
    transformed: pd.Series
    history: pd.Series
    model: BaseEstimator
    lags: tuple[int, ...]
    differences: tuple[int, ...]
    log: bool

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the forecasts, in the units of `y` and as transformed."""
        return pd.DataFrame({"forecast": self.forecast, "transformed": self.transformed})

    def summary(self) -> Summary:
        """State the model and the transformation, and list the forecasts."""
        settings = {
            "Model": " ".join(repr(self.model).split()),
            "Observations": len(self.history),
            "Logarithm": self.log,
            "Differences at lags": ", ".join(map(str, self.differences)) or "none",
            "Lags as predictors": ", ".join(map(str, self.lags)) or "the model's own",
        }
        notes = ["Logarithms are undone by exp, without a correction for bias."] if self.log else []
        return Summary("Recursive forecast", settings, [Table(self.to_frame())], notes)

    def plot(self, ax: Axes | None = None, *, last: int = 100) -> Axes:
        """Draw the end of the series and its forecasts.

        Parameters
        ----------
        ax : Axes, optional
            The matplotlib axes to draw on. By default a new figure is made.
        last : int
            How many of the latest observations to draw.
        """
        recent = self.history.tail(check_integer("last", last, minimum=1))
        ax = axes(ax)
        for label, series in {"Observed": recent, "Forecast": self.forecast}.items():
            dated = series.to_timestamp() if isinstance(series.index, pd.PeriodIndex) else series
            if isinstance(dated.index, pd.DatetimeIndex):
                dated = dated.tz_localize(None)
                label_dates(ax)
            ax.plot(dated.index, dated.to_numpy(), marker=".", label=label)
        ax.legend()
        return ax

    def __repr__(self) -> str:
        return repr(self.summary())


@takes_tables
def recursive_forecast(
    model: BaseEstimator,
    y: VectorLike,
    *,
    horizon: int,
    lags: int | Sequence[int] | None = None,
    log: bool = False,
    differences: Sequence[int] = (),
) -> RecursiveForecast:
    """Forecast a series from its own past, using each forecast as a lag for the next.

    The series is transformed, a copy of the model is fitted one step ahead, and its forecasts are
    returned to the units of `y`. For a nonlinear model this plug-in path is not the conditional
    mean beyond the first step; `backtest` fits each horizon directly.

    Parameters
    ----------
    model : regressor
        Any scikit-learn regressor. It receives the columns `y_lag1`, `y_lag2` and so on.
    y : Series or array
        The series to forecast, with one value for each period, oldest first.
    horizon : int
        How many periods to forecast.
    lags : int or sequence of int
        The number of lags of the transformed series, or a list of them such as ``[1, 2, 12]``.
        `SARIMA`, `AutoRegression` and `HistoricalMean` work from the series itself, and take none.
    log : bool, default False
        Whether to take logarithms first.
    differences : sequence of int, default ()
        The lag of each difference to take: ``[1]`` is R's ``diff(y)``, ``[1, 1]`` the second
        difference, and ``[1, 7]`` is ``diff(diff(y), lag = 7)``.

    Returns
    -------
    RecursiveForecast
        The forecasts, with the fitted model.

    Examples
    --------
    >>> from sklearn.linear_model import LinearRegression
    >>> y = pd.Series(2.0 ** np.arange(8), pd.period_range("2020Q1", periods=8, freq="Q"))
    >>> result = recursive_forecast(
    ...     LinearRegression(), y, horizon=2, lags=1, log=True, differences=[1]
    ... )
    >>> result.forecast.round()
    2022Q1    256.0
    2022Q2    512.0
    Freq: Q-DEC, dtype: float64
    """
    horizon = check_integer("horizon", horizon, minimum=1)
    used_lags, spans = _check_lags(model, lags), _check_differences(differences)
    history = _check_series(y, check_flag("log", log), sum(spans) + max(used_lags, default=0) + 2)
    dates = read_timeline(history.index, horizon).dates[-horizon:]

    stages = [r_log(history) if log else history.to_numpy()]
    for span in spans:
        stages.append(stages[-1][span:] - stages[-1][:-span])
    fitted = clone(model)
    path = _iterate(fitted, stages.pop(), used_lags, horizon)
    levels = path
    for stage, span in zip(reversed(stages), reversed(spans), strict=True):
        levels = _undo_difference(levels, stage[-span:])
    return RecursiveForecast(
        forecast=pd.Series(np.exp(levels) if log else levels, dates, name=history.name),
        transformed=pd.Series(path, dates, name=history.name),
        history=history,
        model=fitted,
        lags=used_lags,
        differences=spans,
        log=log,
    )


def _check_lags(model: BaseEstimator, lags: int | Sequence[int] | None) -> tuple[int, ...]:
    """Return the lags to build, which are none for a model that continues the series itself."""
    if isinstance(model, type) or not hasattr(model, "predict") or is_classifier(model):
        raise ValueError(f"model must be a regressor such as RandomForest(); got {model!r}.")
    if as_forecaster(model).get_requirements().predictors == "ignored":
        if lags is not None:
            raise ValueError(f"{type(model).__name__} takes no lags from outside. Leave lags out.")
        return ()
    if not pd.api.types.is_list_like(lags):
        return tuple(range(1, check_integer("lags", lags, minimum=1) + 1))
    listed = tuple(check_integer("Each of lags", lag, minimum=1) for lag in as_list(lags))
    if not listed or len(set(listed)) < len(listed):
        raise ValueError(f"lags must list at least one lag, and none twice; got {lags!r}.")
    return listed


def _check_differences(differences: Sequence[int]) -> tuple[int, ...]:
    if np.ndim(differences) != 1:
        raise ValueError(
            "differences must list the lag of each difference, as [1] for the first, [1, 1] for "
            f"the second or [12] for a yearly one of months; got {differences!r}."
        )
    return tuple(check_integer("Each of differences", span, minimum=1) for span in differences)


def _check_series(y: VectorLike, log: bool, needed: int) -> pd.Series:
    values = check_finite("y", y)
    if values.ndim != 1:
        raise ValueError(f"y must be one series; its shape is {values.shape}.")
    if len(values) < needed:
        raise ValueError(
            f"These lags and differences need at least {needed} values of y; it has {len(values)}."
        )
    series = y.astype(float) if isinstance(y, pd.Series) else pd.Series(values, copy=True)
    if log and (series <= 0).any():
        first = series[series <= 0]
        raise ValueError(
            f"log=True needs positive values, but y is {first.iloc[0]:g} at {first.index[0]}. "
            "Shorten the sample or leave the logarithm out."
        )
    return series


def _iterate(
    model: BaseEstimator, series: np.ndarray, lags: tuple[int, ...], horizon: int
) -> np.ndarray:
    """Fit the model in place, and return its next `horizon` forecasts."""
    if not lags:
        return model.fit(np.zeros((len(series), 1)), series).predict(np.zeros((horizon, 1)))
    known = len(series)
    extended = np.append(series, np.empty(horizon))

    def predictors(start: int, stop: int) -> pd.DataFrame:
        values = extended[np.arange(start, stop)[:, None] - lags]
        return pd.DataFrame(values, columns=[f"y_lag{lag}" for lag in lags])

    with purging(0):  # targets of one step do not overlap
        model.fit(predictors(max(lags), known), series[max(lags) :].copy())
    for period in range(known, known + horizon):
        extended[period] = np.ravel(model.predict(predictors(period, period + 1)))[0]
        if not np.isfinite(extended[period]):
            raise ValueError(
                f"The forecast at step {period - known + 1} is {extended[period]}. If the model is "
                "explosive, difference the series or shorten the horizon."
            )
    return extended[known:]


def _undo_difference(changes: np.ndarray, latest: np.ndarray) -> np.ndarray:
    """Add up changes over as many periods as there are `latest` levels."""
    levels = latest.tolist()
    for change in changes:
        levels.append(levels[-len(latest)] + change)
    return np.array(levels[len(latest) :])
