"""Each argument and value of the R packages is accepted, renamed, or refused as not offered."""

from inspect import signature

import numpy as np
import pytest

import econforest as ef

RANGER = """formula data num.trees mtry importance write.forest probability min.node.size min.bucket
    max.depth replace sample.fraction case.weights class.weights splitrule num.random.splits alpha
    minprop poisson.tau split.select.weights always.split.variables respect.unordered.factors
    scale.permutation.importance local.importance regularization.factor regularization.usedepth
    keep.inbag inbag holdout quantreg time.interest oob.error num.threads save.memory verbose
    node.stats seed na.action dependent.variable.name status.variable.name classification x y"""
RANDOM_FOREST = """x y xtest ytest ntree mtry weights replace classwt cutoff strata sampsize
    nodesize maxnodes importance localImp nPerm proximity oob.prox norm.votes do.trace keep.forest
    corr.bias keep.inbag na.action"""
GLMNET = """x y family weights offset alpha nlambda lambda.min.ratio lambda standardize intercept
    thresh dfmax pmax exclude penalty.factor lower.limits upper.limits maxit type.gaussian
    type.logistic standardize.response type.multinomial relax trace.it type.measure nfolds foldid
    alignment grouped keep parallel gamma s exact newoffset"""
NCVREG = """X y family penalty gamma alpha lambda.min nlambda lambda eps max.iter convex dfmax
    penalty.factor warn returnX cluster nfolds fold returnY trace seed"""
VSURF = "x y mtry ntree.thres nfor.pred nmj RFimplem parallel ncores clusterType verbose ntree"
FORESTS = ef.RandomForest, ef.ClassificationForest, ef.BlockBootstrapForest, ef.RandomWeightForest
PATHS = ef.Lasso, ef.Ridge, ef.ElasticNet, ef.AdaptiveLasso, ef.SCAD, ef.MCP
X = ef.RStream(1).rnorm(120).reshape(30, 4)


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        *((kind, RANGER) for kind in (*FORESTS, ef.GLSForest)),
        *((kind, RANDOM_FOREST) for kind in (ef.BreimanForest, ef.BreimanClassificationForest)),
        *((kind, f"{GLMNET} {NCVREG}") for kind in PATHS),
        (ef.VSURF, VSURF),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_no_argument_of_r_is_taken_for_a_misspelling(kind, names):
    guessed = []
    for name in {*names.split(), *names.replace(".", "_").split()} - set(
        signature(kind).parameters
    ):
        with pytest.raises(ValueError, match="has no argument") as caught:
            kind(**{name: 1})
        if "Did you mean" in str(caught.value) or "Choose from" in str(caught.value):
            guessed.append(name)
    assert guessed == []


@pytest.mark.parametrize(
    "model",
    [
        *(ef.RandomForest(splitrule=rule) for rule in ("maxstat", "beta", "poisson", "gini")),
        ef.ClassificationForest(splitrule="hellinger"),
        ef.RandomForest(importance="impurity_unbiased"),
        ef.ClassificationForest(sample_fraction=[0.2, 0.2]),
        ef.ClassificationForest(min_node_size=[1, 2]),
        ef.RandomForest(num_trees=2, split_select_weights=np.ones((2, 4))),
        ef.Lasso(tune="lambda.1se"),
        ef.VSURF(RFimplem="Rborist"),
    ],
)
def test_a_value_that_only_r_has_is_refused_as_not_offered(model):
    with pytest.raises(ValueError, match="not offered"):
        model.fit(X, np.arange(30) % 6)


@pytest.mark.parametrize(
    ("as_in_r", "ours"),
    [
        ({"splitrule": None, "min_node_size": None, "min_bucket": None}, {}),
        ({"mtry": 11 / 3}, {"mtry": 3}),
        ({"respect_unordered_factors": False}, {}),
    ],
)
def test_rs_other_spellings_grow_the_same_forest(as_in_r, ours):
    fits = [ef.RandomForest(seed=1, **options).fit(X, X[:, 0]) for options in (as_in_r, ours)]
    assert fits[0].summary().as_text() == fits[1].summary().as_text()


def test_scikit_learns_share_of_columns_is_not_passed_off_as_mtry():
    with pytest.raises(ValueError, match="never a share: mtry='all'"):
        ef.RandomForest(max_features=1.0)
    with pytest.raises(ValueError, match="not a share"):
        ef.RandomForest(mtry=0.5).fit(X, X[:, 0])
