import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone, is_classifier
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import TimeSeriesSplit, cross_val_score
from sklearn.pipeline import make_pipeline

import econforest as ef
from econforest import OLS, Lasso, RandomForest, RStream, Targeted
from econforest._estimator._forecasters import fit_and_predict
from econforest._estimator._window import Window
from econforest.exceptions import DataWarning
from econforest.linear._solvers import _paths
from econforest.selection import _screening
from tests.estimator.origins import forecast, origin_of

PATHS = ["lasso", "adalasso", "enet", "scad", "mcp"]
NAMED = [*PATHS, "permutation", "impurity", "gbm", "sis", "dcsis", "tstat"]
QUICK_VSURF = ef.VSURF(ntree_thres=40, nfor_thres=4, ntree_interp=30, nfor_interp=2, nfor_pred=2)


def forest(**settings):
    return RandomForest(num_trees=20, n_jobs=1, **settings)


def window_of(X, y):
    return Window(X.to_numpy()[:-1].copy(), y.to_numpy()[:-1].copy(), X.to_numpy()[-1:], X.columns)


@pytest.mark.parametrize(
    "selector",
    [*NAMED, "vsurf", LinearRegression(), SelectKBest(f_regression), ExtraTreesRegressor(10)],
    ids=lambda given: str(given).partition("(")[0],
)
def test_every_selector_ranks_the_strong_columns_first(selector, data):
    model = Targeted(selector, 2, OLS(), seed=1, n_jobs=1).fit(*data)
    assert list(model.selected_) == ["h", "c"]
    assert list(model.learner_.feature_names_in_) == ["c", "h"]


def test_the_largest_slopes_at_the_first_point_with_enough_are_kept(data):
    X, y = (part.to_numpy() for part in data)
    path = Lasso(tune="bic").fit(X, y).coef_path_
    for count in range(1, np.count_nonzero(path[-1]) + 1):
        slopes = next(row for row in path if np.count_nonzero(row) >= count)
        expected = np.argsort(-np.abs(slopes) * X.std(axis=0))[:count]
        assert_array_equal(Targeted("lasso", count, OLS()).fit(X, y).selected_, expected)


def test_the_support_rule_keeps_the_best_exact_support_or_the_first_larger_one(data):
    selector = Lasso(nlambda=20, seed=1).fit(*data)
    supports, branches = selector.coef_path_ != 0, set()
    for count in range(1, 11):
        exact = supports.sum(axis=1) == count
        point = np.where(exact, selector.cv_mean_, np.inf).argmin()
        if not exact.any():
            point = np.argmax(supports.sum(axis=1) > count)
        model = Targeted(selector, count, OLS(), rule="support").fit(*data)
        assert_array_equal(model.support_, supports[point])
        branches.add(exact.any())
    assert branches == {True, False}


@pytest.mark.parametrize("selector", [*PATHS, "sis", "dcsis", "tstat"])
@pytest.mark.filterwarnings("ignore:.*offers only")
def test_units_and_constant_columns_change_no_selection(selector, data):
    X, y = data
    model = Targeted(selector, 5, OLS())
    other_units = (X * 10.0 ** np.arange(-10, 14, 2)).assign(constant=0.1)
    assert_array_equal(model.fit(X, y).selected_, clone(model).fit(other_units, y).selected_)


def test_a_path_that_falls_short_says_how_many_it_kept(data):
    X, y = data
    with pytest.warns(DataWarning, match=r"only \d of the 11"):
        model = Targeted("lasso", 11, OLS()).fit(X[:6], y[:6])
    assert f"only {len(model.selected_)} of the 11" in model.summary().as_text()


def test_without_a_count_the_selector_decides(data):
    support = Lasso(seed=1).fit(*data).coef_ != 0
    assert_array_equal(Targeted("lasso", None, OLS(), seed=1).fit(*data).support_, support)
    chosen = clone(QUICK_VSURF).set_params(seed=1).fit(*data).prediction_set_
    assert_array_equal(Targeted(QUICK_VSURF, None, OLS(), seed=1).fit(*data).selected_, chosen)


def test_an_empty_selection_forecasts_the_mean(data):
    X, y = data
    with pytest.warns(DataWarning, match="no predictor"):
        model = Targeted(Lasso(tune=100), None).fit(X, y)
    assert_allclose(model.predict(X), y.mean())


