"""The base classes of the forests: their inputs, settings, predictions, summaries and plots."""

from econforest.forest._base._explanation import SETTINGS_CHANGED, with_tree_shares
from econforest.forest._base._factors import encode, find_levels
from econforest.forest._base._forest import BaseForest, fit_out_of_bag
from econforest.forest._base._formula import Terms
from econforest.forest._base._labels import (
    blank_unvoted,
    by_class,
    holds_classes,
    read_labels,
    warn_of_few_values,
)
from econforest.forest._base._plots import ForestPlots
from econforest.forest._base._ranger import RangerForest, mean_square
from econforest.forest._base._ranger_regression import MOST_UNCALIBRATED, RangerRegression
from econforest.forest._base._regression import RegressionForest, predict_weighted
from econforest.forest._base._settings import (
    Mtry,
    RangerRelease,
    counted_sampling,
    ranger_seed,
    resolve_mtry,
    summable,
)
from econforest.forest._base._uncertainty import draw_leaf_responses, row_quantiles
