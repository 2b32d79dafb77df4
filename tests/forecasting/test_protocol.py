"""A user's own models in a backtest, and ours and scikit-learn's inside them."""

import threading
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.ensemble import RandomForestRegressor

import econforest as ef
from econforest.forecasting._specifications import LEARNERS
from tests.forecasting.studies import assert_same, windows

SMALL = "rf(num_trees=5)"


class Calls:
    """Forecasts with a function of the origin."""

    def __init__(self, function):
        self.function = function

    def forecast_at(self, origin):
        return self.function(origin)


class Drift:
    def __init__(self, periods=3):
        self.periods = periods

    def forecast_at(self, origin):
        recent = origin.history.tail(self.periods).mean()
        return ef.Forecast(origin.aggregate([recent] * origin.horizon))


class Noise:
    def __init__(self, stream):
        self.parts = {"stream": stream}

    def forecast_at(self, origin):
        return ef.Forecast(self.parts["stream"].runif(1)[0])


def run(models, data, **options):
    return ef.backtest(models, *data, **{"window_size": 44, "seed": 1} | options)


def origins_of(data, **options):
    seen = []
    spy = Calls(lambda origin: seen.append(origin) or ef.Forecast(0))
    return run([spy], data, n_jobs=1, **options), seen


@pytest.mark.parametrize("window", ["expanding", "rolling"])
def test_an_origin_holds_what_was_known_then(data, window):
    X, y = data
    results, origins = origins_of(data, horizons=3, window=window, x_lags=1)
    expected = windows(X, y, 3, 44, rolling=window == "rolling", x_lags=1)
    for origin, (rows, targets, new), seed in zip(origins, expected, results.seeds(), strict=True):
        assert (origin.date, origin.horizon, origin.seed) == (new.index[0], 3, seed)
        assert list(origin.window.columns) == list(rows)
        assert_array_equal(origin.window.X, rows)
        assert_array_equal(origin.window.y, targets)
        assert_array_equal(origin.window.X_new, new)
        known = y[: origin.date]
        pd.testing.assert_series_equal(
            origin.history, known[-44:] if window == "rolling" else known
        )
        assert_array_equal(origin.own_lags(2).X_new, [known.iloc[[-1, -2]]])


def test_history_hides_what_is_not_yet_published(data):
    _, origins = origins_of(data, publication_lags={"growth": 2})
    assert origins[0].history.isna().tolist() == [False] * 42 + [True] * 2


@pytest.mark.parametrize(("target", "value"), [("sum", 9), ("mean", 3), ("point", 6)])
def test_a_path_becomes_the_target(data, target, value):
    model = Calls(lambda origin: ef.Forecast(origin.aggregate([1, 2, 6])))
    assert (run([model], data, horizons=3, target=target).forecasts() == value).all(axis=None)


def test_a_model_needs_no_predictors_and_is_named_by_its_class(data):
    results = ef.backtest(Drift(), None, data[1], window_size=44, horizons=2)
    assert results.forecasts()["Drift"].tolist() == pytest.approx(
        2 * data[1].rolling(3).mean().iloc[43:]
    )
    assert results.notes == ()


@pytest.mark.parametrize("name", [*LEARNERS, "lasso:2/rf"])
def test_our_models_are_forecasters(name):
    assert isinstance(ef.build_model(name + ":3" * (name == "bbrf")), ef.Forecaster)


@pytest.mark.parametrize(
    "model", [*map(ef.build_model, [SMALL, "ar:2", f"lasso:2/{SMALL}"]), RandomForestRegressor(3)]
)
def test_handing_on_the_origin_gives_a_models_own_forecasts(data, model):
    inner = model if isinstance(model, ef.Forecaster) else ef.SklearnForecaster(model)
    outer = Calls(lambda origin: inner.forecast_at(origin))
    forecasts = run({"itself": model, "adapted": inner, "inside": outer}, data).forecasts()
    assert (forecasts.nunique(axis=1) == 1).all()
    assert not [name for name in vars(model) if name.endswith("_")]


