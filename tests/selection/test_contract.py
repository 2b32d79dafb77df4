import pytest
from sklearn.utils.estimator_checks import parametrize_with_checks

from econforest import (
    VSURF,
    CampbellThompson,
    CompleteSubsets,
    NamedColumns,
    RandomForest,
    ShapleyImportance,
    Targeted,
    Tuned,
)

TREES = {"ntree_thres": 10, "ntree_interp": 10, "ntree_pred": 10}
ESTIMATORS = [
    Targeted("lasso", 2, RandomForest(num_trees=10), seed=1, n_jobs=1),
    Tuned(RandomForest(num_trees=10), {"max_depth": [2, 5]}, number=2, seed=1, n_jobs=1),
    CompleteSubsets(K=3, k=2),
    NamedColumns([0]),
    CampbellThompson(floor=None),
    ShapleyImportance(RandomForest(num_trees=5), n_rows=5, n_background=3, seed=1, n_jobs=1),
    VSURF(**TREES, nfor_thres=2, nfor_interp=2, nfor_pred=1, seed=1, n_jobs=1),
]


@pytest.mark.filterwarnings("ignore::econforest.exceptions.DataWarning")
@parametrize_with_checks(ESTIMATORS)
def test_scikit_learn_contract(estimator, check):
    check(estimator)
