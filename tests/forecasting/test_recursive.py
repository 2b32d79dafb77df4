from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LinearRegression, LogisticRegression
from statsmodels.tsa.ar_model import AutoReg

from econforest.forecasting._recursive import recursive_forecast
from econforest.linear._benchmarks import AutoRegression
from econforest.linear._sarima import SARIMA

DAYS = pd.period_range("2021-01-01", periods=120, freq="D")
CASES = pd.Series(np.exp(5 + np.random.default_rng(0).normal(0, 0.1, 120).cumsum()), DAYS)


@pytest.mark.parametrize("lags", [3, [1, 7]])
def test_a_linear_model_gives_the_iterated_autoregression(lags):
    result = recursive_forecast(LinearRegression(), CASES, horizon=10, lags=lags)
    expected = AutoReg(CASES, lags).fit().forecast(10)
    pd.testing.assert_series_equal(result.forecast, expected, rtol=1e-10)


@pytest.mark.parametrize("differences", [[], [1], [1, 1], [1, 7], [7, 1, 2]])
def test_transforming_the_forecasts_gives_back_those_of_the_model(differences):
    result = recursive_forecast(
        LinearRegression(), CASES, horizon=17, lags=2, log=True, differences=differences
    )
    joined = np.log(pd.concat([CASES, result.forecast]))
    for span in differences:
        joined = joined.diff(span)
    assert_allclose(joined[-17:], result.transformed, atol=1e-10)
    direct = recursive_forecast(LinearRegression(), joined[:-17].dropna(), horizon=17, lags=2)
    assert_allclose(direct.forecast, result.transformed, atol=1e-10)


def test_models_of_the_series_itself_are_iterated_too():
    linear = recursive_forecast(LinearRegression(), CASES, horizon=5, lags=2)
    assert_allclose(
        recursive_forecast(AutoRegression(2), CASES, horizon=5).forecast, linear.forecast
    )
    own = SARIMA().fit(None, CASES).forecast(5)
    assert_array_equal(recursive_forecast(SARIMA(), CASES, horizon=5).forecast, own)


def test_the_result_describes_itself_and_leaves_the_model_unfitted():
    model = LinearRegression()
    result = recursive_forecast(model, CASES, horizon=3, lags=[1, 7], differences=[7])
    assert not hasattr(model, "coef_")
    assert result.model.feature_names_in_.tolist() == ["y_lag1", "y_lag7"]
    assert "2021-05-03" in repr(result)
    observed, forecast = result.plot(Figure().subplots(), last=10).lines
    assert_array_equal(observed.get_ydata(), CASES[-10:])
    assert_array_equal(forecast.get_ydata(), result.to_frame()["forecast"])


@pytest.mark.parametrize("dates", [DAYS, DAYS.to_timestamp().tz_localize("Asia/Tokyo")])
def test_the_plots_dates_do_not_overlap(dates):
    result = recursive_forecast(LinearRegression(), CASES.set_axis(dates), horizon=21, lags=1)
    ax = result.plot(Figure((6, 3)).subplots())
    ax.figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
    assert len(boxes) > 2
    assert all(left.x1 < right.x0 for left, right in pairwise(boxes))


def test_an_array_is_numbered_on():
    result = recursive_forecast(LinearRegression(), [1, 2, 3, 4], horizon=2, lags=1)
    assert result.forecast.to_dict() == pytest.approx({4: 5, 5: 6})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"y": CASES[::-1]}, "2021-04-29"),
        ({"y": CASES.drop(DAYS[9])}, "2021-01-09"),
        ({"y": CASES.shift()}, "missing value.* at 2021-01-01"),
        ({"y": CASES.mask(DAYS[4] == DAYS, 0), "log": True}, "y is 0 at 2021-01-05"),
        ({"y": CASES[:9], "differences": [7]}, "at least 11 values"),
        ({"differences": 2}, "must list the lag of each difference"),
        ({"lags": None}, "lags must be"),
        ({"lags": [1, 1]}, "none twice"),
        ({"model": SARIMA()}, "takes no lags"),
        ({"model": LogisticRegression()}, "must be a regressor"),
        ({"y": 1e10 ** np.arange(6.0), "horizon": 40, "lags": 1}, "step 26 is inf"),
    ],
)
@pytest.mark.filterwarnings("ignore:overflow")
def test_mistakes_are_named(changes, message):
    arguments = {"model": LinearRegression(), "y": CASES, "horizon": 2, "lags": 2}
    with pytest.raises(ValueError, match=message):
        recursive_forecast(**arguments | changes)
