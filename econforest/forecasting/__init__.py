"""Backtests: forecasts from every origin, made only from what was known then."""

from econforest._estimator import (
    Forecast,
    Forecaster,
    Origin,
    Requirements,
    SklearnForecaster,
    Window,
)
from econforest.forecasting._backtest import ForecastError, backtest
from econforest.forecasting._combinations import Combination
from econforest.forecasting._design import OF_LEVELS
from econforest.forecasting._models import prepare_models
from econforest.forecasting._recursive import RecursiveForecast, recursive_forecast
from econforest.forecasting._results import BacktestResults, annotate_results, load_results
from econforest.forecasting._specifications import LEARNERS, build_model
from econforest.linear import AutoRegression, HistoricalMean

__all__ = [
    "AutoRegression",
    "BacktestResults",
    "Combination",
    "Forecast",
    "ForecastError",
    "Forecaster",
    "HistoricalMean",
    "Origin",
    "RecursiveForecast",
    "Requirements",
    "SklearnForecaster",
    "Window",
    "backtest",
    "build_model",
    "load_results",
    "recursive_forecast",
]
