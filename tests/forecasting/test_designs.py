"""Target dates, lags inside the window, features, dummies, nowcasts, refits and fresh seeds."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.linear_model import LinearRegression
from sklearn.preprocessing import FunctionTransformer

import econforest as ef
from econforest.exceptions import DataWarning
from tests.forecasting.studies import Spy, assert_same, simulate, windows

X, y = simulate()
FOREST = "rf(num_trees=5)"


def run(models=("mean",), X=X, y=y, **options):
    return ef.backtest(models, X, y, **{"window_size": 30, "seed": 1, "n_jobs": 1} | options)


@pytest.mark.parametrize("window", ["rolling", "expanding"])
@pytest.mark.parametrize(
    "ends",
    [("2003-03", "2003-08"), ("2003m3", pd.Timestamp("2003-08-31")), (y.index[38], "200308")],
)
@pytest.mark.parametrize("stamps", [False, True])
def test_target_dates_only_cut_the_study(window, ends, stamps):
    data = [each.to_timestamp() if stamps else each for each in (X, y)]
    whole = run([FOREST], *data, horizons=[1, 4], window=window)
    cut = run(
        [FOREST], *data, horizons=[1, 4], window=window, first_target=ends[0], last_target=ends[1]
    )
    for h in 1, 4:
        assert cut.forecasts(h).equals(whole.forecasts(h).loc["2003-03":"2003-08"])
    assert "Latest forecasts" not in cut.summary().as_text()


def test_a_year_as_target_date_means_all_of_it():
    assert list(run(first_target=2003, last_target="2003").actual().index.month) == [*range(1, 13)]
    assert list(run(X=None, y=y.to_numpy(), first_target=40, last_target=41).actual().index) == [
        40,
        41,
    ]


def test_without_a_size_each_horizon_has_the_longest_window(log):
    run(
        [Spy()],
        horizons=[1, 4],
        window="rolling",
        window_size=None,
        first_target="2003-11",
        last_target="2003-12",
    )
    assert [(len(spy.y_), spy.y_[0] in y.to_numpy()) for spy in log] == [(39, False)] * 2 + [
        (45, True)
    ] * 2


@pytest.mark.parametrize(("x_lags", "y_lags"), [(3, 0), (0, 3), (1, 4)])
def test_lags_inside_the_window_are_those_of_embed(x_lags, y_lags, log):
    lags = {"x_lags": x_lags, "y_lags": y_lags}
    run([Spy()], horizons=2, window="rolling", lag_inside_window=True, **lags)
    for start, spy in enumerate(log):
        ((rows, targets, new),) = windows(
            X[start : start + 30], y[start : start + 30], 2, 30, **lags
        )
        for ours, expected in (spy.X_, rows), (spy.y_, targets), (spy.X_new_, new):
            np.testing.assert_array_equal(ours, expected)
    assert len(log) == 19


@pytest.mark.parametrize("inside", [False, True])
def test_features_are_fitted_to_the_whole_window_and_then_lagged(inside, log):
    run(
        [Spy()], horizons=3, window="rolling", x_lags=2, features=[PCA(1)], lag_inside_window=inside
    )
    factor = PCA(1).fit(X[-30:]).transform(X)[:, 0]
    *_, (rows, _, new) = windows(X.assign(pca0=factor), y, 3, 30, rolling=True, x_lags=2)
    pd.testing.assert_frame_equal(
        log[-1].X_, rows[2 * inside :].reset_index(drop=True), check_column_type=False
    )
    np.testing.assert_allclose(log[-1].X_new_, new)


def test_features_follow_the_series_that_a_window_keeps():
    holed = X.assign(b=X["b"].mask(X.index == "2000-03"))
    results = run(
        ["sis:40/ridge(tune=bic)"], holed, window="rolling", gaps="drop_window", features="marx:2"
    )
    assert results.selected(results.models[0])["b_ma2"].tolist() == [False] * 3 + [True] * 16


def test_a_dummy_marks_its_target_date_at_each_horizon(log):
    run(
        [Spy()],
        horizons=[1, 3],
        target="point",
        window="rolling",
        y_lags=1,
        dummies=["2000-06", "2003-12"],
    )
    assert list(log[0].X_)[-3:] == ["y_lag0", "dummy_2000-06", "dummy_2003-12"]
    for spy in log:
        marks = spy.y_[:, None] == y[["2000-06", "2003-12"]].to_numpy()
        np.testing.assert_array_equal(spy.X_.iloc[:, -2:], marks)
        assert not spy.X_new_.iloc[0, -2:].any()
    assert {spy.X_["dummy_2000-06"].sum() for spy in log} == {0, 1}
    with pytest.warns(DataWarning, match="always 0"):
        run(dummies="1990-01")


def test_a_nowcast_sees_the_predictors_of_its_own_period_and_not_the_target(log):
    table = X.assign(growth=y)
    results = run([Spy(), "rw", "ar:1", "sarima"], table, horizons=[0, 1], y_lags=1, window_size=48)
    now, ahead = log
    np.testing.assert_array_equal(now.y_, y[1:-1])
    assert now.X_new_.iloc[0].tolist() == [*X.iloc[-1], y.iloc[-2], y.iloc[-2]]
    assert ahead.X_new_.iloc[0].tolist() == [*X.iloc[-1], y.iloc[-1], y.iloc[-1]]
    assert results.actual(0).to_dict() == y[-1:].to_dict()
    shorter = run(["rw", "ar:1", "sarima"], X[:-1], y[:-1], window_size=47).forecasts()
    pd.testing.assert_frame_equal(results.forecasts(0).iloc[:, 1:], shorter)


def test_nowcasts_are_tested_as_one_step_forecasts(tmp_path):
    results = run(["mean", "ols"], X, X["a"] + y / 9, horizons=0)
    errors = results.errors()
    assert results.dm_test("ols").pvalue == ef.dm_test(errors["ols"], errors["mean"]).pvalue < 0.01
    results.write_report(tmp_path)
    assert (tmp_path / "forecasts_h0.csv").exists()


@pytest.mark.parametrize(
    "model",
    [
        *(ef.build_model(name) for name in (FOREST, "lasso", "pcr:2", "sis:3/lasso:2/" + FOREST)),
        ef.build_model("rf(num_trees=5,mtry=(1,4))"),
        LinearRegression(),
    ],
)
def test_between_refits_the_last_fit_gets_the_new_row(model):
    results = run({"m": model}, horizons=2, x_lags=1, refit_every=4)
    expected = []
    for number, (rows, targets, new) in enumerate(windows(X, y, 2, 30, x_lags=1)):
        if number % 4 == 0:
            settings = {"seed": results.seeds().iloc[number], "horizon": 2}
            fitted = clone(model).set_params(
                **{k: v for k, v in settings.items() if hasattr(model, k)}
            )
            fitted.fit(rows, targets)
        expected.append(fitted.predict(new)[0])
    np.testing.assert_allclose(results.forecasts()["m"], expected, rtol=1e-12)


def test_benchmarks_keep_their_estimates_between_refits_and_see_new_values():
    forecasts = run(["mean", "ar:1", "rw", "sarima(trend=n)"], refit_every=19).forecasts()
    ar = ef.AutoRegression(1).fit(X[:30], y[:30])
    slope = ef.SARIMA(trend="n").fit(None, y[:30]).params_[0]
    latest = y[29:].to_numpy()
    expected = [
        np.full(19, y[1:30].mean()),
        ar.intercept_ + ar.coef_ * latest,
        latest,
        slope * latest,
    ]
    np.testing.assert_allclose(forecasts.T, expected)


def test_between_refits_features_keep_their_fit_and_gaps_are_bridged(log):
    holed = X.assign(b=X["b"].mask(X.index == "2002-08"))
    results = run(
        [Spy()], holed, features=[PCA(1)], gaps="drop_window", refit_every=3, last_target="2002-09"
    )
    row = holed.ffill().loc[["2002-08"]]
    np.testing.assert_allclose(log[-1].X_new_, np.hstack([row, PCA(1).fit(X[:30]).transform(row)]))
    assert len({id(spy) for spy in log}) == 1 < len(results.actual())


def test_a_stream_is_drawn_on_as_by_a_loop_that_refits():
    stream, expected = ef.RStream(1), []
    for number, (rows, targets, new) in enumerate(windows(X, y, 1, 30)):
        if number % 5 == 0:
            forest = ef.RandomForest(num_trees=5, seed=stream).fit(rows, targets)
        expected.append(forest.predict(new)[0])
    assert run([FOREST], refit_every=5, seed=ef.RStream(1)).forecasts()[FOREST].tolist() == expected


@pytest.mark.parametrize("seed", [7, ef.RStream(7)])
def test_reseeding_sets_the_seed_before_every_fit(seed):
    models = [FOREST, "randomForest(ntree=5)"]
    forecasts = run(models, seed=seed, reseed=True, n_jobs=2).forecasts()
    for name in models:
        fresh = (ef.build_model(name).set_params(seed=ef.RStream(7)) for _ in forecasts.index)
        expected = [
            m.fit(*fit).predict(new)[0]
            for m, (*fit, new) in zip(fresh, windows(X, y, 1, 30), strict=True)
        ]
        assert forecasts[name].tolist() == expected


WHOLE = {
    "horizons": [0, 2],
    "window": "rolling",
    "window_size": None,
    "first_target": "2003-02",
    "x_lags": 1,
    "lag_inside_window": True,
    "features": ["pca:1", "maf:3"],
    "dummies": ["2001-01"],
    "refit_every": 2,
}
TUNED = ["ar:bic(max_p=2)", "rf(num_trees=5,mtry=(1,9),retune_every=4,number=2)"]


@pytest.mark.parametrize("seed", [lambda: 1, lambda: ef.RStream(1)])
@pytest.mark.parametrize("kept_lines", [4, 12, 39])
def test_a_run_that_was_cut_off_within_a_spell_resumes_to_the_same_bits(seed, kept_lines, tmp_path):
    whole = run(TUNED, **WHOLE, seed=seed(), checkpoint=tmp_path)
    journal = tmp_path / "forecasts.journal"
    journal.write_bytes(b"".join(journal.read_bytes().splitlines(keepends=True)[:kept_lines]))
    resumed = run(TUNED, **WHOLE, seed=seed(), checkpoint=tmp_path, n_jobs=2)
    assert_same(resumed, whole)
    assert resumed.chosen(TUNED[1], 2).equals(whole.chosen(TUNED[1], 2))
    assert kept_lines - 17 <= resumed.n_reused < kept_lines
    assert run(TUNED, **WHOLE, seed=seed(), checkpoint=tmp_path).n_reused == 2 * (11 + 13)


@pytest.mark.parametrize(
    "change",
    [
        {"first_target": "2003-03"},
        {"lag_inside_window": False},
        {"features": ["pca:1(compat=princomp)", "maf:3"]},
        {"dummies": ["2001-02"]},
        {"refit_every": 3},
        {"reseed": True},
        {"window": "expanding"},
    ],
)
def test_a_changed_design_takes_nothing_stale_from_a_checkpoint(change, tmp_path):
    run(TUNED, **WHOLE, checkpoint=tmp_path)
    assert_same(run(TUNED, **WHOLE | change, checkpoint=tmp_path), run(TUNED, **WHOLE | change))


def test_other_target_dates_reuse_what_they_share(tmp_path):
    run([FOREST], first_target="2003-01", checkpoint=tmp_path)
    assert run([FOREST], last_target="2003-06", checkpoint=tmp_path).n_reused == 6


def test_the_design_and_the_choices_are_saved(tmp_path):
    results = run(TUNED, **WHOLE)
    results.save(tmp_path / "study.zip")
    loaded = ef.load_results(tmp_path / "study.zip")
    assert (loaded.settings, loaded.summary().as_text()) == (
        results.settings,
        results.summary().as_text(),
    )
    assert (
        loaded.subsample("2003Q2")
        .chosen(TUNED[1], 0)
        .equals(results.chosen(TUNED[1], 0).loc["2003-04":"2003-06"])
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"first_target": "2002-01"}, "Start at 2002-07 or later"),
        ({"first_target": "2003-05", "last_target": "2003-04"}, "leave no forecast"),
        ({"first_target": "soon"}, "Cannot read first_target 'soon'"),
        ({"window_size": None}, "or a first_target"),
        ({"dummies": ["2001"]}, "single period"),
        ({"dummies": ["2001-01", "2001m1"]}, "different single period"),
        ({"features": ["pca:9"]}, "Lower n_factors"),
        ({"features": ["pcaa"]}, "Did you mean 'pca'"),
        ({"features": ["marx:31"]}, "31 periods need"),
        ({"features": ["marx:30"]}, "leave 0 rows"),
        ({"features": [FunctionTransformer(lambda rows: rows[1:])]}, "a row for each"),
        ({"refit_every": 0}, "refit_every must be"),
        ({"reseed": True, "seed": None}, "needs the seed"),
        ({"models": ["ao:31"]}, "fewer than the 31 periods"),
        ({"models": ["lasso(nfolds=25)"], "horizons": [1, 9]}, "more than the 21 rows"),
        ({"models": ["lasso(nfolds=3,folds=purged)"], "horizons": [1, 12]}, "gap=11"),
        ({"models": ["rf(mtry=(1,2))"], "horizons": [1, 9]}, "too few for number=5"),
        ({"models": ["sis:cv/ols"], "horizons": [1, 25]}, "too few for nfolds=5"),
        ({"models": ["rf(mtry=(1,9))"]}, "mtry=9 is too many"),
        ({"models": ["rf(mtry=(1,2),method=timeslice,initial_window=29)"]}, "more than the 29"),
        ({"models": ["rf(retune_every=2)"]}, "needs a list"),
        ({"models": ["ar(p=(1,2))"]}, "use ar:bic"),
        ({"models": ["rwrf(mtry=(1,2),method=oob)"]}, "with an out-of-bag error"),
        ({"models": ["columns(a,bb)/ols"]}, "Did you mean 'b'"),
        ({"models": ["logit"]}, "target of 0 and 1"),
    ],
)
def test_what_cannot_work_is_refused_before_any_forecast(options, message, log):
    with pytest.raises(ValueError, match=message):
        run(**options | {"models": [Spy(), *options.get("models", [])]}, on_error="continue")
    assert not log
