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
from econforest.forecasting._design import OF_LEVELS, read_timeline
from econforest.forecasting._execution import TrainingData
from econforest.forecasting._models import Models, prepare_models
from econforest.forecasting._recursive import RecursiveForecast, recursive_forecast
from econforest.forecasting._results import (
    BASELINE,
    BacktestResults,
    annotate_results,
    describe_drivers,
    in_levels,
    load_results,
)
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
    "TrainingData",
    "Window",
    "backtest",
    "build_model",
    "load_results",
    "recursive_forecast",
]
