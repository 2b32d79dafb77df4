"""Mincer and Zarnowitz's regression of outcomes on forecasts."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from econforest._utils import VectorLike, takes_tables
from econforest.evaluation._common import (
    FEWEST_PERIODS,
    ROUNDING,
    UndefinedTestError,
    read_series,
    require_periods,
)
from econforest.evaluation._inference._results import BartlettTest
from econforest.evaluation._inference._variance import (
    long_run_variance,
    resolve_lags,
    wald_statistic,
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MincerZarnowitzResult(BartlettTest):
    """The result of `mincer_zarnowitz_test`.

    Attributes
    ----------
    statistic, pvalue : float
        The Wald statistic and p-value of the joint hypothesis that the intercept is 0 and the slope
        is 1.
    intercept, slope : float
        The coefficients of the regression of the outcomes on the forecasts.
    intercept_se, slope_se : float
        Their Newey-West standard errors.
    rsquared : float
        The R² of the regression.
    model : str
        The name of the model.
    h, lags : int
        The forecast horizon, and the number of lags in the variance.
    nobs : int
        The number of periods in the test.
    notes, warnings : tuple of str
        The remarks and the warnings that the summary prints.
    """

    model: Hashable
    intercept: float
    slope: float
    intercept_se: float
    slope_se: float
    rsquared: float

    _title = "Mincer-Zarnowitz test"

    def _settings(self) -> Mapping[str, object]:
        return {"Model": self.model, **self._method("chi2(2)"), "R-squared": self.rsquared}

    def _estimates(self) -> Mapping[str, object]:
        names = ("intercept", "intercept_se", "slope", "slope_se")
        return {name: getattr(self, name) for name in names}

    def _interpretation(self) -> str:
        return (
            "Null: the outcome's regression on the forecast has intercept 0 and slope 1. A slope "
            "below 1 means that the forecast moves too much."
        ) + " With overlapping errors this test rejects too often." * (self.h > 1)


@takes_tables
def mincer_zarnowitz_test(
    actual: VectorLike,
    forecast: VectorLike,
    *,
    h: int = 1,
    lags: int | None = None,
    calendar: pd.Index | None = None,
) -> MincerZarnowitzResult:
    """Test whether a forecast is unbiased and efficient (Mincer and Zarnowitz 1969).

    The Wald test, with a Newey-West covariance, of a = 0 and b = 1 in actual = a + b · forecast.

    Parameters
    ----------
    actual, forecast : Series or array
        The outcomes and their forecasts, on the same dates.
    h, lags, calendar
        As in `clark_west_test`.

    Examples
    --------
    >>> from econforest import RStream
    >>> signal, noise = RStream(1).rnorm(200).reshape(2, 100)
    >>> round(mincer_zarnowitz_test(signal + noise, 2 * signal).slope, 2)
    0.5
    """
    (y, predicted), dates = read_series(calendar, actual=actual, forecast=forecast)
    require_periods(len(y), FEWEST_PERIODS + 1, "The Mincer-Zarnowitz test")
    lags, model = resolve_lags(lags, h, len(y)), getattr(forecast, "name", None)
    model = "forecast" if model is None else model
    if np.ptp(predicted) <= ROUNDING * np.abs(predicted).max():
        raise UndefinedTestError(f"{model!r} is constant, so its slope cannot be estimated.")
    level, centred = predicted.mean(), predicted - predicted.mean()
    slope = float(centred @ (y - y.mean()) / (centred @ centred))
    residuals = y - y.mean() - slope * centred
    if np.abs(residuals).max() <= ROUNDING * np.abs(y).max():
        raise UndefinedTestError(f"{model!r} fits the outcomes exactly, which leaves no variance.")
    # Each period's influence on the bias and the slope, which unlike the intercept and the slope
    # are not nearly collinear for a series far from zero.
    influence = np.column_stack([residuals, residuals * centred / np.mean(centred**2)])
    departures = np.array([y.mean() - level, slope - 1])
    statistic = wald_statistic(departures, influence, dates, lags, f"{model!r} varies too seldom")
    to_coefficients = np.array([[1, 0], [-level, 1]])
    variances = long_run_variance(influence @ to_coefficients, dates, lags).diagonal() / len(y)
    return MincerZarnowitzResult(
        statistic=statistic,
        pvalue=float(special.chdtrc(2, statistic)),
        model=model,
        intercept=float(y.mean() - slope * level),
        slope=slope,
        intercept_se=math.sqrt(variances[0]),
        slope_se=math.sqrt(variances[1]),
        rsquared=float(1 - residuals.var() / y.var()),
        h=int(h),
        lags=lags,
        nobs=len(y),
        notes=dates.notes(),
    )
