"""The benchmarks that need no predictors."""

from typing import Literal, Self

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from econforest._estimator import (
    Forecast,
    ForecasterMixin,
    Leak,
    Origin,
    Outline,
    Requirements,
    Window,
    check_fit_data,
    check_predict_data,
    made_by,
    wants_fit,
)
from econforest._r import PLATFORMS, PlatformName, check_platform, r_mean
from econforest._utils import (
    TableLike,
    VectorLike,
    check_choice,
    check_integer,
    check_time_order,
    dates_of,
    takes_tables,
)
from econforest.linear._ols import OLS, bic_of_prefixes
from econforest.report import Summary, Table


class Benchmark(RegressorMixin, ForecasterMixin, BaseEstimator):
    """A regressor that ignores the values of X."""

    def get_requirements(self) -> Requirements:
        """Tell a backtest that this model needs no predictors."""
        return Requirements(predictors="ignored")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.regressor_tags.poor_score = True
        return tags


class _Mean(Benchmark):
    mean_: float

    @takes_tables
    def predict(self, X: TableLike) -> np.ndarray:
        """Repeat the mean for each row of `X`."""
        return np.full(len(check_predict_data(self, X)), self.mean_)


class HistoricalMean(_Mean):
    """Forecast the mean of the targets that are known, as R's ``mean(y)``. Specified as ``mean``.

    Parameters
    ----------
    platform : str, optional
        Where the R study was run. "macos-arm" adds with less precision, which changes the last bit.

    Attributes
    ----------
    mean_ : float

    Examples
    --------
    >>> HistoricalMean().fit([[0], [0], [0]], [1.0, 2.0, 6.0]).predict([[0]])
    array([3.])
    """

    platform: PlatformName | None = None

    def __init__(self, *, platform: PlatformName | None = None) -> None:
        self.platform = platform

    @takes_tables
    def fit(self, X: TableLike, y: VectorLike) -> Self:
        """Take the mean of `y`."""
        _, response = check_fit_data(self, X, y)
        self.mean_ = self._mean_of(response)
        self.n_samples_ = len(response)
        return self

    def summary(self) -> Summary:
        """State the mean and the number of observations."""
        check_is_fitted(self)
        return Summary("Historical mean", {"Observations": self.n_samples_, "Mean": self.mean_})

    def _forecast(self, origin: Origin) -> Forecast:
        if not self._inherits_fit(HistoricalMean):
            return super()._forecast(origin)
        window = origin.window
        self.mean_, self.n_samples_ = self._mean_of(window.y), len(window.y)
        forecast = Forecast(self.mean_)
        return made_by(forecast, self, window.select([])) if wants_fit(origin) else forecast

    def _mean_of(self, y: np.ndarray) -> float:
        return float(r_mean(y, platform=PLATFORMS[check_platform(self.platform)]))


class RecentMean(_Mean):
    """Forecast by the mean of the latest values of y, as Atkeson and Ohanian (2001) do.

    In a backtest, the specification ``ao:12`` names this model. With one period it is the random
    walk, ``rw``. There the mean is taken over the periods up to the last published value, and
    missing values among them are skipped. The mean is the forecast for every future period, and
    these forecasts are aggregated over the horizon in the same way as the target.

    Parameters
    ----------
    periods : int
        The number of latest periods to average.

    Attributes
    ----------
    mean_ : float
        The mean, which is the forecast.

    Examples
    --------
    >>> RecentMean(2).fit([[0], [0], [0]], [1.0, 2.0, 6.0]).predict([[0]])
    array([4.])
    """

    def __init__(self, periods: int = 12) -> None:
        self.periods = periods

    def check_settings(self, n_columns: int) -> None:
        check_integer("periods", self.periods, minimum=1)

    @takes_tables
    def fit(self, X: TableLike, y: VectorLike) -> Self:
        """Take the mean of the last values of `y`, a series in time order."""
        self.check_settings(0)
        _, series = check_fit_data(self, X, y, min_rows=int(self.periods))
        check_time_order("y", y)
        self.mean_ = self._mean_of(series)
        return self

    def summary(self) -> Summary:
        """State the mean and the number of periods."""
        check_is_fitted(self)
        return Summary("Recent mean", {"Periods": self.periods, "Mean": self.mean_})

    def __econforest_review__(self, outline: Outline) -> list[Leak]:
        if self.periods > outline.published:
            raise ValueError(
                f"The first window holds {outline.published} values of the target, fewer than the "
                f"{self.periods} periods to average. Raise window_size."
            )
        return []

    def _forecast(self, origin: Origin) -> Forecast:
        self.mean_ = self._mean_of(origin.history.to_numpy())
        return made_by(Forecast(origin.aggregate([self.mean_] * origin.steps)), self, None)

    def _mean_of(self, series: np.ndarray) -> float:
        known = np.flatnonzero(~np.isnan(series))
        if not len(known):
            raise ValueError("The window holds no value of the target.")
        return float(r_mean(series[known[known > known[-1] - self.periods]]))


