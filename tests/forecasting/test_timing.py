"""What each model sees, and that it sees nothing of the future."""

import math
import statistics

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st
from sklearn.compose import ColumnTransformer
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline

from econforest import backtest
from econforest.forecasting._specifications import SELECTORS
from tests.forecasting.studies import Spy, simulate, windows


@hypothesis_settings(max_examples=25)
@given(
    h=st.integers(1, 5),
    rolling=st.booleans(),
    target=st.sampled_from(["sum", "mean", "point"]),
    x_lags=st.integers(0, 3),
    y_lags=st.integers(0, 4),
)
def test_windows_equal_those_of_a_plain_loop(h, rolling, target, x_lags, y_lags):
    X, y = simulate(rows=17, columns=2)
    design = {"target": target, "x_lags": x_lags, "y_lags": y_lags}
    window = "rolling" if rolling else "expanding"
    Spy.log.clear()
    results = backtest([Spy()], X, y, horizons=h, window=window, window_size=12, n_jobs=1, **design)
    expected = windows(X, y, h, 12, rolling=rolling, **design)
    for spy, (rows, targets, new) in zip(Spy.log, expected, strict=True):
        assert list(spy.X_.columns) == list(rows.columns)
        np.testing.assert_array_equal(spy.X_, rows)
        np.testing.assert_array_equal(spy.y_, targets)
        np.testing.assert_array_equal(spy.X_new_, new)
    assert results.forecasts(h).index.equals(y.index[11:] + h)
    assert results.actual(h).isna().tolist() == [False] * (6 - h) + [True] * h


@pytest.mark.parametrize(("target", "exact"), [("sum", math.fsum), ("mean", statistics.mean)])
def test_targets_are_rounded_once_as_in_r(target, exact):
    _, y = simulate(rows=90)
    actual = backtest(["mean"], None, y, horizons=12, target=target, window_size=20).actual()
    paths = [y.iloc[t + 1 : t + 13].tolist() for t in range(19, 78)]
    assert actual.dropna().tolist() == [exact(path) for path in paths]
    assert actual.dropna().tolist() != [getattr(np, target)(path) for path in paths]


def quick(selector):
    few_trees = "(num_trees=8)"
    options = {"rf": few_trees, "permutation": few_trees, "impurity": few_trees}
    options |= {"vsurf": "(ntree_thres=8,nfor_thres=2)", "gbm": "(num_trees=5)"}
    return f"{selector}{options.get(selector, '')}:2/rf(num_trees=8)"


def assert_blind_to_the_future(models, X, y, origin, **options):
    junk_X, junk_y = X.copy(), y.copy()
    noise = np.random.default_rng(1).normal(50, 100, X.shape)
    junk_X.iloc[origin + 1 :], junk_y.iloc[origin + 1 :] = noise[origin + 1 :], 1e3
    options |= {"horizons": [1, 3], "seed": 1, "n_jobs": 1}
    real, junk = backtest(models, X, y, **options), backtest(models, junk_X, junk_y, **options)
    for h in real.horizons:
        date = y.index[origin] + h
        before, after = real.forecasts(h), junk.forecasts(h)
        pd.testing.assert_frame_equal(before.loc[:date], after.loc[:date], check_exact=True)
        assert (before.iloc[-1] != after.iloc[-1]).any()


@pytest.mark.filterwarnings("ignore::econforest.exceptions.DataWarning")
def test_no_selector_or_learner_looks_ahead():
    X, y = simulate(rows=47, columns=5)
    learners = ["mean", "ar:2", "ols", "pcr:2", "lasso(nfolds=3)", "hrf(num_trees=8)"]
    models = [*learners, *map(quick, SELECTORS)]
    assert_blind_to_the_future(models, X, y, 42, window_size=43, x_lags=1, y_lags=2)