@pytest.mark.parametrize("selector", ["lasso", "scad", "impurity", "tstat"])
def test_kept_columns_come_beside_the_count(selector, data):
    model = Targeted(selector, 2, OLS(), keep=["a", "h"], seed=1, n_jobs=1).fit(*data)
    assert list(model.selected_) == ["a", "h", "c", "k"]


def test_tstat_ranks_by_the_t_statistic_beside_the_kept_columns(data):
    X, y = data
    sizes = {
        name: abs(sm.OLS(y, sm.add_constant(X[["h", name]])).fit().tvalues[name])
        for name in X.columns.drop("h")
    }
    model = Targeted("tstat", 11, OLS(), keep="h").fit(X, y)
    assert list(model.selected_[1:]) == sorted(sizes, key=sizes.get, reverse=True)


def test_distance_correlation_matches_its_definition(data):
    X, y = (part.to_numpy() for part in data)

    def centred(values):
        distances = np.abs(values[:, None] - values)
        return distances - distances.mean(0) - distances.mean(1)[:, None] + distances.mean()

    expected = [np.corrcoef(centred(column).ravel(), centred(y).ravel())[0, 1] for column in X.T]
    assert_allclose(_screening.distance_correlations(X, y, np.empty(0, int)), expected)


def test_expanded_terms_map_back_to_their_columns(data):
    X = data[0] / data[0].std()
    y = 2 * X["b"] ** 2 + 2 * X["d"] * X["j"]
    assert list(Targeted("lasso", 1, OLS(), expand="powers").fit(X, y).selected_) == ["b"]
    model = Targeted("lasso", 2, OLS(), expand="interactions").fit(X, y)
    assert sorted(model.selected_) == ["b", "d", "j"]
    assert set(model.summary().tables[0].frame["Predictor"]) == {"b^2", "d:j"}


def test_the_count_is_chosen_by_forward_cross_validation(data):
    model = Targeted("lasso", [1, 3, 8], OLS(), nfolds=3, gap=2).fit(*data)
    for count, error in model.cv_mean_.items():
        scores = cross_val_score(
            Targeted("lasso", count, OLS()),
            *data,
            cv=TimeSeriesSplit(3, gap=2),
            scoring="neg_mean_squared_error",
        )
        assert error == pytest.approx(-scores.mean())
    assert model.n_predictors_ == len(model.selected_) == 3


@pytest.mark.parametrize("seed", [lambda: 7, lambda: RStream(7)], ids=["integer", "stream"])
def test_the_forest_gets_the_seed_it_would_have_alone(seed, data):
    X, y = data
    kept = X[["c", "h", "k"]]
    alone = forest(seed=seed()).fit(kept, y).predict(kept)
    inherited = Targeted("lasso", 3, forest(), seed=seed())
    own = Targeted("lasso", 3, forest(seed=seed()), seed=99)
    nested = Targeted("lasso", 3, make_pipeline(forest()), seed=seed())
    for model in (inherited, own, nested):
        assert_array_equal(model.fit(X, y).predict(X), alone)


def test_one_stream_serves_the_selector_and_then_the_learner(data):
    X, y = data
    ours, by_hand = RStream(3), RStream(3)
    model = Targeted(forest(importance="permutation"), 6, forest(), seed=ours).fit(X, y)
    importances = forest(importance="permutation", seed=by_hand).fit(X, y).feature_importances_
    kept = X.iloc[:, np.sort(np.argsort(-importances)[:6])]
    assert_array_equal(model.predict(X), forest(seed=by_hand).fit(kept, y).predict(kept))
    assert ours.runif(1) == by_hand.runif(1)


@pytest.mark.parametrize(
    "learner",
    [forest(), ExtraTreesRegressor(5, max_features=1)],
    ids=lambda given: str(given).partition("(")[0],
)
def test_an_unset_seed_is_recorded(learner, data):
    model = Targeted("lasso", 3, learner).fit(*data)
    again = clone(model).set_params(seed=model.seed_).fit(*data)
    assert_array_equal(again.predict(data[0] / 2), model.predict(data[0] / 2))


