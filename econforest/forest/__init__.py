"""The forest estimators. Their trees are grown by `econforest._engine`."""

from econforest.forest._base import (
    MOST_UNCALIBRATED,
    BaseForest,
    Mtry,
    encode,
    find_levels,
    fit_out_of_bag,
    holds_classes,
    ranger_seed,
    resolve_mtry,
    row_quantiles,
    warn_of_few_values,
)
from econforest.forest._blocks import BlockBootstrapForest
from econforest.forest._breiman import (
    BreimanBase,
    BreimanClassificationForest,
    BreimanForest,
    MtrySearch,
    tune_rf,
)
from econforest.forest._classification import ClassificationForest
from econforest.forest._gls import GLSForest
from econforest.forest._hedged import HedgedForest, WeightedForest
from econforest.forest._random_forest import RandomForest
from econforest.forest._random_weights import RandomWeightForest

__all__ = [
    "BlockBootstrapForest",
    "BreimanClassificationForest",
    "BreimanForest",
    "ClassificationForest",
    "GLSForest",
    "HedgedForest",
    "MtrySearch",
    "RandomForest",
    "RandomWeightForest",
    "WeightedForest",
    "tune_rf",
]
