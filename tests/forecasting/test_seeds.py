"""The three regimes of seeds, and that fast paths and workers change no bit."""

import ctypes
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_info, threadpool_limits

import econforest as ef
from tests.forecasting.studies import Spy, assert_same, windows

SIZE = 44


def models_with(seed):
    return {
        "forest": ef.RandomForest(num_trees=10, seed=seed),
        "targeted": ef.Targeted("lasso", 2, ef.RandomForest(num_trees=10), seed=seed),
        "lasso": ef.Lasso(nfolds=3, nlambda=10, seed=seed),
        "piped": make_pipeline(StandardScaler(), ef.RandomForest(num_trees=10, seed=seed)),
    }


def loop(models, data, h):
    return [
        [clone(model).fit(*fit).predict(new)[0] for model in models.values()]
        for *fit, new in windows(*data, h, SIZE)
    ]


def test_an_integer_on_an_estimator_is_used_at_every_origin(data):
    results = ef.backtest(models_with(7), *data, horizons=2, window_size=SIZE, seed=99)
    np.testing.assert_array_equal(results.forecasts(), loop(models_with(7), data, 2))


@pytest.mark.parametrize("on_the_run", [False, True])
def test_a_stream_is_consumed_as_by_nested_loops(data, on_the_run):
    ours, theirs = ef.RStream(3), ef.RStream(3)
    models, seed = (models_with(None), ours) if on_the_run else (models_with(ours), None)
    # This one has a random_state, which must take nothing from the stream.
    models["ridge"] = Ridge()
    results = ef.backtest(models, *data, horizons=[3, 1], window_size=SIZE, seed=seed, n_jobs=2)
    for h in (3, 1):
        expected = loop(models_with(theirs), data, h)
        np.testing.assert_array_equal(results.forecasts(h).iloc[:, :-1], expected)
    assert ours.runif(1) == theirs.runif(1)


def test_derived_seeds_are_the_ones_reported(data):
    results = ef.backtest(models_with(None), *data, window_size=SIZE, seed=5)
    for (date, seed), (*fit, new) in zip(
        results.seeds().items(), windows(*data, 1, SIZE), strict=True
    ):
        expected = [model.fit(*fit).predict(new)[0] for model in models_with(seed).values()]
        assert results.forecasts().loc[date].tolist() == expected


def test_derived_seeds_depend_only_on_the_seed_date_and_horizon(data):
    X, y = data
    options = {"window": "rolling", "window_size": 30, "seed": 1}
    whole = ef.backtest({"a": "mean", "b": Spy()}, X, y, horizons=[1, 2], **options)
    X, y = X.iloc[5:].to_timestamp(), y.iloc[5:].to_timestamp()
    part = ef.backtest({"renamed": Spy()}, X, y, horizons=2, **options)
    np.testing.assert_array_equal(part.forecasts()["renamed"], whole.forecasts(2)["b"].iloc[5:])


def test_derived_seeds_stay_as_released_and_share_no_trees(data):
    runs = [ef.backtest(["mean"], *data, horizons=[1, 2], window_size=40, seed=s) for s in (1, 2)]
    seeds = np.concatenate([run.seeds(h) for run in runs for h in (1, 2)])
    assert seeds[0] == 1171097583
    tree_seeds = np.outer(seeds, np.arange(1, 501)) % 2**32
    assert len(np.unique(tree_seeds)) == tree_seeds.size


def test_a_drawn_seed_is_recorded(data):
    first, second = (ef.backtest([Spy()], *data, window_size=SIZE) for _ in range(2))
    assert first.seed != second.seed
    assert_same(first, ef.backtest([Spy()], *data, window_size=SIZE, seed=first.seed))


def test_one_two_and_seven_workers_give_the_same_bits(data):
    models = models_with(None) | {"theirs": RandomForestRegressor(2, n_jobs=-1), "ar": "ar:2"}
    one, *others = (
        ef.backtest(models, *data, horizons=[1, 2], window_size=41, seed=1, n_jobs=n_jobs)
        for n_jobs in (1, 2, 7)
    )
    for other in others:
        assert_same(one, other)
        assert one.selected("targeted", 2).equals(other.selected("targeted", 2))


class Counter(Spy):
    def fit(self, X, y):
        self.threads_ = {pool["num_threads"] for pool in threadpool_info()}
        return super().fit(X, y)


def test_estimators_are_held_to_one_thread(data, log):
    model = Counter(n_jobs=8)
    with threadpool_limits(2):
        before = threadpool_info()
        ef.backtest([model], *data, window_size=47, n_jobs=2)
        assert threadpool_info() == before
    assert [(spy.n_jobs, spy.threads_) for spy in log] == [(1, {1})] * 2
    assert model.n_jobs == 8


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux loads a library's copy anew")
@pytest.mark.parametrize("kind", ["openmp", "blas"])
def test_a_library_loaded_after_the_first_backtest_is_held_too(data, log, tmp_path, kind):
    ef.backtest([Spy()], *data, window_size=47)
    log.clear()
    pools = threadpool_info()
    original = Path(next(pool["filepath"] for pool in pools if pool["user_api"] == kind))
    ctypes.CDLL(str(shutil.copy(original, tmp_path)))
    assert len(threadpool_info()) == len(pools) + 1
    with threadpool_limits(2):
        ef.backtest([Counter()], *data, window_size=47, n_jobs=1)
    assert [spy.threads_ for spy in log] == [{1}] * 2


def test_models_share_one_ranking_of_each_window(data, log):
    class Ranker(Spy):
        def fit(self, X, y):
            self.scores_ = np.arange(X.shape[1])
            self.log.append(self)
            return self

    models = {f"{s} {k}": ef.Targeted(Ranker(), s, ef.OLS()) for s in (1, 2, 3) for k in "ab"}
    ef.backtest(models, *data, horizons=[1, 2], window_size=46)
    assert len(log) == 3 * 2
