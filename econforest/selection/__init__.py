"""Choosing predictors: VSURF, and targeting with any selector and learner."""

from econforest.selection._rankings import ESTIMATORS, SCREENS, resolve_selector
from econforest.selection._targeted import Targeted
from econforest.selection._tradeoff import (
    StrengthCorrelation,
    split_probability_bound,
    strength_correlation,
)
from econforest.selection._vsurf import VSURF, choose_forest

__all__ = [
    "VSURF",
    "StrengthCorrelation",
    "Targeted",
    "split_probability_bound",
    "strength_correlation",
]
