"""Choosing among settings, and chains of steps."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline

import econforest as ef
from econforest.exceptions import DesignWarning
from econforest.selection import _rankings
from tests.forecasting.studies import simulate, windows

X, y = simulate(rows=70, columns=6)
AHEAD = y.shift(-1, fill_value=0)
FOREST = ef.RandomForest(num_trees=9, seed=5)


@pytest.mark.parametrize(
    ("estimator", "grid"),
    [
        (FOREST, {"mtry": [1, 3, 6]}),
        (ef.BreimanForest(ntree=9, seed=5), {"nodesize": [2, 20]}),
        (ef.Targeted("lasso", 3, FOREST), {"learner__max_depth": [1, 4]}),
        (make_pipeline(ef.AddFactors(n_factors=1), FOREST), {"randomforest__mtry": [1, 7]}),
        (KNeighborsRegressor(), {"n_neighbors": [1, 5]}),
    ],
)
def test_forward_folds_are_scikit_learns_search_with_a_gap(estimator, grid):
    tuned = ef.Tuned(estimator, grid, number=4, horizon=3).fit(X, AHEAD)
    folds = TimeSeriesSplit(4, gap=2)
    peer = GridSearchCV(estimator, grid, cv=folds, scoring="neg_mean_squared_error").fit(X, AHEAD)
    np.testing.assert_allclose(tuned.scores_, -peer.cv_results_["mean_test_score"], rtol=1e-12)
    assert (tuned.best_params_, tuned.predict(X).tolist()) == (
        peer.best_params_,
        peer.predict(X).tolist(),
    )


def test_classes_factors_and_gaps_are_handed_to_the_estimator():
    table = X.assign(kind=list("xy") * 35, b=X["b"].mask(X["b"] > 1))
    forest = ef.ClassificationForest(probability=True, num_trees=9, seed=5)
    tuned = ef.Tuned(forest, {"mtry": [1, 7]}, number=3).fit(table, AHEAD > 0)
    peer = GridSearchCV(forest, {"mtry": [1, 7]}, cv=TimeSeriesSplit(3), scoring="neg_brier_score")
    np.testing.assert_allclose(
        tuned.scores_, -peer.fit(table, AHEAD > 0).cv_results_["mean_test_score"]
    )
    assert tuned.predict_proba(table).tolist() == peer.predict_proba(table).tolist()


def test_out_of_bag_errors_choose_among_rs_grid():
    tuned = ef.Tuned(FOREST, {"mtry": [1, 6], "max_depth": [1, 3]}, method="oob").fit(X, AHEAD)
    assert [tuple(each.values()) for each in tuned.candidates_] == [(1, 1), (6, 1), (1, 3), (6, 3)]
    errors = [
        clone(FOREST).set_params(**each).fit(X, AHEAD).oob_error_ for each in tuned.candidates_
    ]
    assert tuned.scores_.tolist() == errors
    assert tuned.estimator_.oob_error_ == min(errors)
    assert "max_depth" in tuned.summary().as_text()


def test_a_stream_on_the_forest_serves_caret_too():
    inner, outer = ef.RStream(3), ef.RStream(3)
    options = {"grid": pd.DataFrame({"mtry": [1, 6]}), "method": "boot", "number": 2}
    first = ef.Tuned(ef.RandomForest(num_trees=9, seed=inner), **options).fit(X, AHEAD)
    second = ef.Tuned(ef.RandomForest(num_trees=9), **options, seed=outer).fit(X, AHEAD)
    assert (first.scores_.tolist(), inner.runif(1)) == (second.scores_.tolist(), outer.runif(1))


@pytest.mark.parametrize("method", ["forward", "oob", "cv,number=3"])
@pytest.mark.parametrize("every", [1, 3])
@pytest.mark.filterwarnings("ignore::econforest.exceptions.DesignWarning")
def test_a_backtest_tunes_with_its_own_gap_and_records_each_choice(method, every):
    name = f"rf(num_trees=9,mtry=(1,3,6),method={method},retune_every={every})"
    results = ef.backtest([name], X, y, horizons=4, window_size=64, seed=1)
    for number, (rows, targets, new) in enumerate(windows(X, y, 4, 64)):
        seed = int(results.seeds().iloc[number])
        if number % every == 0:
            model = ef.build_model(name).set_params(
                seed=seed, horizon=4 if method == "forward" else 1
            )
            best = model.fit(rows, targets).best_params_
        else:
            seed = ef.RStream(seed) if method.startswith("cv") else seed
            model = ef.RandomForest(num_trees=9, seed=seed, **best).fit(rows, targets)
        assert results.chosen(name).iloc[number].to_dict() == best
        assert results.forecasts().iloc[number, 0] == model.predict(new)[0]


@pytest.mark.parametrize("method", ["oob", "boot"])
def test_tuning_that_ignores_an_overlap_is_warned_of(method):
    with pytest.warns(DesignWarning, match="Use method='forward'"):
        ef.backtest(
            [f"rf(num_trees=9,mtry=(1,2),method={method})"], X, y, horizons=2, window_size=70
        )


def test_candidates_share_each_folds_selection():
    model = ef.build_model("lasso:3/rf(num_trees=5,mtry=(1,2,3),number=4)")
    with mock.patch.object(_rankings, "_build_ranking", wraps=_rankings._build_ranking) as ranking:
        model.fit(X, AHEAD)
    assert ranking.call_count == 4 + 1


def test_retuning_where_it_cannot_be_seen_is_refused():
    inside = make_pipeline(ef.AddFactors(), ef.Tuned(FOREST, {"mtry": [1]}, retune_every=2))
    with pytest.raises(ValueError, match="Put Tuned around"):
        ef.backtest([inside], X, y, window_size=70)


def test_steps_chain_and_the_last_selection_is_reported():
    name = "sis:4/lasso:2/ols"
    results = ef.backtest([name, "factors:2/lasso:3/ols"], X, y, window_size=70)
    inner = ef.build_model(name).fit(X[:-1], y[1:].to_numpy()).learner_
    assert results.selected(name, ranks=True).iloc[0][inner.selected_].tolist() == [1, 2]
    by_hand = make_pipeline(ef.AddFactors(n_factors=2), ef.Targeted("lasso", 3, ef.OLS()))
    assert (
        results.forecasts().iloc[0, 1] == by_hand.fit(X[:-1], y[1:].to_numpy()).predict(X[-1:])[0]
    )


@pytest.mark.parametrize(
    ("named", "kept"),
    [
        ("b", ["b", "b_lag1"]),
        ("y,'S&P, 5'", ["S&P, 5", "S&P, 5_lag1", "y_lag0"]),
        ("b,a_lag1,lags=false", ["b", "a_lag1"]),
    ],
)
def test_a_model_is_confined_to_named_columns(named, kept):
    name, table = f"columns({named})/ols", X.rename(columns={"c": "S&P, 5"})
    selected = ef.backtest([name], table, y, window_size=70, x_lags=1, y_lags=1).selected(name)
    assert list(selected.columns[selected.iloc[0]]) == kept


@pytest.mark.parametrize(
    ("model", "target"),
    [
        (ef.Tuned(FOREST, {"mtry": [1, 2]}), AHEAD),
        (ef.Targeted(ef.NamedColumns(["a"]), None, ef.CompleteSubsets(k=1)), AHEAD),
        (ef.DiffusionIndex(keep=["b", "a"]), AHEAD),
        (ef.Probit(), AHEAD > 0),
    ],
)
def test_a_wrapper_and_its_parts_can_be_saved(model, target, tmp_path):
    ef.save_model(model.fit(X, target), tmp_path / "model.efm")
    loaded = ef.load_model(tmp_path / "model.efm")
    assert loaded.predict(X).tolist() == model.predict(X).tolist()
    assert loaded.summary().as_text() == model.summary().as_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"grid": {}}, "grid must give"),
        ({"grid": {"mtry": []}}, "grid must give"),
        ({"grid": {"mtyr": [1]}}, "Did you mean 'mtry'"),
        ({"method": "repeatedcv"}, "Unknown method"),
        ({"method": "timeslice"}, "initial_window must be"),
        ({"method": "cv", "skip": 1}, "skip has no effect"),
        ({"method": "cv", "number": 71}, "more than the 70"),
    ],
)
def test_bad_settings_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        ef.Tuned(FOREST, **{"grid": {"mtry": [1]}} | options).fit(X, AHEAD)


@pytest.mark.parametrize(
    ("specification", "grid"),
    [
        ("lasso:(2,3)/rf(mtry=(1,2))", {"n_predictors": [2, 3], "learner__mtry": [1, 2]}),
        ("sis(keep=(a,b)):[1,2]/ols", {"n_predictors": [1, 2]}),
        ("bbrf:(2,4)(num_trees=5)", {"block_size": [2, 4]}),
        ("factors:(1,2)/ols", {"addfactors__n_factors": [1, 2]}),
        ("columns(a,b)/pcr:(1,2)", {"learner__n_factors": [1, 2]}),
    ],
)
def test_a_list_after_the_colon_is_tuned_too(specification, grid):
    assert ef.build_model(specification).grid == grid


def test_a_choice_of_none_is_recorded_as_none():
    data = ef.RStream(1).rnorm(200).reshape(100, 2)
    model = "rf(num_trees=20,max_depth=(1,none))"
    results = ef.backtest([model], data, np.roll(data[:, 0], 1), window_size=99, seed=1)
    assert results.chosen(model)["max_depth"].tolist() == [None, None]


def test_a_specification_gives_an_arrays_columns_by_position():
    data = ef.RStream(1).rnorm(90).reshape(30, 3)
    confined = ef.backtest(["columns(0,2)/ols"], data, data[:, 1], window_size=29).forecasts()
    narrow = ef.backtest(["ols"], data[:, [0, 2]], data[:, 1], window_size=29).forecasts()
    np.testing.assert_array_equal(confined, narrow)
