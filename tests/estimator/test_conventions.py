"""What all the estimators do alike: names of columns and arguments, failed fits, and files."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.feature_selection import RFE, SelectFromModel
from sklearn.linear_model import LinearRegression

import econforest as ef

STREAM = ef.RStream(1)
MONTHS = pd.period_range("2000-01", periods=40, freq="M")
X = pd.DataFrame(STREAM.rnorm(120).reshape(40, 3), MONTHS, [2, 0, 30])
Y = 3 * X[30] + X[0] + STREAM.rnorm(40) / 4
SMALL = {"num_trees": 5, "seed": 1, "n_jobs": 1}
FOREST = ef.RandomForest(importance="impurity", **SMALL)
VSURF = {"ntree_thres": 20, "nfor_thres": 2, "nfor_interp": 2, "nfor_pred": 1, "seed": 1}
LINEAR = [ef.Lasso(tune="bic"), ef.OLS(), ef.FactorRegression(n_factors=2)]


def name_of(model):
    return type(model).__name__


@pytest.mark.parametrize("names", [[2, 0, 30], ["a", 0, 30]])
@pytest.mark.parametrize("model", [FOREST, ef.HedgedForest(FOREST), *LINEAR], ids=name_of)
def test_columns_named_by_numbers_are_matched_by_name(model, names):
    named = X.set_axis(names, axis=1)
    fitted = clone(model).fit(named, Y)
    assert_array_equal(fitted.predict(named), fitted.predict(X.to_numpy()))
    with pytest.raises(ValueError, match="same columns in the same order"):
        fitted.predict(named.iloc[:, ::-1])


def test_numbers_that_name_columns_survive():
    assert clone(FOREST).fit(X, Y).summary().tables[0].frame.index[0] == 30
    lasso = ef.Lasso(tune="bic", penalty_factor={2: 0, 30: 5}).fit(X, Y)
    assert lasso.penalty_factor_.tolist() == [0, 1, 5]
    assert list(ef.AddFactors(n_factors=1).fit_transform(X)) == [2, 0, 30, "factor_1"]
    with pytest.raises(ValueError, match="leaves out column 0"):
        ef.RandomForest(split_select_weights={2: 1, 30: 1}).fit(X, Y)


def test_a_formula_keeps_a_column_named_1():
    data = pd.DataFrame(X.to_numpy()).assign(y=Y.to_numpy())
    fitted = ef.RandomForest.from_formula("y ~ .", data, **SMALL)
    assert_array_equal(fitted.predict(data), ef.RandomForest(**SMALL).fit(X, Y).predict(X))


@pytest.mark.parametrize(
    ("kind", "argument", "message"),
    [
        (ef.SCAD, "penalty.factor", "called 'penalty_factor'"),
        (ef.ElasticNet, "l1_ratio", "called 'alpha'"),
        (ef.Lasso, "alpha", "The penalty is tune="),
        (ef.VSURF, "ntree.thres", "called 'ntree_thres'"),
        (ef.Targeted, "n_predictor", "Did you mean 'n_predictors'"),
        (ef.GradientBoosting, "n_estimators", "called 'num_trees'"),
    ],
)
def test_a_foreign_argument_is_answered_with_ours(kind, argument, message):
    with pytest.raises(ValueError, match=message):
        kind(**{argument: 1})


@pytest.mark.parametrize("model", LINEAR, ids=name_of)
def test_a_failed_fit_keeps_the_earlier_one(model):
    fitted = clone(model).fit(X, Y)
    before = fitted.predict(X)
    with pytest.raises(ValueError, match="missing value"):
        fitted.fit(X.assign(more=1.0), Y.shift())
    assert_array_equal(fitted.predict(X), before)


@pytest.mark.parametrize(
    "model", [ef.Lasso(folds="forward"), ef.Targeted("sis", [1, 2])], ids=name_of
)
def test_forward_folds_refuse_rows_out_of_order(model):
    with pytest.raises(ValueError, match="oldest to newest"):
        model.fit(X[::-1], Y[::-1])


@pytest.mark.parametrize(("dtype", "kind"), [("boolean", "b"), ("Int64", "i"), ("category", "b")])
def test_classes_keep_their_type(dtype, kind):
    forest = ef.ClassificationForest(**SMALL)
    for model in (forest, ef.Targeted("sis", 1, forest)):
        assert model.fit(X, (Y > 0).astype(dtype)).predict(X).dtype.kind == kind


def test_a_series_of_class_weights_is_read_by_class():
    def grown(weights):
        forest = ef.ClassificationForest(class_weights=weights, max_depth=1, **SMALL)
        return forest.fit(X, Y > 0).predict_trees(X)

    assert_array_equal(grown(pd.Series({True: 50, False: 1})), grown([1, 50]))


def test_a_partitioned_column_takes_no_missing_value_in_new_rows():
    sides = pd.DataFrame({"side": ["x", "y"] * 20}, MONTHS)
    forest = ef.RandomForest(respect_unordered_factors="partition", **SMALL).fit(sides, Y)
    with pytest.raises(ValueError, match="Column 'side' has missing values"):
        forest.predict(sides.shift())


def test_a_regression_forest_refuses_a_factor():
    with pytest.raises(ValueError, match="Use ClassificationForest"):
        ef.RandomForest().fit(X, (Y > 0).astype("category"))


@pytest.mark.parametrize(
    "selector",
    [
        SelectFromModel(LinearRegression(), threshold=0),
        RFE(LinearRegression(), n_features_to_select=2),
    ],
    ids=name_of,
)
def test_a_wrapped_model_ranks_a_selectors_columns(selector):
    assert ef.Targeted(selector, 2, ef.OLS()).fit(X, Y).selected_.tolist() == [30, 0]


def test_vsurf_takes_scaled_importance_and_refuses_settings_by_column():
    scaled = ef.RandomForest(importance="permutation", scale_permutation_importance=True)
    assert ef.VSURF(forest=scaled, **VSURF).fit(X, Y).prediction_set_[0] == 30
    with pytest.raises(ValueError, match="Leave always_split_variables unset"):
        ef.VSURF(forest=ef.RandomForest(always_split_variables=[0])).fit(X, Y)


@pytest.mark.parametrize(
    ("model", "use"),
    [
        (ef.FactorRegression(n_factors=1, keep=[30]), lambda fitted: fitted.predict(X)),
        (ef.AddFactors(n_factors=2), lambda fitted: fitted.transform(X)),
        (ef.SARIMA(), lambda fitted: fitted.forecast(3)),
    ],
    ids=["regression", "factors", "sarima"],
)
def test_a_benchmark_comes_back_from_its_file(tmp_path, model, use):
    ef.save_model(model.fit(X, Y), tmp_path / "model.efm")
    loaded = ef.load_model(tmp_path / "model.efm")
    assert_array_equal(use(loaded), use(model))
    assert loaded.summary().as_text() == model.summary().as_text()


def test_factor_weights_without_columns_are_refused(tmp_path):
    model = ef.AddFactors(n_factors=1).fit(X)
    model._weights = np.zeros((9, 1))
    ef.save_model(model, tmp_path / "model.efm")
    with pytest.raises(ValueError, match="damaged"):
        ef.load_model(tmp_path / "model.efm")
