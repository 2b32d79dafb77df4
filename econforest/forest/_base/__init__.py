"""The base classes of the forests: their inputs, settings, predictions, summaries and plots."""

from econforest.forest._base._factors import encode, find_levels
from econforest.forest._base._forest import BaseForest, fit_out_of_bag, mean_in_order
from econforest.forest._base._plots import ForestPlots
from econforest.forest._base._regression import (
    MOST_UNCALIBRATED,
    RegressionForest,
    predict_weighted,
)
from econforest.forest._base._settings import Mtry, counted_sampling, ranger_seed, resolve_mtry