class NoChange(_Mean):
    """Forecast zero. If y is a change or a return, this is the random walk in the level.

    In a backtest, the specification ``zero`` names this model.

    Examples
    --------
    >>> NoChange().fit([[0], [0]], [1.0, 2.0]).predict([[0]])
    array([0.])
    """

    @takes_tables
    def fit(self, X: TableLike, y: VectorLike) -> Self:
        """Check the data; there is nothing to estimate."""
        check_fit_data(self, X, y)
        self.mean_ = 0.0
        return self

    def summary(self) -> Summary:
        """State the forecast."""
        return Summary("No change", {"Forecast": 0.0})

    def _forecast(self, origin: Origin) -> Forecast:
        self.mean_ = 0.0
        return made_by(Forecast(origin.aggregate([0.0] * origin.steps)), self, None)


class AutoRegression(Benchmark):
    """An autoregression with a constant, by least squares. Specified as ``ar:p``.

    In a backtest it is the direct forecast: the target at each horizon is regressed on
    y[t], …, y[t−p+1], as by R's ``lm``. It takes these lags whatever `y_lags` is, and no other
    model sees them. Used alone, it is fitted to the series `y` and iterated, as by
    ``ar.ols(y, aic = FALSE, order.max = p, demean = FALSE, intercept = TRUE)``.

    Parameters
    ----------
    p : int or "bic"
        The number of lags. "bic" fits 0 to `max_p` lags on the same rows, and takes the fit with
        the least n log(RSS/n) + (p + 1) log n.
    max_p : int

    Attributes
    ----------
    intercept_ : float
    coef_ : ndarray of shape (p,)
        The newest lag first.

    Examples
    --------
    >>> y = [16.0, 8.0, 4.0, 2.0]
    >>> AutoRegression(1).fit(np.zeros((4, 1)), y).predict(np.zeros((2, 1))).round(6)
    array([1. , 0.5])
    """

    max_p = 12

    def __init__(self, p: int | Literal["bic"] = 1, *, max_p: int = 12) -> None:
        self.p = p
        self.max_p = max_p

    @takes_tables
    def fit(self, X: TableLike, y: VectorLike) -> Self:
        """Regress `y`, a series in time order, on its own lags."""
        p = self._order()
        _, series = check_fit_data(self, X, y, min_rows=2 * p + 1)
        check_time_order("y", y)
        dates = dates_of(y)
        self._last_date = None if dates is None else str(dates[-1])
        lags = sliding_window_view(series, p)[:, ::-1]
        self.intercept_, self.coef_ = self._regress(lags[:-1], series[p:])
        self.n_samples_ = len(series) - p
        self._latest = lags[-1, : len(self.coef_)].copy()
        return self

    @takes_tables
    def predict(self, X: TableLike) -> np.ndarray:
        """Forecast the periods that follow the series, one for each row of `X`."""
        path = np.empty(len(check_predict_data(self, X)))
        dates = dates_of(X)
        if dates is not None and self._last_date and (dates <= self._last_date).any():
            raise ValueError(f"X has dates up to {self._last_date}. Give the rows that follow y.")
        lags = self._latest
        for step in range(len(path)):
            path[step] = self.intercept_ + lags @ self.coef_
            lags = np.append(path[step], lags)[:-1]
        return path

    def summary(self) -> Summary:
        """List the coefficients."""
        check_is_fitted(self)
        terms = ["constant", *(f"lag {lag + 1}" for lag in range(len(self.coef_)))]
        table = pd.DataFrame({"Coefficient": [self.intercept_, *self.coef_]}, index=terms)
        settings = {"Lags": len(self.coef_), "Observations": self.n_samples_}
        return Summary("Autoregression", settings, [Table(table)])

    def get_requirements(self) -> Requirements:
        """Say that a backtest need offer only the lags of y."""
        return Requirements(predictors="ignored", own_lags=self._order())

    def _order(self) -> int:
        if not isinstance(self.p, str):
            return check_integer("p, the number of lags,", self.p, minimum=1)
        check_choice("rule for p, the number of lags,", self.p, ["bic"])
        return check_integer("max_p", self.max_p, minimum=1)

    def _regress(self, lags: np.ndarray, y: np.ndarray) -> tuple[float, np.ndarray]:
        if self.p == "bic":
            design = np.column_stack([np.ones(len(y)), lags])
            lags = lags[:, : bic_of_prefixes(design, y).argmin()]
        return _least_squares(lags, y)

    def _forecast(self, origin: Origin) -> Forecast:
        lags = origin.own_lags(self._order())
        rows, count = lags.X.shape
        if rows <= count:
            raise ValueError(f"{count} lags need {count + 1} complete rows, and there are {rows}.")
        intercept, slopes = self._regress(lags.X, lags.y)
        chosen = {"p": len(slopes)} if self.p == "bic" else None
        forecast = Forecast(intercept + (lags.X_new[:, : len(slopes)] @ slopes)[0], chosen=chosen)
        if not wants_fit(origin):
            return forecast
        used = lags.select(range(len(slopes)))
        return made_by(forecast, _direct_regression(used), used)


def _direct_regression(lags: Window) -> BaseEstimator:
    """Describe a backtest's autoregression by a model that predicts from the lags, as it did."""
    if not lags.X.shape[1]:
        return HistoricalMean().fit(np.zeros((len(lags.y), 1)), lags.y)
    return OLS().fit(lags.X, lags.y)


def _least_squares(X: np.ndarray, y: np.ndarray) -> tuple[float, np.ndarray]:
    centre, mean = X.mean(axis=0), y.mean()
    slopes = np.linalg.lstsq(X - centre, y - mean)[0]
    return float(mean - centre @ slopes), slopes
