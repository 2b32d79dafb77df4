"""Specifications, benchmarks, classifiers and combinations."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks
from statsmodels.tsa.ar_model import AutoReg

import econforest as ef
from econforest.forecasting import Combination, build_model
from econforest.forecasting._execution._fingerprint import fingerprint
from econforest.forecasting._specifications import LEARNERS
from tests.forecasting.studies import Spy, windows


@pytest.mark.parametrize(
    ("specification", "build"),
    [
        ("ar:12", lambda: ef.AutoRegression(12)),
        (
            " RF( mtry = third , replace=FALSE, )",
            lambda: ef.RandomForest(mtry="third", replace=False),
        ),
        ("rf:5/scad(tune=1se)", lambda: ef.Targeted("permutation", 5, ef.SCAD(tune="1se"))),
        (
            "adalasso:10/rf(max_depth=3,sample_fraction=0.5)",
            lambda: ef.Targeted("adalasso", 10, ef.RandomForest(max_depth=3, sample_fraction=0.5)),
        ),
        (
            "enet(alpha=0.2,expand=powers):3/ols",
            lambda: ef.Targeted(ef.ElasticNet(alpha=0.2), 3, ef.OLS(), expand="powers"),
        ),
        (
            "tstat:cv(keep=['S&P: a/b (c)', d])/ols",
            lambda: ef.Targeted("tstat", "cv", ef.OLS(), keep=("S&P: a/b (c)", "d")),
        ),
        ("lasso(nfolds=3):auto/ols", lambda: ef.Targeted(ef.Lasso(nfolds=3), None, ef.OLS())),
        ("factors:2/ols", lambda: make_pipeline(ef.AddFactors(n_factors=2), ef.OLS())),
        ("vsurf/rf", lambda: ef.Targeted("vsurf", None, ef.RandomForest())),
        (
            "hrf(kappa=inf,num_trees=50)",
            lambda: ef.HedgedForest(ef.RandomForest(num_trees=50), kappa=np.inf),
        ),
        ("bbrf:12", lambda: ef.BlockBootstrapForest(block_size=12)),
        ("sarima(order=(1,0,1))", lambda: ef.SARIMA(order=(1, 0, 1))),
    ],
)
def test_a_specification_builds_its_estimator(specification, build):
    assert fingerprint(build_model(specification)) == fingerprint(build())


@pytest.mark.parametrize(
    ("specification", "message"),
    [
        ("laso:30/rf", "Did you mean 'lasso'"),
        ("lasso:30/rff", "Did you mean 'rf'"),
        ("lasso:30", "as in lasso:30/rf"),
        ("lasso/rf", "how many predictors"),
        ("lasso:3/ar:2", "uses no predictors"),
        ("marx:3/rf", "no step. Give it in features"),
        ("sis:9/lasso/rf", "how many predictors"),
        ("sis(kep=a):3/rf", "Did you mean 'keep'"),
        ("rf(max_dept=3)", "max_depth"),
        ("rf(num.trees=3)", "num_trees"),
        ("rf(n_estimators=3)", "called 'num_trees'"),
        ("rf(ntree=3):5/ols", "randomForest in a specification"),
        ("randomforest(num.trees=3)", "rf in a specification"),
        ("mean(p=1)", "no argument 'p'"),
        ("hrf(kapa=3)", "kappa"),
        ("rf(mtry=1,mtry=2)", "twice"),
        ("rf(3)", "name=value"),
        ("rf(mtry=3", "brackets do not match"),
        ("bbrf", "block_size"),
        ("", "Cannot read"),
        ("__import__('os').getcwd()", "In the model"),
    ],
)
def test_a_faulty_specification_names_its_mend(specification, message):
    with pytest.raises(ValueError, match=message):
        build_model(specification)


@given(st.lists(st.sampled_from([*"():/,='[] 3", "rf", "ar", "lasso", "mtry"]), max_size=9))
def test_any_text_builds_a_model_or_is_a_value_error(pieces):
    text = "".join(pieces)
    try:
        outcome = build_model(text).get_params
    except ValueError as error:
        outcome = str(error)
    assert callable(outcome) or repr(text) in outcome


def test_every_learner_forecasts(data):
    forests = dict.fromkeys(["rf", "rwrf", "hrf", "wrf", "rfgls"], "(num_trees=20)")
    options = forests | {"bbrf": ":4(num_trees=20)", "gbm": "(num_trees=5)"}
    classifiers = ("crf", "crandomForest", "logit", "probit")
    models = [name + options.get(name, "") for name in LEARNERS if name not in classifiers]
    forecasts = ef.backtest(models, *data, horizons=2, window_size=48, seed=1).forecasts()
    assert list(forecasts.columns) == models
    assert np.isfinite(forecasts).all(axis=None)


@parametrize_with_checks(
    [ef.HistoricalMean(), ef.AutoRegression()],
    # An autoregression's rows are the next periods, whatever they hold.
    expected_failed_checks=lambda estimator: dict.fromkeys(
        ["check_methods_sample_order_invariance", "check_methods_subset_invariance"]
        * isinstance(estimator, ef.AutoRegression),
        "predict counts periods ahead",
    ),
)
def test_benchmarks_are_scikit_learn_estimators(estimator, check):
    check(estimator)


def test_an_autoregression_alone_equals_statsmodels(data):
    X, y = data
    ours, theirs = ef.AutoRegression(3).fit(X[:44], y[:44]), AutoReg(y.to_numpy()[:44], 3).fit()
    np.testing.assert_allclose(ours.predict(X.iloc[44:]), theirs.forecast(4), rtol=1e-10)
    assert "lag 3" in ours.summary().as_text()
    with pytest.raises(ValueError, match="rows that follow"):
        ours.predict(X)


@pytest.mark.parametrize("y_lags", [0, 2, 6])
def test_an_autoregression_takes_its_own_lags_and_keeps_them_to_itself(data, y_lags):
    X, y = data
    options = {"horizons": 2, "window": "rolling", "window_size": 30, "y_lags": y_lags, "seed": 1}
    both = ef.backtest(["ar:4", Spy(), "mean"], X, y, x_lags=5, **options).forecasts()
    expected = [
        np.r_[1, new.iloc[0]] @ np.linalg.lstsq(np.c_[np.ones(len(rows)), rows], targets)[0]
        for rows, targets, new in windows(X[[]], y, 2, 30, rolling=True, y_lags=4)
    ]
    np.testing.assert_allclose(both["ar:4"], expected, rtol=1e-9)
    alone = ef.backtest([Spy(), "mean"], X, y, x_lags=5, **options).forecasts()
    pd.testing.assert_frame_equal(both[["Spy", "mean"]], alone, check_exact=True)


def test_the_historical_mean_is_that_of_the_known_targets(data):
    results = ef.backtest(["mean"], *data, horizons=3, window_size=40)
    expected = [targets.mean() for _, targets, _ in windows(*data, 3, 40)]
    np.testing.assert_allclose(results.forecasts()["mean"], expected, rtol=1e-13)


@pytest.mark.parametrize(("target", "aggregate"), [("sum", np.sum), ("point", lambda p: p[-1])])
def test_sarima_forecasts_from_the_history_of_the_window(data, target, aggregate):
    X, y = data
    options = {"horizons": 3, "window": "rolling", "window_size": 47, "target": target}
    results = ef.backtest(["sarima"], X, y, **options)
    path = ef.SARIMA().fit(X.iloc[1:], y.iloc[1:]).forecast(3)
    assert results.forecasts().iloc[-1, 0] == pytest.approx(aggregate(np.asarray(path)))


def test_a_classifier_forecasts_the_probability_of_a_one(data):
    X, y = data
    slump = (y < 0).astype(int)
    models = {"crf": "crf(num_trees=10,seed=1)", "logit": LogisticRegression()}
    results = ef.backtest(models, X, slump, horizons=2, target="point", window_size=47)
    forest = ef.ClassificationForest(probability=True, num_trees=10, seed=1)
    expected = [
        [
            np.asarray(model.fit(*fit).predict_proba(new))[0, 1]
            for model in (forest, models["logit"])
        ]
        for *fit, new in windows(X, slump, 2, 47, target="point")
    ]
    np.testing.assert_allclose(results.forecasts(), expected, rtol=1e-12)
    assert (ef.backtest(models, X, 0 * slump, window_size=47).forecasts() == 0).all(axis=None)
    with pytest.raises(ValueError, match="target='point'"):
        ef.backtest(models, X, slump, horizons=3, window_size=47)


def test_mean_and_median_combinations(data):
    models = ["mean", "ar:1", "ols"]
    combinations = {"all": "median", "two": Combination("mean", ["mean", "ols"])}
    forecasts = ef.backtest(models, *data, window_size=40, combinations=combinations).forecasts()
    np.testing.assert_allclose(forecasts["all"], np.median(forecasts[models], axis=1))
    np.testing.assert_allclose(forecasts["two"], (forecasts["mean"] + forecasts["ols"]) / 2)


@pytest.mark.parametrize("delay", [0, 2])
def test_hedged_weights_use_only_the_errors_known_at_the_origin(data, delay):
    models, rule = ["mean", "ar:1", "ols"], Combination("hedged", min_errors=6, max_errors=10)
    options = {"horizons": 3, "window_size": 28, "publication_lags": {"growth": delay}}
    results = ef.backtest(models, *data, combinations=[rule], **options)
    errors, weights = results.errors()[models], results.weights("combined:hedged")
    for date, row in weights.iterrows():
        known = errors.loc[: date - 3 - delay].tail(10)
        np.testing.assert_allclose(row, ef.hedge_weights(known) if len(known) >= 6 else 1 / 3)
    forecasts = results.forecasts()
    np.testing.assert_allclose(
        forecasts["combined:hedged"], (forecasts[models] * weights).sum(axis=1)
    )
    assert weights["ols"].nunique() > 5