@pytest.mark.parametrize("seed", [lambda: 5, lambda: RStream(5)], ids=["integer", "stream"])
@pytest.mark.filterwarnings("ignore:.*offers only")
def test_the_fast_path_gives_the_bits_of_fit_and_predict(seed, data):
    def run(route):
        window, source = window_of(*data), seed()
        selectors = [*PATHS, "gbm", "sis", forest(importance="impurity"), QUICK_VSURF]
        models = [
            *(Targeted(selector, count, forest()) for selector in selectors for count in (4, 2, 6)),
            Targeted("lasso", 4, ef.SCAD(nlambda=9)),
            Targeted("lasso", 4, forest(), keep=["a"]),
            Targeted("lasso", 4, forest(), expand="powers"),
            Targeted("lasso", 4, forest(), rule="support"),
            Targeted("lasso", [2, 4], forest(), nfolds=2),
            Targeted(Lasso(penalty_factor={"h": np.inf}), 4, forest()),
            Targeted(QUICK_VSURF, None, forest()),
        ]
        return [route(model.set_params(seed=source), window) for model in models]

    def at_origin(model, window):
        made = model.forecast_at(origin_of(window))
        return made.value, list(window.columns[made.selected])

    def by_fitting(model, window):
        return fit_and_predict(model, window).item(), list(model.selected_)

    assert run(at_origin) == run(by_fitting)


def test_models_of_one_window_share_one_path_and_one_importance(data, monkeypatch):
    paths, importances = [], []
    start_descent = _paths.start_descent
    monkeypatch.setattr(_paths, "start_descent", lambda *a: paths.append(1) or start_descent(*a))
    selector = forest(importance="impurity", mtry=lambda p: importances.append(1) or 3)
    monkeypatch.setattr(RandomForest, "check_settings", lambda *_: None)
    window = window_of(*data)
    for count, learner in ((2, forest()), (5, OLS()), (3, forest(max_depth=2))):
        forecast(Targeted("lasso", count, learner, seed=count), window)
        forecast(Targeted(selector, count, learner, seed=1), window)
    assert (len(paths), len(importances)) == (1, 1)


def test_a_classifier_may_be_the_learner(data):
    X, y = data
    learner = ef.ClassificationForest(probability=True, num_trees=20, n_jobs=1)
    model = Targeted("lasso", 2, learner, seed=1).fit(X, y > 0)
    assert is_classifier(model)
    assert np.mean((model.predict_proba(X)[:, 1] > 0.5) == (y > 0)) > 0.9


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (Targeted("laso"), "Did you mean 'lasso'"),
        (Targeted("lasso", 0), "n_predictors must be"),
        (Targeted("lasso", []), "n_predictors is empty"),
        (Targeted("sis", None), "only ranks"),
        (Targeted("sis", 2, rule="support"), "with a path"),
        (Targeted(RandomForest(), 2), "importance='permutation'"),
        (Targeted("lasso", 2, RandomForest), r"Write RandomForest\(\)"),
        (Targeted("lasso", 2, "rf"), "learner must be"),
        (Targeted("lasso", 2, RandomForest(mtry=3)), "mtry=3 is too many"),
        (Targeted("lasso", 2, keep=["H"]), "Did you mean 'h'"),
        (Targeted("lasso", 2, expand="power"), "Did you mean 'powers'"),
        (Targeted("lasso", 2, seed="1"), "seed must be"),
        (Targeted(make_pipeline(OLS()), 2), "cannot select"),
    ],
)
def test_mistakes_are_named(model, message, data):
    with pytest.raises(ValueError, match=message):
        model.fit(*data)


def test_other_columns_at_prediction_are_refused(data):
    X, y = data
    with pytest.raises(ValueError, match="feature names"):
        Targeted("lasso", 2, OLS()).fit(X, y).predict(pd.DataFrame(X, columns=X.columns[::-1]))


def test_numbers_may_name_the_columns(data):
    X, y = data[0].set_axis(range(100, 112), axis=1), data[1]
    model = Targeted("lasso", 1, OLS(), keep=[100]).fit(X, y)
    assert list(model.selected_) == [100, 107]
    assert_array_equal(model.predict(X), OLS().fit(X[[100, 107]], y).predict(X[[100, 107]]))
    assert clone(QUICK_VSURF).fit_interpretation(X, y, [107]).interpretation_set_ == [107]