BENCHMARKS = ["rw", "ao:3", "ar:bic(max_p=2)", "di(max_p=2)", "sarima", "csr(K=3,k=2)"]
CHAINS = [
    "factors:2/lasso:3/ols",
    "columns(a,y)/ols",
    "adalasso(compat=ic.glmnet):auto/randomForest(ntree=5)",
    "lasso(folds=purged,nfolds=3)",
    *(
        f"rf(num_trees=5,mtry=(1,3),{tuning})"
        for tuning in (
            "number=2,retune_every=3",
            "method=oob",
            "method=cv,number=2",
            "method=boot,number=2",
            "method=timeslice,initial_window=15,skip=9",
        )
    ),
]


@pytest.mark.filterwarnings("ignore::econforest.exceptions.EconforestWarning")
@pytest.mark.parametrize(
    "design",
    [
        {"features": ["pca:2(compat=princomp)", "marx:3", "maf:3"], "dummies": ["2004-09"]},
        {"window": "rolling", "lag_inside_window": True, "refit_every": 2, "features": ["pca:1"]},
        {"window": "rolling", "window_size": None, "first_target": "2004-09", "reseed": True},
        {"target": "growth", "gaps": "em", "refit_every": 4},
        {"target": "yoy", "publication_lags": {"growth": 1}},
    ],
    ids=lambda design: "-".join(design),
)
def test_no_design_benchmark_or_tuning_looks_ahead(design):
    X, y = simulate(rows=59, columns=3)
    X.iloc[53, 1] = np.nan if "gaps" in design else 0
    y = np.exp(y.cumsum() / 100) if "target" in design else y
    options = {"window_size": 54, "x_lags": 1, "y_lags": 2} | design
    assert_blind_to_the_future(BENCHMARKS + CHAINS, X, y, 55, **options)


def test_no_probability_looks_ahead(data):
    X, y = data
    slump, models = (y < -0.7).astype(float), ["logit", "probit", "crf(num_trees=5,mtry=(1,2))"]
    options = {"target": "any", "horizons": 2, "window_size": 42, "seed": 1}
    real = backtest(models, X, slump, **options).forecasts()
    X.iloc[44:], slump.iloc[44:] = 9.0, 1 - slump.iloc[44:]
    junk = backtest(models, X, slump, **options).forecasts()
    assert (real == junk).all(axis=1).tolist() == [True] * 3 + [False] * 4


@pytest.mark.filterwarnings("ignore::econforest.exceptions.EconforestWarning")
@pytest.mark.parametrize("target", ["point", "growth", "yoy"])
def test_a_nowcast_does_not_see_its_own_outcome(target):
    X, y = simulate(rows=50, columns=3)
    y, models = np.exp(y.cumsum() / 100), BENCHMARKS + CHAINS
    options = {"horizons": 0, "window_size": 50, "y_lags": 2, "target": target, "seed": 1}
    real = backtest(models, X.assign(growth=y), y, features="pca:1", **options)
    y.iloc[-1] = 1e3
    junk = backtest(models, X.assign(growth=y), y, features="pca:1", **options)
    assert real.forecasts().equals(junk.forecasts())
    assert real.actual().item() != junk.actual().item()


@pytest.mark.parametrize("gaps", ["drop_window", "last", "em"])
def test_mending_gaps_does_not_look_ahead(data, gaps):
    X, y = data
    X.iloc[[5, 30, 38], 1] = X.iloc[:20, 2] = X.iloc[37:39, 3] = np.nan
    assert_blind_to_the_future([Spy()], X, y, 38, window="rolling", window_size=24, gaps=gaps)


def test_a_late_series_is_not_seen_before_it_is_published(data):
    X, y = data
    options = {"window_size": 30, "y_lags": 2, "horizons": [1, 2], "seed": 1}
    options["publication_lags"] = {"a": 1, "growth": 2}
    models = [Spy(), "mean", "ar:2"]
    real = backtest(models, X, y, **options)
    X.iloc[-1:, 0], y.iloc[-2:] = 1e3, 1e3
    unpublished = backtest(models, X, y, **options)
    for h in (1, 2):
        pd.testing.assert_frame_equal(real.forecasts(h), unpublished.forecasts(h), check_exact=True)


