"""Under one stream, threads that work ahead give the forecasts and the draws of a plain loop."""

import threading
import warnings
from functools import partial

import numpy as np
import pytest

import econforest as ef
from econforest._engine import ForestBuilder
from econforest._r import after_draws, count_draws, state_of
from econforest.forecasting import ForecastError
from econforest.selection import _rankings
from tests.forecasting.studies import assert_same, simulate

RANGER = ["mean", "rf(num_trees=8)", "lasso:2/rf(num_trees=8)"]
STUDIES = {
    "steady": (RANGER, {}),
    "classes of draws": (["hrf(num_trees=8)", "rf(num_trees=4,mtry=(1,3),number=2)"], {}),
    "spells": (RANGER, {"refit_every": 3}),
    "quantiles": (RANGER, {"quantiles": [0.1, 0.9], "explain": "latest"}),
    "randomForest": (["ar:1", "lasso:2/randomForest(ntree=4)", "rf(num_trees=4)"], {}),
    "random folds": (["lasso(nfolds=3,nlambda=5)", "rf(num_trees=4)"], {"window": "rolling"}),
    "at times no forest": (["lasso(tune=0.7):auto/rf(num_trees=4)", "rf(num_trees=4)"], {}),
    "warnings": (["lasso:9/randomForest(ntree=4)", "lasso:9/rf(num_trees=4)"], {}),
}


def run(models, n_jobs, kind="Mersenne-Twister", rows=60, **design):
    X, y = (each[:rows] for each in simulate(60))
    stream = ef.RStream(1, kind=kind)
    with warnings.catch_warnings(action="ignore"):
        results = ef.backtest(
            models, X, y, horizons=[1, 2], window_size=30, seed=stream, n_jobs=n_jobs, **design
        )
    return results, stream.runif(1)


@pytest.mark.parametrize("kind", ["Mersenne-Twister", "L'Ecuyer-CMRG"])
@pytest.mark.parametrize("name", STUDIES)
def test_the_number_of_threads_changes_nothing(name, kind):
    models, design = STUDIES[name]
    (alone, after_one), (helped, after_three) = (run(models, n, kind, **design) for n in (1, 3))
    assert_same(helped, alone)
    assert after_one == after_three
    assert helped.summary().as_text() == alone.summary().as_text()
    origin, window = "2003-06", simulate(60)[0].loc[["2003-06"]]
    if name == "steady":
        made = helped.forecasts(1).loc["2003-07", models[1]]
        assert helped.model(models[1], 1, origin).predict(window) == made


def threads_that_call(monkeypatch, owner, name):
    calls, function = [], getattr(owner, name)

    def spy(*arguments):
        calls.append(threading.current_thread() is threading.main_thread())
        return function(*arguments)

    monkeypatch.setattr(owner, name, spy)
    return calls


def test_after_two_origins_each_of_rangers_forests_grows_once_and_on_another_thread(monkeypatch):
    in_caller = threads_that_call(monkeypatch, ForestBuilder, "predict_one")
    run(RANGER, 2)
    assert (len(in_caller), sum(in_caller)) == (2 * 31 * 2, 2 * 2 * 2)


@pytest.mark.parametrize("selector", ["lasso:2", "adalasso(compat=ic.glmnet):auto"])
def test_a_path_is_solved_once_and_ahead_of_the_random_forest(monkeypatch, selector):
    in_caller = threads_that_call(monkeypatch, _rankings, "_build_ranking")
    run([f"{selector}/randomForest(ntree=40)"], 2)
    assert (len(in_caller), sum(in_caller)) == (2 * 31, 2 * 2)


def test_a_users_code_is_called_once_for_each_forecast_and_in_order():
    calls = []

    def mtry(count):
        calls.append(threading.current_thread())
        return 1

    run([ef.RandomForest(num_trees=2, mtry=mtry)], 3)
    assert set(calls) == {threading.main_thread()}


@pytest.mark.parametrize("name", ["steady", "randomForest"])
def test_a_checkpoint_serves_any_number_of_threads(name, tmp_path, monkeypatch):
    study = partial(run, STUDIES[name][0], checkpoint=tmp_path)
    whole, after = run(STUDIES[name][0], 1)
    study(3, rows=50)
    longer, after_longer = study(3)
    grown = threads_that_call(monkeypatch, ForestBuilder, "predict_one")
    again, after_again = study(2)
    for results in longer, again:
        assert_same(results, whole)
    assert after == after_longer == after_again
    # At the second horizon, only the model without draws starts as it did in the shorter run.
    assert (longer.n_reused, again.n_reused, grown) == (21 * 3 + 21, 2 * 31 * 3, [])


def test_only_the_model_that_a_checkpoint_lacks_is_grown_ahead(tmp_path, monkeypatch):
    run(["rf(num_trees=8)", "rf(num_trees=3)"], 2, checkpoint=tmp_path)
    grown = threads_that_call(monkeypatch, ForestBuilder, "predict_one")
    run(["rf(num_trees=8)", "rf(num_trees=4)"], 2, checkpoint=tmp_path)
    assert len(grown) == 2 * 31


def test_a_failure_ahead_is_raised_in_its_turn_with_its_cause():
    X, y = simulate(60)
    y[20:52] = 0.0
    errors, streams = [], [ef.RStream(1), ef.RStream(1)]
    for n_jobs, stream in zip((1, 3), streams, strict=True):
        with pytest.raises(ForecastError, match=r"origin 2004-01.*y is constant") as caught:
            ef.backtest(RANGER, X, y, window="rolling", window_size=30, seed=stream, n_jobs=n_jobs)
        errors.append(caught.value)
    assert_same(errors[0].results, errors[1].results)
    assert isinstance(errors[1].__cause__, ValueError)
    assert streams[0].runif(1) == streams[1].runif(1)


@pytest.mark.parametrize("kind", ["Mersenne-Twister", "L'Ecuyer-CMRG"])
@pytest.mark.parametrize(("count", "counted"), [(0, 0), (2, 2), (624, 624), (5000, None)])
def test_the_draws_between_two_states_are_counted(kind, count, counted):
    stream = ef.RStream(3, kind=kind)
    before = state_of(stream).copy()
    stream.runif(count)
    assert count_draws(before, state_of(stream)) == counted
    np.testing.assert_array_equal(after_draws(before, count), state_of(stream))
