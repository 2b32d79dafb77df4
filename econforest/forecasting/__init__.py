"""Backtests: forecasts from every origin, made only from what was known then."""

from econforest.forecasting._backtest import ForecastError, backtest
from econforest.forecasting._combinations import Combination
from econforest.forecasting._models import prepare_models as prepare_models
from econforest.forecasting._recursive import RecursiveForecast, recursive_forecast
from econforest.forecasting._results import BacktestResults, load_results
from econforest.forecasting._specifications import build_model
from econforest.linear import AutoRegression, HistoricalMean

__all__ = [
    "AutoRegression",
    "BacktestResults",
    "Combination",
    "ForecastError",
    "HistoricalMean",
    "RecursiveForecast",
    "backtest",
    "build_model",
    "load_results",
    "recursive_forecast",
]