def test_publication_lags_shift_a_series_and_cure_its_ragged_edge(data, log):
    X, y = data
    X.iloc[-2:, 0] = np.nan
    lags = {"a": 2, "growth": 1}
    results = backtest([Spy()], X, y, window_size=48, y_lags=1, publication_lags=lags)
    (spy,) = log
    np.testing.assert_array_equal(spy.X_["a"], X["a"].iloc[:44])
    np.testing.assert_array_equal(spy.X_["b"], X["b"].iloc[2:46])
    np.testing.assert_array_equal(spy.y_, y.iloc[3:47])
    assert spy.X_new_.iloc[0][["a", "y_lag0"]].tolist() == [X["a"].iloc[45], y.iloc[46]]
    assert "Publication lags: a (2), growth (1)." in results.notes


def test_a_pipeline_picks_columns_by_name(data):
    X, y = data
    picker = ColumnTransformer([("some", "passthrough", ["a", "b_lag1"])])
    model = make_pipeline(picker, LinearRegression())
    results = backtest({"mine": model}, X, y, window_size=46, x_lags=1)
    assert not hasattr(picker, "transformers_")
    expected = [model.fit(*fit).predict(new)[0] for *fit, new in windows(X, y, 1, 46, x_lags=1)]
    np.testing.assert_allclose(results.forecasts()["mine"], expected, rtol=1e-12)


def test_a_model_that_writes_to_its_data_harms_no_other(data):
    class Vandal(Spy):
        def fit(self, X, y):
            X[:], y[:] = 0, 0
            return super().fit(X, y)

    X, y = (part.to_numpy(copy=True) for part in data)
    alone = backtest([Spy()], X, y, window_size=44, seed=1)
    after = backtest([Vandal(), Spy()], X, y, window_size=44, seed=1)
    assert after.forecasts()["Spy"].equals(alone.forecasts()["Spy"])
    np.testing.assert_array_equal(X, data[0])


def test_the_names_of_lags_never_collide(data, log):
    X, y = data
    X.columns = ["y", "y_lag1", 3, "d"]
    backtest([Spy()], X, y, window_size=48, x_lags=1, y_lags=2)
    names = list(log[0].X_.columns)
    assert names[:4] == ["y", "y_lag1", "3", "d"]
    assert len(set(names)) == 10


@pytest.mark.parametrize(
    ("index", "following"),
    [
        (pd.period_range(end="2003Q4", periods=48, freq="Q"), pd.Period("2004Q2")),
        (pd.date_range(end="2003-12-31", periods=48, freq="ME"), pd.Timestamp("2004-02-29")),
        (
            pd.DatetimeIndex(list(pd.date_range(end="2003-12-01", periods=48, freq="QS-DEC"))),
            pd.Timestamp("2004-06-01"),
        ),
        (pd.date_range(end="2004-01-02", periods=48, freq="W-FRI"), pd.Timestamp("2004-01-16")),
        (pd.bdate_range(end="2004-01-02", periods=49).delete(20), pd.Timestamp("2004-01-06")),
        (pd.bdate_range(end="2004-01-02", periods=48).to_period("D"), pd.Period("2004-01-06")),
        (
            pd.date_range(end="2004-04-10", periods=48, tz="America/New_York"),
            pd.Timestamp("2004-04-12", tz="America/New_York"),
        ),
        (pd.Index(np.arange(1950, 1998)), 1999),
    ],
)
def test_dates_run_on_past_the_sample(data, index, following):
    y = data[1].set_axis(index)
    dates = backtest(["mean"], None, y, horizons=2, window_size=40).forecasts().index
    assert list(dates[:-2]) == list(index[41:])
    assert dates[-1] == following


def test_arrays_give_the_numbers_of_frames(data, log):
    X, y = data
    model = {"spy": Spy(random_state=1)}
    arrays = backtest(model, X.to_numpy(), y.tolist(), window_size=40, x_lags=1)
    assert isinstance(log[0].X_, np.ndarray)
    frames = backtest(model, X, y, window_size=40, x_lags=1)
    np.testing.assert_allclose(arrays.forecasts(), frames.forecasts(), rtol=1e-12)
    assert list(arrays.forecasts().index) == list(range(40, 49))
