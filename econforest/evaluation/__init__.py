"""Tests, tables and reports that compare forecasts, wherever they were made."""

from econforest.evaluation._common import UndefinedTestError, read_recessions
from econforest.evaluation._compare import compare
from econforest.evaluation._comparison import ForecastComparison, check_summary_options
from econforest.evaluation._inference import (
    ClarkWestResult,
    DMMatrix,
    DMResult,
    FluctuationResult,
    GiacominiWhiteResult,
    MCSResult,
    MincerZarnowitzResult,
    ReversalResult,
    clark_west_test,
    dm_matrix,
    dm_test,
    fluctuation_test,
    giacomini_white_test,
    mcs,
    mincer_zarnowitz_test,
    oos_r2,
    reversal_test,
)
from econforest.evaluation._ratio_table import RatioTable

__all__ = [
    "ClarkWestResult",
    "DMMatrix",
    "DMResult",
    "FluctuationResult",
    "ForecastComparison",
    "GiacominiWhiteResult",
    "MCSResult",
    "MincerZarnowitzResult",
    "RatioTable",
    "ReversalResult",
    "UndefinedTestError",
    "clark_west_test",
    "compare",
    "dm_matrix",
    "dm_test",
    "fluctuation_test",
    "giacomini_white_test",
    "mcs",
    "mincer_zarnowitz_test",
    "oos_r2",
    "read_recessions",
    "reversal_test",
]
