"""The statistical tests of forecasts, each a function that returns a frozen result."""

from econforest.evaluation._inference._clark_west import ClarkWestResult, clark_west_test, oos_r2
from econforest.evaluation._inference._coverage import CoverageResult, coverage_test
from econforest.evaluation._inference._diebold_mariano import (
    DMMatrix,
    DMResult,
    VarianceEstimator,
    dm_matrix,
    dm_test,
)
from econforest.evaluation._inference._elimination import ELIMINATIONS
from econforest.evaluation._inference._fluctuation import FluctuationResult, fluctuation_test
from econforest.evaluation._inference._giacomini_white import (
    GiacominiWhiteResult,
    giacomini_white_test,
)
from econforest.evaluation._inference._mcs import mcs
from econforest.evaluation._inference._mcs_result import MCSResult
from econforest.evaluation._inference._mincer_zarnowitz import (
    MincerZarnowitzResult,
    mincer_zarnowitz_test,
)
from econforest.evaluation._inference._results import (
    ALTERNATIVES,
    Alternative,
    HypothesisTest,
    Result,
    Warned,
)
from econforest.evaluation._inference._reversal import ReversalResult, reversal_test
