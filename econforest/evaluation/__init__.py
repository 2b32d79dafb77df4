"""Tests, tables and reports that compare forecasts, wherever they were made."""

from econforest.evaluation._answer import Answer, latest_table
from econforest.evaluation._common import (
    FEWEST_ERRORS,
    Distributions,
    Subject,
    UndefinedTestError,
    check_levels,
    count_periods,
    describe_errors,
    describe_weighted,
    read_recessions,
    resolve_loss,
    tabulate,
)
from econforest.evaluation._compare import compare
from econforest.evaluation._comparison import ForecastComparison, answers_of, check_summary_options
from econforest.evaluation._inference import (
    ClarkWestResult,
    CoverageResult,
    DMMatrix,
    DMResult,
    FluctuationResult,
    GiacominiWhiteResult,
    MCSResult,
    MincerZarnowitzResult,
    ReversalResult,
    clark_west_test,
    coverage_test,
    dm_matrix,
    dm_test,
    fluctuation_test,
    giacomini_white_test,
    mcs,
    mincer_zarnowitz_test,
    oos_r2,
    reversal_test,
)
from econforest.evaluation._pictures import draw_outlook
from econforest.evaluation._portfolio import PortfolioResult, portfolio_gains
from econforest.evaluation._ratio_table import RatioTable
from econforest.evaluation._scores import score_probabilities

__all__ = [
    "ClarkWestResult",
    "CoverageResult",
    "DMMatrix",
    "DMResult",
    "FluctuationResult",
    "ForecastComparison",
    "GiacominiWhiteResult",
    "MCSResult",
    "MincerZarnowitzResult",
    "PortfolioResult",
    "RatioTable",
    "ReversalResult",
    "UndefinedTestError",
    "clark_west_test",
    "compare",
    "coverage_test",
    "dm_matrix",
    "dm_test",
    "fluctuation_test",
    "giacomini_white_test",
    "mcs",
    "mincer_zarnowitz_test",
    "oos_r2",
    "portfolio_gains",
    "read_recessions",
    "reversal_test",
]
