import pytest
from sklearn.utils.estimator_checks import parametrize_with_checks
from sklearn.utils.validation import has_fit_parameter

import econforest as ef

SHORT = {"nlambda": 8, "seed": 1}
ESTIMATORS = [
    *(kind(nfolds=3, **SHORT) for kind in (ef.Lasso, ef.Ridge, ef.AdaptiveLasso, ef.SCAD, ef.MCP)),
    ef.ElasticNet(alpha=0.5, **SHORT),
    ef.OLS(),
    ef.FactorRegression(),
    ef.AddFactors(),
    ef.DiffusionIndex(),
    ef.PrincipalComponents(1),
    ef.Logit(),
    ef.Probit(),
    ef.GradientBoosting(num_trees=20),
]


def exceptions(estimator):
    if not isinstance(estimator, ef.ElasticNet):
        return {}
    reason = "As in glmnet, the folds and the grid depend on the rows, not on their total weight."
    return {"check_sample_weight_equivalence_on_dense_data": reason}


@pytest.mark.filterwarnings("ignore::econforest.exceptions.EconforestWarning")
@parametrize_with_checks(ESTIMATORS, expected_failed_checks=exceptions)
def test_scikit_learn_contract(estimator, check):
    check(estimator)


@pytest.mark.parametrize("kind", [ef.SCAD, ef.MCP])
def test_concave_penalties_refuse_weights_by_their_own_name(known, kind):
    X, y = known
    assert not has_fit_parameter(kind(), "sample_weight")
    with pytest.raises(TypeError, match=rf"^{kind.__name__}\.fit .*sample_weight.*ncvreg"):
        kind().fit(X, y, sample_weight=[1] * len(y))
