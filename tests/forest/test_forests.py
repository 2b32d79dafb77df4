"""What users see of the three forests. `validation` holds their agreement with ranger."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.utils.estimator_checks import parametrize_with_checks

import econforest as ef
from econforest.exceptions import InferenceWarning


@pytest.fixture
def data():
    stream = ef.RStream(3)
    dates = pd.period_range("1990-01", periods=120, freq="M")
    X = pd.DataFrame(stream.rnorm(480).reshape(120, 4), dates, ["a", "b", "S&P 500", "d.e"])
    return X, (2 * X.a + stream.rnorm(120)).rename("y")


def forest(**options):
    return ef.RandomForest(**{"num_trees": 50, "seed": 7} | options)


@parametrize_with_checks(
    [
        ef.RandomForest(num_trees=10, seed=1),
        ef.RandomWeightForest(num_trees=10, seed=1),
        ef.ClassificationForest(num_trees=10, seed=1),
        ef.ClassificationForest(num_trees=10, probability=True, seed=1),
    ],
    expected_failed_checks=lambda _: {
        "check_sample_weight_equivalence_on_dense_data": "repeating a row changes the random draws"
    },
)
def test_scikit_learns_contract(estimator, check):
    check(estimator)


def test_a_stream_gives_one_uniform_to_the_fit_and_one_to_each_prediction(data):
    stream = ef.RStream(1)
    fitted = forest(seed=stream).fit(*data)
    assert fitted.seed_ == 570175512
    assert (
        fitted.predict(data[0]).tolist()
        == forest(seed=570175512).fit(*data).predict(data[0]).tolist()
    )
    assert stream.runif(1) == ef.RStream(1).runif(3)[2]


@pytest.mark.parametrize("seed", [None, 0, -5, 2**32 - 1])
def test_the_recorded_seed_repeats_the_forest(data, seed):
    first = forest(seed=seed).fit(*data)
    assert forest(seed=first.seed_).fit(*data).oob_error_ == first.oob_error_
    assert first.predict_trees(data[0]).std(axis=1).all()


def test_predictions_average_the_trees_in_or_out_of_bag(data):
    X, y = data
    fitted = forest(num_trees=5, keep_inbag=True).fit(X, y)
    trees = pd.DataFrame(fitted.predict_trees(X))
    np.testing.assert_allclose(fitted.predict(X), trees.mean(axis=1))
    out_of_bag = trees.where(fitted.inbag_counts_.T == 0).mean(axis=1)
    assert out_of_bag.isna().any()
    np.testing.assert_allclose(fitted.oob_prediction_, out_of_bag)
    assert fitted.oob_error_ == pytest.approx(((out_of_bag - y.to_numpy()) ** 2).mean())


def test_a_trees_table_explains_its_predictions(data):
    fitted = forest(max_depth=2, min_bucket=9).fit(*data)
    table, leaves = fitted.tree_table(3), fitted.predict_nodes(data[0])[:, 3]
    assert len(table) <= 7
    assert table.variable[0] in data[0]
    assert table.terminal[leaves].all()
    assert table.prediction[leaves].tolist() == fitted.predict_trees(data[0])[:, 3].tolist()


@pytest.mark.parametrize(
    ("mtry", "resolved"), [(None, 2), ("third", 2), ("all", 4), (lambda p: p / 3, 1)]
)
def test_mtry_is_resolved_and_shown(data, mtry, resolved):
    assert forest(mtry=mtry).fit(*data).summary().settings["mtry"] == resolved


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mtry": 5}, "mtry=5 is too many: X has 4"),
        ({"mtry": 4, "always_split_variables": "a"}, "1 of them in always_split_variables"),
        ({"always_split_variables": ["S&P500"]}, "Did you mean 'S&P 500'"),
        ({"importance": "permutaton"}, "Did you mean 'permutation'"),
        ({"num_trees": 0}, "num_trees must be a whole number, at least 1"),
        ({"sample_fraction": 0.001}, "leaves a tree no rows"),
        ({"split_select_weights": [1, 0, 0, 0]}, "fewer than mtry=2"),
        ({"inbag": np.ones((3, 120))}, "each of 50 trees"),
        ({"seed": 1.5}, "seed must be a whole number"),
        ({"num_random_splits": 3}, "extratrees"),
        ({"num.trees": 5}, "called 'num_trees'"),
        ({"n_estimators": 5}, "called 'num_trees'"),
        ({"random_state": 5}, "called 'seed'"),
        ({"case.weights": 5}, "sample_weight"),
    ],
)
def test_a_bad_argument_is_named_with_its_mend(data, options, message):
    with pytest.raises(ValueError, match=message):
        forest(**options).fit(*data)


def test_bad_data_are_located_and_an_earlier_fit_survives(data):
    X, y = data
    fitted = forest().fit(X, y)
    expected, spoilt = fitted.predict(X), X[["a", "b"]].copy()
    spoilt.loc["1991-03", "b"] = np.inf
    for arguments, message in [
        ((spoilt, y), "infinite value in column 'b' at 1991-03"),
        ((X, y.shift()), r"missing value \(NaN\) at 1990-01"),
        ((X, y.shift(freq="M")), "row 0 is 1990-01 in X and 1990-02 in y"),
        ((X, y, -y.abs()), "negative weight at 1990-01"),
    ]:
        with pytest.raises(ValueError, match=message):
            fitted.fit(*arguments)
    assert fitted.predict(X).tolist() == expected.tolist()


def test_too_few_drawable_rows_are_refused_rather_than_drawn_for_ever(data):
    with pytest.raises(ValueError, match="Only 10 rows"):
        forest(replace=False).fit(*data, sample_weight=np.arange(120) < 10)


@pytest.mark.parametrize("rule", ["ignore", "order", "partition"])
def test_levels_are_fixed_at_fit_time(data, rule):
    X = data[0].assign(sector=np.tile(["oil", "cars", "banks"], 40))
    fitted = forest(mtry="all", respect_unordered_factors=rule).fit(X, 9.0 * (X.sector == "cars"))
    assert fitted.predict(X[:3]).tolist() == [0, 9, 0]
    assert fitted.predict(X[1:2].astype({"sector": "category"})) == 9
    assert "banks" in fitted.tree_table().left_levels[0] or rule == "ignore"
    with pytest.raises(ValueError, match="'sector' has the level 'mines'"):
        fitted.predict(X.assign(sector="mines"))


def test_missing_values_are_placed_and_reported(data):
    X, y = data[0][["a"]].where(data[0].b < 1), 5 + 9.0 * (data[0].b >= 1)
    fitted = forest().fit(X, y)
    assert fitted.predict(X[X.a.isna()]).min() > fitted.predict(X.dropna()).mean()
    assert f"{X.a.isna().sum()} predictor values are missing" in str(fitted.summary())
    with pytest.raises(ValueError, match="Column 'a' has missing values"):
        forest(splitrule="extratrees").fit(X, y)


@pytest.mark.parametrize(
    ("formula", "columns"),
    [
        ("y ~ .", ["a", "b", "S&P 500", "d.e"]),
        ("y ~ . - a", ["b", "S&P 500", "d.e"]),
        ("y ~ d.e + `S&P 500`", ["d.e", "S&P 500"]),
        ("y ~ a * b", ["a", "b", "a:b"]),
    ],
)
def test_a_formula_picks_its_columns(data, formula, columns):
    X, y = data
    fitted = ef.RandomForest.from_formula(formula, X.join(y), num_trees=50, seed=7)
    picked = X.assign(**{"a:b": X.a * X.b})[columns]
    assert list(fitted.feature_names_in_) == columns
    assert (
        fitted.predict(X.iloc[:, ::-1]).tolist() == forest().fit(picked, y).predict(picked).tolist()
    )


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ aa", "Did you mean 'a'"),
        ("y ~ . - bb", "Did you mean 'b'"),
        ("y ~ lag(a)", "cannot compute"),
        ("a + b", "must have the form"),
        ("y ~ a | b", "must have the form"),
        ("y ~ (a", "Cannot read"),
    ],
)
def test_a_bad_formula_is_explained(data, formula, message):
    with pytest.raises(ValueError, match=message):
        ef.RandomForest.from_formula(formula, data[0].join(data[1]))


def test_intervals_cover_new_rows_and_keep_their_dates(data):
    X, y = data
    interval = forest(num_trees=500, quantreg=True).fit(X[:80], y[:80]).predict_interval(X[80:])
    assert 0.8 <= y[80:].between(interval.lower, interval.upper).mean() <= 1
    with pytest.raises(ValueError, match="quantreg=True"):
        forest().fit(X, y).predict_quantiles(X, [0.5])


def test_calibration_keeps_standard_errors_positive_and_on_scale(data):
    X, y = data
    precise = forest(num_trees=20_000, keep_inbag=True).fit(X, y).predict_se(X, calibrate=False)
    noisy = forest(num_trees=200, keep_inbag=True).fit(X, y)
    with pytest.warns(InferenceWarning, match="negative"):
        assert np.isnan(noisy.predict_se(X, calibrate=False)).any()
    assert noisy.predict_se(X).mean() == pytest.approx(precise.mean(), rel=0.35)


def test_importance_pvalues_single_out_the_signal(data):
    X, y = data
    X = X.join(
        pd.DataFrame(ef.RStream(9).rnorm(120 * 30).reshape(120, 30), X.index).add_prefix("z")
    )
    fitted = forest(importance="impurity_corrected").fit(X, y)
    with pytest.warns(InferenceWarning, match="rough"):
        assert fitted.importance_pvalues().pvalue["a"] == 0
    permuted = fitted.importance_pvalues(X, y, method="altmann", num_permutations=19).pvalue
    assert permuted["a"] == 1 / 20
    assert 0.3 < permuted.median() < 0.8


def test_probabilities_follow_the_sorted_classes(data):
    X = data[0]
    regime = pd.cut(X.a, [-9, -0.5, 0.5, 9], labels=["slump", "calm", "boom"]).astype(str)
    fitted = ef.ClassificationForest(probability=True, mtry="all", seed=1).fit(X, regime)
    assert fitted.classes_.tolist() == ["boom", "calm", "slump"]
    probabilities = fitted.predict_proba(X)
    assert fitted.classes_[probabilities.argmax(axis=1)].tolist() == regime.tolist()
    np.testing.assert_allclose(fitted.predict_trees(X).mean(axis=2), probabilities)


def test_a_voting_forest_says_how_to_get_probabilities(data):
    X = data[0]
    voting = ef.ClassificationForest(num_trees=5, seed=1).fit(X, X.a > 0)
    with pytest.raises(AttributeError, match="probability=True"):
        voting.predict_proba(X)
    with pytest.raises(AttributeError, match="no attribute 'predict_proba'") as raised:
        ef.Targeted("sis", 1, voting).predict_proba(X)
    assert "probability=True" in str(raised.value.__cause__)
    assert not hasattr(voting, "predict_log_proba")


def test_min_bucket_keeps_the_gini_score_right_unless_rangers_defect_is_asked_for():
    X, y = np.arange(12.0)[:, None], np.arange(12) >= 5
    options = {"num_trees": 1, "inbag": np.ones((1, 12)), "min_bucket": 2, "importance": "impurity"}
    parent = (5**2 + 7**2) / 12
    for compat, score in [(None, 12), ("ranger-0.18", 4**2 / 5 + (1 + 7**2) / 7)]:
        fitted = ef.ClassificationForest(compat=compat, **options).fit(X, y)
        assert fitted.feature_importances_ == pytest.approx(score - parent)


def test_a_forced_useless_column_has_no_corrected_importance(data):
    options = {
        "num_trees": 300,
        "always_split_variables": "d.e",
        "importance": "impurity_corrected",
    }
    right, copied = (
        forest(mtry=1, compat=compat, **options).fit(*data).feature_importances_[3]
        for compat in (None, "ranger-0.18")
    )
    assert abs(right) < copied / 2


def test_a_pickled_forest_predicts_the_same(data):
    fitted = forest().fit(*data)
    assert (
        pickle.loads(pickle.dumps(fitted)).predict(data[0]).tolist()
        == fitted.predict(data[0]).tolist()
    )
