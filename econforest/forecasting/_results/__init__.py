"""What a backtest returns: its tables and explanations, their pictures, and their file."""

from econforest.forecasting._results._details import Details, Tables
from econforest.forecasting._results._explained import BASELINE, describe_drivers
from econforest.forecasting._results._results import (
    BacktestResults,
    annotate_results,
    in_levels,
    load_results,
)
