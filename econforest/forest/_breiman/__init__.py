"""The forests of R's randomForest package, and its tuneRF."""

from econforest.forest._breiman._base import BreimanBase
from econforest.forest._breiman._classification import BreimanClassificationForest
from econforest.forest._breiman._regression import BreimanForest
from econforest.forest._breiman._tuning import MtrySearch, tune_rf
