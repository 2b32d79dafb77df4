"""randomForest's known answers, and what users see of its two forests."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.utils.estimator_checks import parametrize_with_checks

import econforest as ef
from econforest._r._platforms import PLATFORMS
from econforest.exceptions import DataWarning, EconforestWarning
from tests.forest.known import X, Y

FRAME = pd.DataFrame(X, columns=list("abcdefghij"))
WITH_FACTOR = FRAME.assign(a=pd.Categorical(X[:, 0].round()))
LABELS = pd.Categorical(np.where(Y > 0, "up", "down"), ["up", "down"])


def regression(**options):
    return ef.BreimanForest(**{"ntree": 50, "seed": 42} | options)


def classifier(**options):
    return ef.BreimanClassificationForest(**{"ntree": 50, "seed": 42} | options)


@parametrize_with_checks(
    [regression(ntree=10), classifier(ntree=10)],
    expected_failed_checks=lambda _: {
        "check_sample_weight_equivalence_on_dense_data": "repeating a row changes the random draws"
    },
)
def test_scikit_learns_contract(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    ("options", "data", "error", "next_uniform"),
    [
        ({}, (X, Y), 1.4602573481123788, 0.13284382945857942),
        ({"importance": True}, (X, Y), 1.5093487539949837, 0.20900229923427105),
        ({"replace": False}, (X, Y), 1.4565618435923917, 0.16371487127617002),
        ({"maxnodes": 8}, (X, Y), 1.6533764164390139, 0.45569911086931825),
        ({}, (X, Y, np.arange(1, 121)), 1.525103635126523, 0.76819141930900514),
        ({}, (X.round(), Y), 1.4066885942233223, 0.68369564274325967),
        ({}, (X, Y.round() / 10), 0.016570759898681467, 0.74843280948698521),
        ({}, (WITH_FACTOR, Y), 1.5063625704064931, 0.99294848227873445),
    ],
)
def test_known_regressions(options, data, error, next_uniform):
    stream = ef.RStream(42)
    assert regression(**options, seed=stream).fit(*data).mse_[-1] == error
    assert stream.runif(1) == next_uniform


def test_the_known_answer_of_a_fused_build(monkeypatch):
    # That build ran on x86-64, where R took the mean of y in 80 bits.
    monkeypatch.setitem(PLATFORMS, "macos-arm", PLATFORMS["macos-arm"]._replace(extended=True))
    stream = ef.RStream(42, platform="macos-arm")
    assert regression(seed=stream).fit(X, Y).mse_[-1] == 1.4662727763608321
    assert stream.runif(1) == 0.50204614317044616


def test_the_known_first_tree_row_and_column():
    stream = ef.RStream(42)
    nodes = regression(ntree=1, seed=stream).fit(X, Y).tree_table()
    assert stream.runif(1) == ef.RStream(42).runif(699)[-1]
    assert (len(nodes), nodes["variable"][0], nodes["threshold"][0]) == (81, 3, -2.4675253951524732)
    forest = regression().fit(X, Y)
    assert forest.oob_prediction_[0] == -0.28702265743339833
    assert forest.predict(X)[0] == -1.4818790786264531
    assert forest.importance_["IncNodePurity"][0] == 67.050333843748419
    forest = regression(importance=True).fit(FRAME, Y)
    assert forest.unscaled_importance_.loc["a", "%IncMSE"] == 0.87634299860928311
    assert forest.importance_sd_.loc["a", "%IncMSE"] == 0.083840655909891731
    assert forest.feature_importances_[0] == 0.87634299860928311 / 0.083840655909891731


@pytest.mark.parametrize(
    ("options", "rows", "wrong", "gini", "next_uniform"),
    [
        ({}, X, 37, 11.506942536267829, 0.38469511247240007),
        ({"importance": True}, X, 36, 13.681227286192819, 0.71822992223314941),
        ({"sampsize": [30, 30]}, X, 36, 6.0257214712974951, 0.87780681508593261),
        ({"classwt": [1, 2]}, X.round(), 33, 7.6091078235232779, 0.44347231136634946),
    ],
)
def test_known_classifications(options, rows, wrong, gini, next_uniform):
    stream = ef.RStream(42)
    forest = classifier(**options, seed=stream).fit(rows, Y > 0)
    forest.predict(rows)
    assert np.count_nonzero(forest.oob_prediction_ != (Y > 0)) == wrong
    assert forest.importance_["MeanDecreaseGini"][0] == gini
    assert stream.runif(1) == next_uniform


@pytest.mark.parametrize(
    ("compat", "later", "importance", "next_uniform"),
    [
        ("verbose", [0, 1, 7], 0.7987605802929881, 0.9572341900784522),
        (None, [0, 1], 0.7989643808450685, 0.7608226535376161),
    ],
)
def test_known_selections(compat, later, importance, next_uniform):
    stream = ef.RStream(2)
    found = ef.VSURF(RFimplem="randomForest", compat=compat, seed=stream).fit(X, Y)
    assert found.threshold_set_.tolist() == [0, 1, 7, 5]
    assert found.interpretation_set_.tolist() == found.prediction_set_.tolist() == later
    assert (found.importance_mean_.iloc[0], stream.runif(1)) == (importance, next_uniform)


def test_numbers_for_classes_follow_the_levels_and_probabilities_follow_classes_():
    listed = classifier(classwt=[1, 5], cutoff=[0.7, 0.3], sampsize=[20, 30], keep_inbag=True)
    named = classifier(
        classwt={"down": 5, "up": 1},
        cutoff=pd.Series({"down": 0.3, "up": 0.7}),
        sampsize={"down": 30, "up": 20},
    )
    shares = listed.fit(X, LABELS).predict_proba(X)
    assert_array_equal(shares, named.fit(X, LABELS).predict_proba(X))
    assert listed.classes_.tolist() == ["down", "up"]
    assert (listed.inbag_counts_[:, Y > 0].sum(axis=1) == 20).all()
    assert_array_equal(shares[:, 1], (listed.predict_trees(X) == "up").mean(axis=1))
    clear = shares[:, 1] != 0.7
    assert_array_equal((listed.predict(X) == "up")[clear], shares[clear, 1] > 0.7)


def test_tied_votes_repeat_under_an_integer_and_move_on_under_a_stream():
    seeded, streamed = (classifier(ntree=2, seed=s).fit(X, LABELS) for s in (1, ef.RStream(1)))
    first = seeded.predict(-X)
    assert_array_equal(first, seeded.predict(-X))
    assert_array_equal(first, streamed.predict(-X))
    assert (first != streamed.predict(-X)).any()


def test_text_and_ordered_categories_count_as_numbers():
    codes = X[:, 0].round().clip(-1, 1).astype(int) + 1
    expected = regression().fit(FRAME.assign(a=codes), Y).mse_
    for column in (np.array(list("xyz"))[codes], pd.Categorical(codes, ordered=True)):
        assert_array_equal(regression().fit(FRAME.assign(a=column), Y).mse_, expected)
    assert regression().fit(FRAME.assign(a=pd.Categorical(codes)), Y).mse_[-1] != expected[-1]


def test_mtry_is_rounded_to_even_and_brought_within_the_columns():
    assert [regression(mtry=m, ntree=1).fit(X, Y).mtry_ for m in (2.5, 3.5, "third")] == [2, 4, 4]
    with pytest.warns(DataWarning, match="becomes 10"):
        assert regression(mtry=11, ntree=1).fit(X, Y).mtry_ == 10


def test_predict_says_that_it_copies_rs_misuse_of_the_bias_correction():
    forest = regression(corr_bias=True).fit(X, Y + 100, xtest=X)
    with pytest.warns(EconforestWarning, match="test_prediction_"):
        error = forest.predict(X) - forest.test_prediction_
    np.testing.assert_allclose(error, (forest.coefs_[1] - 1) * (Y.mean() + 100))


@pytest.mark.parametrize(
    ("forest", "changes", "message"),
    [
        (regression(), {"X": FRAME.mask(FRAME > 3)}, "missing"),
        (regression(), {"y": LABELS}, "BreimanClassificationForest"),
        (regression(), {"X": FRAME.assign(a=pd.Categorical(range(120)))}, "120 levels"),
        (regression(), {"ytest": Y}, "Give xtest"),
        (regression(), {"xtest": FRAME.iloc[:, 1:]}, "In xtest"),
        (regression(), {"xtest": FRAME, "ytest": Y[1:]}, "ytest"),
        (regression(sampsize=0.5), {}, "not a share"),
        (regression(sampsize=121), {}, "sampsize"),
        (regression(n_perm=2), {}, "importance=True"),
        (regression(importance="permutation"), {}, "True or False"),
        (regression(replace=False), {"sample_weight": 1.0 * (Y > 1)}, "positive sample_weight"),
        (classifier(), {"y": ["up"] * 120}, "one class"),
        (classifier(), {"y": LABELS, "X": FRAME * 0}, "constant"),
        (classifier(), {"y": LABELS, "xtest": FRAME, "ytest": ["flat"] * 120}, "'flat'"),
        (classifier(sampsize=1), {"y": LABELS}, "one class only"),
        (classifier(sampsize=[1, 100]), {"y": LABELS}, "sampsize of 'down'"),
        (classifier(cutoff=[0.9, 0.9]), {"y": LABELS}, "sum of cutoff"),
        (classifier(classwt={"up": 1}), {"y": LABELS}, "leaves out 'down'"),
        (classifier(strata=Y > 1), {"y": LABELS}, "strata has no effect"),
        (
            classifier(strata=Y > 0, sampsize=[1, 1]),
            {"y": LABELS, "X": np.eye(120, 1), "sample_weight": np.arange(120)},
            "could be split",
        ),
    ],
)
def test_a_mistake_is_named(forest, changes, message):
    with pytest.raises(ValueError, match=message):
        forest.fit(**{"X": FRAME, "y": Y} | changes)


@pytest.mark.parametrize(
    ("kind", "argument", "advice"),
    [
        (ef.RandomForest, "ntree", "trees differ.*BreimanForest.*'num_trees'"),
        (ef.RandomForest, "nodesize", "trees differ.*BreimanForest.*'min_node_size'"),
        (ef.ClassificationForest, "classwt", "BreimanClassificationForest"),
        (ef.BreimanForest, "num.trees", "trees differ.*RandomForest.*'ntree'"),
        (ef.BreimanForest, "nPerm", "called 'n_perm'"),
        (ef.BreimanForest, "n_estimators", "called 'ntree'"),
        (ef.GLSForest, "ntree", "called 'num_trees'"),
    ],
)
def test_another_packages_argument_points_to_its_class(kind, argument, advice):
    with pytest.raises(TypeError, match=advice):
        kind(**{argument: 1})


def test_the_summary_and_the_trees_speak_of_the_users_columns():
    forest = regression(importance=True, mtry="all").fit(WITH_FACTOR, Y)
    summary = forest.summary()
    assert summary.tables[0].frame.columns.tolist() == ["%IncMSE", "IncNodePurity"]
    assert summary.tables[0].frame.index[0] == "a"
    root = forest.tree_table().loc[0]
    assert (root["variable"], -2 in root["left_levels"], 2 in root["left_levels"]) == ("a", 1, 0)
    assert "OOB error rate" in classifier().fit(FRAME, LABELS).summary().as_text()


def test_reweighting_keeps_the_trees():
    plain = regression().fit(X, Y).predict_trees(X)
    for kind in (ef.HedgedForest, ef.WeightedForest):
        reweighted = kind(regression(seed=None), seed=42).fit(X, Y)
        np.testing.assert_allclose(reweighted.predict(X), plain @ reweighted.weights_)


def test_the_search_for_mtry_ends_with_a_new_forest():
    search = ef.tune_rf(X, Y, forest=regression(ntree=7, nodesize=9), do_best=True, seed=1)
    assert search.errors[3] == regression(nodesize=9, seed=1).fit(X, Y).oob_error_
    assert search.forest.mtry_ == search.best_mtry == search.errors.idxmin()
    assert len(search.forest.mse_) == 7
    assert "Best mtry" in search.summary().as_text()
    with pytest.raises(ValueError, match="must be a BreimanForest"):
        ef.tune_rf(X, Y, forest=ef.RandomForest())
