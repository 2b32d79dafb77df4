"""Results that ranger gets wrong, or warns of."""

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import cross_val_score

import econforest as ef
from econforest.exceptions import DataWarning, EconforestWarning, InferenceWarning
from econforest.forest._base._uncertainty import jackknife_variances

generator = np.random.default_rng(0)
X = generator.normal(size=(300, 4))
y = 2 * X[:, 0] + generator.normal(size=300) / 2
HOLED = np.where(generator.random(X.shape) < [0.2, 0, 0, 0.2], np.nan, X)


def squared_error_after(column, response, threshold, missing_right):
    right = np.where(np.isnan(column), missing_right, column > threshold)
    return sum(side.var() * len(side) for side in (response[right], response[~right]))


@pytest.mark.parametrize("size", [5, 300])
def test_a_split_with_missing_values_has_the_least_squared_error(size):
    for seed in range(10):
        rows = np.random.default_rng(seed).permutation(300)[:size]
        inbag = np.bincount(rows, minlength=300)[None]
        stump = ef.RandomForest(num_trees=1, mtry=4, max_depth=1, min_node_size=1, inbag=inbag)
        fitted = stump.fit(HOLED, 100 + y).predict(HOLED[rows])
        least = min(
            squared_error_after(column, y[rows], threshold, missing_right)
            for column in HOLED[rows].T
            for threshold in np.unique(column[~np.isnan(column)])[:-1]
            for missing_right in (False, True)
        )
        assert np.sum((100 + y[rows] - fitted) ** 2) == pytest.approx(least)


@pytest.mark.parametrize("kind", [ef.RandomForest, ef.RandomWeightForest])
def test_gaps_do_not_make_noise_important(kind):
    options = {"num_trees": 30, "importance": "impurity", "seed": 1}
    assert kind(**options).fit(HOLED, 100 + y).feature_importances_.argmax() == 0
    copied = kind(**options, compat="ranger-0.18").fit(HOLED, 100 + y)
    assert copied.feature_importances_[3] > 100 * copied.feature_importances_[1]


@pytest.mark.parametrize(
    ("kind", "target"), [(ef.RandomForest, y), (ef.ClassificationForest, y > 0)]
)
def test_permuting_an_unused_column_costs_nothing(kind, target):
    with_constant = np.column_stack([np.ones(300), HOLED])
    options = {"num_trees": 20, "importance": "permutation", "seed": 1}
    assert kind(**options).fit(with_constant, target).feature_importances_[0] == 0
    assert kind(**options, compat="ranger-0.18").fit(with_constant, target).feature_importances_[0]


def test_a_list_of_class_weights_follows_the_categories():
    labels = pd.Categorical(np.where(y < -1, "slump", "boom"), ["slump", "unused", "boom"])
    fits = [
        ef.ClassificationForest(class_weights=weights, min_node_size=50, seed=1).fit(X, labels)
        for weights in ([9, 1], {"slump": 9}, {"boom": 9})
    ]
    assert fits[0].oob_error_ == fits[1].oob_error_ != fits[2].oob_error_


def test_standard_errors_of_many_rows_are_those_of_a_few():
    inbag, predictions = generator.poisson(size=(8, 5000)), generator.normal(size=(2000, 8))
    few = jackknife_variances(predictions[:5], inbag)
    np.testing.assert_allclose(jackknife_variances(predictions, inbag)[:5], few, rtol=1e-10)


def forest(**options):
    return ef.RandomForest(**{"num_trees": 20, "seed": 1} | options)


@pytest.mark.filterwarnings("ignore::econforest.exceptions.EconforestWarning")
@pytest.mark.parametrize(
    ("act", "message"),
    [
        (
            lambda: forest(importance="permutation").fit(X, y[::-1]).importance_pvalues(),
            "too often",
        ),
        (lambda: forest(importance="permutation").fit(X, y[::-1]).importance_pvalues(), "classif"),
        (lambda: forest(importance="impurity_corrected").fit(X, y).predict(X), "predicts worse"),
        (lambda: forest(keep_inbag=True).fit(X, y).predict_se(X[:20]), "not calibrated"),
        (
            lambda: forest(importance="permutation", replace=False, sample_fraction=1).fit(X, y),
            "no row out of bag",
        ),
        (
            lambda: ef.BreimanForest(importance=True, replace=False, sampsize=300).fit(X, y),
            "no row out of bag",
        ),
        (
            lambda: forest(importance="impurity_corrected", respect_unordered_factors=True).fit(
                pd.DataFrame({"kind": list("abc") * 100}), y
            ),
            "bias the corrected",
        ),
        (lambda: ef.BreimanForest(ntree=5).fit(X, np.sign(y)), "five or fewer"),
        (
            lambda: ef.VSURF(ntree_thres=9, nfor_thres=2).fit_threshold(X, np.sign(y)),
            "five or fewer",
        ),
        (lambda: ef.Lasso().fit(X[:29], y[:29]), "fewer than three rows"),
        (lambda: ef.GradientBoosting(min_bucket=200).fit(X, y), "no split"),
    ],
)
def test_an_unsound_result_is_warned_of_at_the_users_line(act, message):
    with pytest.warns((InferenceWarning, DataWarning), match=message) as caught:
        act()
    assert {warning.filename for warning in caught} == {__file__}


def test_a_stream_that_other_processes_would_replay_is_warned_of():
    with pytest.warns(EconforestWarning, match="depend on n_jobs"):
        cross_val_score(ef.Lasso(tune="bic", seed=ef.RStream(1)), X, y, cv=2, n_jobs=2)


def test_a_hedged_forests_names_can_be_set_aside_as_shap_does():
    hedged = ef.HedgedForest(forest()).fit(pd.DataFrame(X, columns=list("abcd")), y)
    assert list(hedged.feature_names_in_) == list("abcd")
    hedged.feature_names_in_ = None
    assert hedged.feature_names_in_ is None


def test_boosting_refuses_a_sample_without_rows():
    with pytest.raises(ValueError, match="sample_fraction"):
        ef.GradientBoosting(sample_fraction=0.001, seed=1).fit(X, y)