def test_targeting_hands_its_learner_the_narrowed_origin(data):
    class Learner(RegressorMixin, BaseEstimator):
        def predict(self, X):
            raise AssertionError

        def forecast_at(self, origin):
            return ef.Forecast(10 * origin.horizon + origin.window.X.shape[1])

    assert set(run([ef.Targeted("sis", 2, Learner())], data, horizons=3).forecasts().stack()) == {
        32
    }


@pytest.mark.parametrize("selected", [["c", "a"], [2, 0], np.array([2, 0])])
def test_selected_columns_reach_the_results(data, selected):
    results = run([Calls(lambda _: ef.Forecast(0, selected=selected))], data)
    assert results.selected("Calls", ranks=True).iloc[0].tolist() == [2, 0, 1, 0]


def test_a_model_can_harm_neither_its_object_nor_the_others(data):
    class Vandal:
        calls = 0

        def forecast_at(self, origin):
            self.calls += 1
            origin.window.X[:] = origin.window.y[:] = origin.window.X_new[:] = 0
            return ef.Forecast(self.calls + origin.window.y.sum())

    vandal = Vandal()
    forecasts = run([vandal, SMALL], data).forecasts()
    assert (vandal.calls, set(forecasts["Vandal"])) == (0, {1})
    assert_array_equal(forecasts[SMALL], run([SMALL], data).forecasts()[SMALL])


def test_a_stream_inside_a_model_is_consumed_in_order_and_resumed(data, tmp_path):
    draws = ef.RStream(3).runif(6)
    for reused in (0, 5):
        stream = ef.RStream(3)
        results = run([Noise(stream)], data, checkpoint=tmp_path)
        assert [*results.forecasts()["Noise"], *stream.runif(1)] == draws.tolist()
        assert results.n_reused == reused


def test_workers_and_checkpoints_take_a_users_model(data, tmp_path):
    with ProcessPoolExecutor(1) as pool:
        assert_same(run([Drift()], data, executor=pool, checkpoint=tmp_path), run([Drift()], data))
    assert run([Drift()], data, checkpoint=tmp_path).n_reused == 5
    assert run([Drift(4)], data, checkpoint=tmp_path).n_reused == 0


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda _: 1.0, r"must return Forecast\(value\)"),
        (lambda _: ef.Forecast([1, 2]), "not one finite number"),
        (lambda _: ef.Forecast("high"), "not one finite number"),
        (lambda _: ef.Forecast(0, selected=["aa"]), "Did you mean 'a'"),
        (lambda _: ef.Forecast(0, selected=[4]), "from 0 to 3; got 4"),
        (lambda _: ef.Forecast(0, selected=[1, 1]), "different columns"),
        (lambda origin: ef.Forecast(origin.aggregate([1, 2])), "each of the 1 periods"),
    ],
)
def test_a_wrong_answer_is_explained(data, function, message):
    with pytest.raises(ef.ForecastError, match=message):
        run([Calls(function)], data)


@pytest.mark.parametrize(
    ("needs", "message"),
    [
        ({"predictors": "required"}, "There are no predictors"),
        ({"predictors": "needed"}, "Unknown value of predictors"),
        ({"own_lags": 30}, "31 are needed"),
        ({"binary_target": True}, "target of 0 and 1"),
        ({}, "0 columns are too few"),
    ],
)
def test_what_a_model_declares_is_checked_first(data, needs, message):
    class Demanding(Calls):
        def get_requirements(self):
            return ef.Requirements(**needs)

        def check_settings(self, n_columns):
            raise ValueError(f"{n_columns} columns are too few.")

    with pytest.raises(ValueError, match=f"In the model 'Demanding': .*{message}"):
        run([Demanding(None)], (None, data[1]))


def test_a_class_and_a_model_that_cannot_be_copied_are_refused(data):
    with pytest.raises(ValueError, match=r"is a class. Write Drift\(\)"):
        run([Drift], data)
    with pytest.raises(ValueError, match="needs a copy of the model"):
        run([Calls(threading.Lock())], data)


def test_a_targeted_classifier_passes_a_window_of_one_class(data):
    X, y = data
    model = "sis:1/crf(num_trees=5)"
    results = run([model], (X, (y.index > "2003-10") * 1.0), target="point")
    assert results.forecasts()[model].iloc[0] == 0
    assert results.selected(model).sum(axis=1).tolist() == [0, 0, 0, 1, 1]
