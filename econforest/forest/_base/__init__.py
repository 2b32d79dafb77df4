"""The base classes of the forests: their inputs, settings, predictions, summaries and plots."""

from econforest.forest._base._factors import encode, find_levels
from econforest.forest._base._forest import BaseForest, mean_in_order
from econforest.forest._base._plots import ForestPlots
from econforest.forest._base._regression import MOST_UNCALIBRATED, RegressionForest
from econforest.forest._base._settings import counted_sampling, ranger_seed

__all__ = [
    "MOST_UNCALIBRATED",
    "BaseForest",
    "ForestPlots",
    "RegressionForest",
    "counted_sampling",
    "encode",
    "find_levels",
    "mean_in_order",
    "ranger_seed",
]
