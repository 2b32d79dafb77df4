"""Each mistake is named, with its fix, before any model is fitted."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

from econforest import backtest
from econforest.forecasting import Combination, ForecastError
from tests.forecasting.studies import Spy, simulate

X, y = simulate()


def both(change):
    return {"X": change(X), "y": change(y)}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"models": []}, "models is empty"),
        ({"models": ["rf", "rf"]}, "Two models are named 'rf'"),
        ({"models": {1: "rf"}}, "name must be text"),
        ({"models": {"m": Ridge}}, r"Write Ridge\(\)"),
        ({"models": {"m": 3}}, "scikit-learn estimator"),
        ({"models": [Spy(), "rf(mtry=5)"]}, r"rf\(mtry=5\).*mtry.*4"),
        ({"models": [Spy(), "lasso:2/rf(mtry=3)"]}, "mtry"),
        ({"models": [Spy(), "hrf(mtry=9)"], "on_error": "continue"}, "mtry"),
        ({"models": [Spy(), Ridge(alpha=-1)]}, "'Ridge'.*alpha"),
        ({"models": [Spy(), "ar:0"]}, "number of lags"),
        ({"models": [Spy(), "ar:20"]}, "20 rows.*21 are needed.*window_size"),
        ({"X": None}, "no predictors"),
        ({"X": X.assign(b=X["b"].mask(X.index == "2002-03", np.inf))}, "infinite.*'b' at 2002-03"),
        ({"y": y.mask(y.index == "2003-12", -np.inf)}, "y has an infinite value at 2003-12"),
        ({"y": y * np.nan}, "y has no values"),
        ({"X": X.assign(d="high")}, "'high'.*column 'd'"),
        ({"X": X[["a", "a"]]}, "more than one column named 'a'"),
        ({"y": y.set_axis(y.index + 1)}, "do not line up.*2000-01 in X and 2000-02 in y"),
        ({"y": y.to_numpy()[1:]}, "X has 48, y has 47"),
        ({"y": "a"}, "y must be one series"),
        ({"y": X}, "y must be one series"),
        (both(lambda data: data.iloc[::-1]), "oldest to newest.*sort_index"),
        (both(lambda data: pd.concat([data, data.iloc[-1:]])), "2003-12 is repeated"),
        (both(lambda data: data.drop(data.index[9])), "jump from 2000-09 to 2000-11"),
        (both(lambda data: data.drop(data.index[9]).to_timestamp()), "jump from 2000-09"),
        (
            both(
                lambda data: data.set_axis(pd.bdate_range("2000", periods=68).delete(range(5, 25)))
            ),
            "jump from 2000-01-07 to 2000-02-07",
        ),
        (both(lambda data: data.set_axis(data.index.astype(str))), "neither dates nor"),
        ({"window_size": 49}, "longer than the sample, which has 48 rows"),
        ({"window": "roling"}, "Did you mean 'rolling'"),
        ({"target": "a"}, "Choose from 'sum'"),
        ({"horizons": [1, -1]}, "horizons.*at least 0"),
        ({"horizons": [1.5]}, "whole number"),
        ({"horizons": [1, 1]}, "different horizons"),
        ({"horizons": [10**12]}, "leaves no row"),
        ({"horizons": [20], "x_lags": 20}, "leave 0 rows"),
        ({"y_lags": -1}, "y_lags"),
        ({"gaps": "ffill"}, "Choose from"),
        ({"publication_lags": {"grwth": 1}}, "Did you mean 'growth'"),
        ({"publication_lags": {"a": -1}}, "publication lag of 'a'"),
        ({"publication_lags": 1}, "must map series"),
        ({"combinations": ["hedge"]}, "Did you mean 'hedged'"),
        ({"combinations": ["mean"]}, "two models or more"),
        ({"combinations": [Combination("mean", ["Spy", "spy"])]}, "Did you mean 'Spy'"),
        ({"seed": 1.5}, "seed"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"executor": "threads"}, "executor must be"),
        ({"checkpoint": __file__}, "must be a folder"),
    ],
)
def test_a_mistake_is_named_before_the_work(arguments, message, log):
    with pytest.raises(ValueError, match=message) as caught:
        backtest(**{"models": [Spy()], "X": X, "y": y, "window_size": 40} | arguments)
    assert not isinstance(caught.value, ForecastError)
    assert not log
