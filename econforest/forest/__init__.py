"""The forest estimators. Their trees are grown by `econforest._engine`."""

from econforest.forest._base import MOST_UNCALIBRATED as MOST_UNCALIBRATED
from econforest.forest._base import BaseForest as BaseForest
from econforest.forest._base import encode as encode
from econforest.forest._base import find_levels as find_levels
from econforest.forest._base import ranger_seed as ranger_seed
from econforest.forest._blocks import BlockBootstrapForest
from econforest.forest._classification import ClassificationForest
from econforest.forest._gls import GLSForest
from econforest.forest._hedged import HedgedForest, WeightedForest
from econforest.forest._random_forest import RandomForest
from econforest.forest._random_weights import RandomWeightForest

__all__ = [
    "BlockBootstrapForest",
    "ClassificationForest",
    "GLSForest",
    "HedgedForest",
    "RandomForest",
    "RandomWeightForest",
    "WeightedForest",
]
