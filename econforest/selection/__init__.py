"""Choosing predictors: VSURF, and targeting with any selector and learner."""

from econforest.selection._named import NamedColumns
from econforest.selection._rankings import ESTIMATORS, SCREENS, resolve_selector
from econforest.selection._restricted import CampbellThompson
from econforest.selection._shapley import ShapleyImportance
from econforest.selection._subsets import CompleteSubsets
from econforest.selection._targeted import Targeted
from econforest.selection._tradeoff import (
    StrengthCorrelation,
    split_probability_bound,
    strength_correlation,
)
from econforest.selection._tuned import Tuned
from econforest.selection._vsurf import VSURF, choose_forest

__all__ = [
    "VSURF",
    "CampbellThompson",
    "CompleteSubsets",
    "NamedColumns",
    "ShapleyImportance",
    "StrengthCorrelation",
    "Targeted",
    "Tuned",
    "split_probability_bound",
    "strength_correlation",
]
