from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from sklearn.utils.estimator_checks import parametrize_with_checks

from econforest import RStream, backtest
from econforest.exceptions import ConvergenceWarning
from econforest.linear import _sarima
from econforest.linear._sarima import SARIMA

RECORDED = pd.read_csv(Path(__file__).with_name("sarima.csv"), keep_default_na=False)


@pytest.fixture(scope="module")
def y():
    return lfilter([1], [1, -0.5, 0, 0, -0.3], RStream(1).rnorm(160)) + 3


def numbers(text):
    return np.array(text.split(), dtype=float)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", list(RECORDED.itertuples()), ids=lambda case: case.series)
def test_estimates_and_forecasts_match_r(case, y):
    series = {
        "plain": y,
        "summed": y.cumsum(),
        "trending": y + 5 * np.arange(1, 161),
        "gaps": np.where(np.isin(np.arange(1, 161), [50, 160]), np.nan, y),
    }[case.series]
    model = SARIMA(
        order=numbers(case.order),
        seasonal_order=numbers(case.seasonal_order),
        trend=case.trend or None,
    ).fit(None, series)
    # Each optimiser stops where the likelihood is flat, which leaves the fourth decimal open.
    assert model.log_likelihood_ == pytest.approx(case.log_likelihood, abs=1e-4)
    assert_allclose([*model.params_, model.sigma2_], numbers(case.params), atol=1e-3)
    assert_allclose(model.forecast(3), numbers(case.forecast), atol=1e-3)


@pytest.mark.parametrize("order", [(1, 0, 1), (1, 1, 0)])
@pytest.mark.parametrize(("unit", "level"), [(1e-6, 0), (1e6, 1e10)])
def test_the_unit_and_level_do_not_matter(order, unit, level, y):
    expected = SARIMA(order=order).fit(None, y).forecast(4)
    found = SARIMA(order=order).fit(None, level + unit * y).forecast(4)
    assert_allclose((found - level) / unit, expected, atol=1e-6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("series", "options", "expected"),
    [
        ([2.5] * 12, {}, [2.5, 2.5]),
        (np.arange(12.0), {"order": (1, 1, 0), "trend": "t"}, [12, 13]),
        ([1, 4, 2] * 5, {"order": (0, 0, 0), "seasonal_order": (0, 1, 0, 3)}, [1, 4]),
    ],
)
def test_a_series_without_shocks_is_continued(series, options, expected):
    model = SARIMA(**options).fit(None, series)
    assert_allclose(model.forecast(2), expected)
    assert model.summary().settings["Variance of shocks"] == pytest.approx(0, abs=1e-9)


def test_every_way_to_forecast_agrees(y):
    series = pd.Series(y, pd.period_range("1980Q1", periods=160, freq="Q"))
    model = SARIMA().fit(series[:150].to_frame(), series[:150])
    assert_array_equal(model.predict(series[150:].to_frame()), model.forecast(10))
    results = backtest([SARIMA()], None, y[:150], horizons=10, target="point", window_size=150)
    assert results.forecasts().iloc[0, 0] == model.forecast(10)[-1]
    with pytest.raises(ValueError, match="after 2017Q2, but X has a row dated 1980Q1"):
        model.predict(series.to_frame())
    with pytest.raises(ValueError, match="oldest to newest"):
        model.fit(None, series[::-1])


def test_a_failure_to_converge_is_reported(monkeypatch, y):
    monkeypatch.setitem(_sarima._SEARCH, "maxiter", 1)
    with pytest.warns(ConvergenceWarning):
        model = SARIMA(order=(2, 0, 1)).fit(None, y)
    assert model.summary().settings["Converged"] is False
    assert "ma.L1" in model.summary().as_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": 2}, r"order must be \(p, d, q\)"),
        ({"order": (1, -1, 0)}, "d in order"),
        ({"seasonal_order": (1, 0, 0, 0)}, "period in seasonal_order"),
        ({"order": (0, 1, 0), "trend": "c"}, "Differencing removes"),
        ({"seasonal_order": (2, 1, 0, 60)}, "at least 184 observations"),
    ],
)
def test_mistakes_are_named(options, message, y):
    with pytest.raises(ValueError, match=message):
        SARIMA(**options).fit(None, y)


BY_POSITION = "Row i of a prediction is the forecast i periods ahead, whatever its values."


@parametrize_with_checks(
    [SARIMA()],
    expected_failed_checks=lambda _: {
        "check_methods_sample_order_invariance": BY_POSITION,
        "check_methods_subset_invariance": BY_POSITION,
    },
)
def test_scikit_learn_contract(estimator, check):
    check(estimator)
